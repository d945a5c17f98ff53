package git

import (
	"bufio"
	"context"
	"io"
	"slices"
	"strconv"
	"strings"
)

// Limits on a cacheable clone request. They leave room for the "want" lines of 20,000 refs.
const (
	maxCloneRequest = 1 << 20
	maxCloneLines   = 21_000
)

// fetchRequest is the part of a client's request that has been read so far. go-git's scanner cannot be used: it
// rejects v2's delimiter packet.
type fetchRequest struct {
	raw         []byte
	lines       []string // the cache key: all lines, without capabilities that only describe the client
	flushed     bool
	done        bool
	uncacheable bool // the request is malformed or is not a cacheable clone; its unread part is left for git
}

// read reads packets until *until becomes true or the request proves uncacheable. After an error the request must not be used.
func (r *fetchRequest) read(ctx context.Context, in *bufio.Reader, until *bool) error {
	read := make(chan struct{})
	go func() {
		defer close(read)
		for !r.uncacheable && !*until {
			r.uncacheable = !r.readPacket(in)
		}
	}()
	select {
	case <-read:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (r *fetchRequest) readPacket(in *bufio.Reader) (usual bool) {
	const flush, delimiter = 0, 1
	header := r.take(in, packetHeader)
	size, err := strconv.ParseUint(header, 16, 16)
	switch {
	case err != nil || len(header) < packetHeader || len(r.raw) > maxCloneRequest || len(r.lines) > maxCloneLines:
		return false
	case size == flush || size == delimiter:
		r.lines, r.flushed = append(r.lines, header), r.flushed || size == flush
		return true
	case size <= packetHeader:
		return false
	}
	line := r.take(in, int(size)-packetHeader)
	return len(line) == int(size)-packetHeader && r.addLine(strings.TrimSuffix(line, "\n"))
}

// take reads size bytes, or fewer if the input ends. Git reports the truncation when the request is replayed to it.
func (r *fetchRequest) take(in *bufio.Reader, size int) string {
	taken := make([]byte, size)
	n, _ := io.ReadFull(in, taken)
	r.raw = append(r.raw, taken[:n]...)
	return string(taken[:n])
}

func (r *fetchRequest) addLine(line string) (usual bool) {
	words := strings.Split(line, " ")
	switch {
	case words[0] == "have" || words[0] == "shallow":
		return false
	case words[0] == "deepen-not" || words[0] == "want-ref" || words[0] == "filter" && maySparseFilter(line):
		return false // these can name refs, whose values change
	case describesClient(line):
		return true
	case words[0] == "want":
		// In protocol v0, the client's capabilities follow its first want.
		line = strings.Join(slices.DeleteFunc(words, describesClient), " ")
	}
	r.lines, r.done = append(r.lines, line), r.done || line == "done"
	return true
}

func describesClient(capability string) bool {
	return strings.HasPrefix(capability, "agent=") || strings.HasPrefix(capability, "session-id=")
}

// has reports whether the request contains the named command, argument or capability.
func (r *fetchRequest) has(name string) bool {
	return slices.ContainsFunc(r.lines, func(line string) bool {
		return slices.Contains(strings.Split(line, " "), name)
	})
}

// deepens reports whether the client asks for a shallow history.
func (r *fetchRequest) deepens() bool {
	return slices.ContainsFunc(r.lines, func(line string) bool { return strings.HasPrefix(line, "deepen") })
}

func (r *fetchRequest) isClone() bool {
	return !r.uncacheable && r.flushed && r.done && r.has("want") && !r.has("command=ls-refs")
}

func (r *fetchRequest) wantsNothing() bool { return len(r.raw) == 0 || string(r.raw) == Packets() }

// maySparseFilter reports whether a filter line may contain sparse:oid, which a combined filter can percent-encode.
func maySparseFilter(line string) bool {
	return strings.Contains(line, "sparse") || strings.Contains(line, "%")
}
