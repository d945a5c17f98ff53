package git

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"strconv"
	"strings"
	"sync/atomic"

	"forge/models/platform/git/packcache"
)

// maxHeldRequest is how much of a request is buffered and checked at a time.
const maxHeldRequest = 256 << 10

// stringBytes is the approximate memory overhead of one buffered packet.
const stringBytes = 24

// absentID is an id that no object has, since it is infeasible to find content with this hash.
const absentID ID = "ffffffffffffffffffffffffffffffffffffffff"

// serveReachable is serveFetch for a client that may fetch only objects reachable from a visible ref (see
// visiblePrefixes). To that client, all other objects appear not to exist.
func (r *Repo) serveReachable(ctx context.Context, exchange Exchange, cache *packcache.Cache, slot *sharedSlot) error {
	filter := &requestFilter{
		in:       bufio.NewReader(exchange.In),
		version2: exchange.Version() == "2",
		reached:  func(ids []ID) (map[ID]bool, error) { return r.FilterReachable(ctx, ids, slot.run) },
	}
	exchange.In = filter
	err := r.serveFetch(ctx, exchange, cache)
	stopped := filter.stopped.Load()
	if stopped == nil {
		return err
	}
	if refusal, ok := errors.AsType[*ExitError](*stopped); ok {
		_, _ = io.WriteString(exchange.Out, pktLine("ERR "+refusal.Stderr))
	}
	return *stopped
}

// requestFilter passes a fetch request on to git, but drops or rejects the ids of objects that no visible ref
// reaches. Git cannot enforce this itself: under protocol v2 it serves any object that it has.
type requestFilter struct {
	in       *bufio.Reader
	version2 bool
	reached  func([]ID) (map[ID]bool, error)

	checked bytes.Buffer
	ended   bool
	stopped atomic.Pointer[error] // why the filter ended the request early
}

func (f *requestFilter) Read(p []byte) (int, error) {
	for f.checked.Len() == 0 && !f.ended {
		if err := f.check(f.readSection()); err != nil {
			f.checked.Reset()
			f.ended = true
			f.stopped.Store(&err)
		}
	}
	return f.checked.Read(p)
}

// readSection reads whole packets up to a point where the client may wait for a response.
func (f *requestFilter) readSection() (packets []string) {
	for held := 0; held < maxHeldRequest; {
		packet, err := readWholePacket(f.in)
		if err != nil {
			// Withhold the payload of a truncated packet from git, which then reports the unexpected EOF itself.
			f.ended = true
			return append(packets, packet)
		}
		packets, held = append(packets, packet), held+len(packet)+stringBytes
		if packet == Packets() || !f.version2 && strings.TrimSuffix(packet[packetHeader:], "\n") == "done" {
			break
		}
	}
	return packets
}

// readWholePacket returns one pkt-line with its header. On error it returns either nothing, or a header that git will also reject.
func readWholePacket(in io.Reader) (string, error) {
	header := make([]byte, packetHeader)
	if _, err := io.ReadFull(in, header); err != nil {
		return "", err
	}
	size, err := strconv.ParseUint(string(header), 16, 16)
	if err != nil || size <= packetHeader {
		return string(header), err
	}
	payload := make([]byte, size-packetHeader)
	if _, err := io.ReadFull(in, payload); err != nil {
		return string(header), err
	}
	return string(header) + string(payload), nil
}

func (f *requestFilter) check(packets []string) error {
	var ids []ID
	for _, packet := range packets {
		if _, id := objectNamedBy(packet); id != "" {
			ids = append(ids, id)
		}
	}
	reached, err := f.reached(ids)
	if err != nil {
		return err
	}
	for _, packet := range packets {
		switch verb, id := objectNamedBy(packet); {
		case verb == "filter" && maySparseFilter(packet):
			// A sparse filter reads its patterns from any blob, even a hidden one, and the files it selects would leak that blob's content.
			return &ExitError{Status: 128, Stderr: "upload-pack: --filter=sparse:oid needs write access. Use --filter=blob:none --sparse."}
		case id == "" || reached[id]:
			f.checked.WriteString(packet)
		case verb == "want" || verb == "oid":
			return &ExitError{Status: 128, Stderr: "upload-pack: not our ref " + string(id)}
		case verb == "have" && f.version2:
			// Substitute an unknown id. With no "have" at all, git would skip the acknowledgments that the client waits for.
			f.checked.WriteString(pktLine("have " + string(absentID) + "\n"))
		}
	}
	return nil
}

// objectNamedBy returns a packet's first word and, if git would look up an object for it, that object's id.
func objectNamedBy(packet string) (verb string, id ID) {
	verb, rest, _ := strings.Cut(packet[min(len(packet), packetHeader):], " ")
	if verb == "want" || verb == "have" || verb == "shallow" || verb == "oid" {
		id, _ = ParseID(rest[:min(len(rest), len(NoID))])
	}
	return verb, id
}
