package git

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/pktline"
)

// The bands of git's side-band protocol.
const (
	reportBand  = 1
	messageBand = 2
)

// pushRelay forwards git's response to a push to the client.
type pushRelay struct {
	ReceiveOptions

	store    *Store
	encoder  *pktline.Encoder
	fault    Fault
	reported bool
}

// relay forwards git's output, but holds back its report until the push is on disk. If unpacking failed or the
// disk is full, it inserts an explanation just before the report.
func (r ReceiveOptions) relay(store *Store, client io.Writer, git io.Reader) error {
	defer r.Findings.end(false)
	in, out := bufio.NewReader(git), bufio.NewWriter(client)
	relay := &pushRelay{ReceiveOptions: r, store: store, encoder: pktline.NewEncoder(out), fault: BadObject}
	packets, messages := pktline.NewScanner(in), &lineWriter{each: relay.message}
	for packets.Scan() {
		var err error
		switch packet := packets.Bytes(); {
		case len(packet) > 0 && packet[0] == messageBand:
			_, err = messages.Write(packet[1:])
		case string(packet) == "\x01": // a keep-alive packet, which may arrive in the middle of a line
			err = relay.encoder.Encode(packet)
		default:
			err = errors.Join(messages.flush(), relay.packet(packet))
		}
		if err == nil && in.Buffered() == 0 {
			err = out.Flush()
		}
		if err != nil {
			return err
		}
	}
	return errors.Join(packets.Err(), messages.flush(), out.Flush())
}

// message handles one line that git prints for the pusher.
func (r *pushRelay) message(line string) error {
	switch {
	case !r.Findings.read(line):
		return nil
	case strings.Contains(line, "pack exceeds maximum allowed size"):
		r.fault = PackTooLarge
	case r.store.isDiskFull([]byte(line)):
		r.fault = DiskFull
	}
	return r.encoder.Encodef("%c%s", messageBand, line)
}

// packet handles one packet of the ref advertisement or of the report.
func (r *pushRelay) packet(packet []byte) error {
	report, banded := packet, len(packet) > 1+packetHeader && packet[0] == reportBand
	if banded {
		report = packet[1+packetHeader:]
	}
	opensReport := !r.reported && bytes.HasPrefix(report, []byte("unpack "))
	if opensReport {
		r.reported = true
		if err := r.BeforeReport(); err != nil {
			return err
		}
	}
	var explanation string
	switch {
	case !banded:
	case opensReport && !bytes.HasPrefix(report, []byte("unpack ok")):
		if bytes.Contains(packet, []byte("unable to create temporary object directory")) {
			r.fault = DiskFull
		}
		explanation = r.Explain(r.fault, r.Findings.firstRefused())
	case r.fault == DiskFull && bytes.Contains(packet, []byte("ng refs/")), bytes.Contains(packet, []byte("unable to migrate objects")):
		explanation = r.Explain(DiskFull, Finding{})
	}
	if explanation != "" {
		// If this write fails, the later flush returns the error.
		_ = r.encoder.Encodef("%c%s\n", messageBand, explanation)
	}
	return r.encoder.Encode(advertiseSHA256(packet))
}
