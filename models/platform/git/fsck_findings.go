package git

import (
	"bytes"
	"crypto/rand"
	"errors"
	"strings"
	"sync"
)

// MaxMalformed is the most malformed objects that one push or fetch may contain.
const MaxMalformed = 10_000

// Finding is an object that failed one of git fsck's checks.
type Finding struct {
	Object ID
	Check  string // such as "treeNotSorted"
}

// Findings collects git's fsck messages about the objects of one push or fetch. It is safe for concurrent use.
type Findings struct {
	// EndMarker is a random line that the pre-receive hook must print for Await to return. It is never sent to the client.
	EndMarker string

	ended chan struct{}

	mutex     sync.Mutex
	malformed []Finding // one per object, and at most MaxMalformed+1
	seen      map[ID]bool
	refused   Finding
	complete  bool
}

func NewFindings() *Findings {
	return &Findings{EndMarker: rand.Text(), ended: make(chan struct{}), seen: map[ID]bool{}}
}

// Await waits until git's messages have been read up to EndMarker, and returns the malformed objects. Git prints all
// findings before it runs a hook, but they arrive on a different pipe than the hook's request, and so may arrive later.
func (f *Findings) Await() ([]Finding, error) {
	<-f.ended
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if !f.complete {
		return nil, errors.New("git ended before its findings were read")
	}
	return f.malformed, nil
}

// end unblocks Await. Only the first call has an effect.
func (f *Findings) end(complete bool) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	select {
	case <-f.ended:
	default:
		f.complete = complete
		close(f.ended)
	}
}

// firstRefused returns the first object that git rejected, or the zero Finding.
func (f *Findings) firstRefused() Finding {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.refused
}

// read processes one line of git's messages, and reports whether to show it to the user.
func (f *Findings) read(line string) (show bool) {
	if strings.HasSuffix(line, f.EndMarker+"\n") {
		f.end(true)
		return false
	}
	finding, ok := parseFinding(line)
	if !ok {
		return true
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if fsckSeverity(finding.Check) != malformed {
		if f.refused.Object == "" && fsckSeverity(finding.Check) == refused {
			f.refused = finding
		}
		return true
	}
	if !f.seen[finding.Object] && len(f.malformed) <= MaxMalformed {
		f.seen[finding.Object], f.malformed = true, append(f.malformed, finding)
	}
	return false
}

// parseFinding reads a line such as "warning: object ID: treeNotSorted: not properly sorted", which may follow a progress report.
func parseFinding(line string) (Finding, bool) {
	_, rest, _ := strings.Cut(line, ": object ")
	digits, rest, _ := strings.Cut(rest, ": ")
	check, _, hasCheck := strings.Cut(rest, ": ")
	id, isID := ParseID(digits)
	return Finding{id, check}, isID && hasCheck
}

// lineWriter calls each for every complete line written to it. The carriage return of a progress report also ends a line.
type lineWriter struct {
	each    func(line string) error
	pending []byte
}

func (w *lineWriter) Write(p []byte) (int, error) {
	const longestLine = 8 << 10
	w.pending = append(w.pending, p...)
	for {
		end := bytes.IndexAny(w.pending[:min(len(w.pending), longestLine)], "\r\n") + 1
		if end == 0 && len(w.pending) < longestLine {
			return len(p), nil
		}
		if end == 0 {
			end = longestLine
		}
		line := string(w.pending[:end])
		w.pending = w.pending[end:]
		if err := w.each(line); err != nil {
			return 0, err
		}
	}
}

// flush emits the last line if it has no terminator.
func (w *lineWriter) flush() error {
	if len(w.pending) == 0 {
		return nil
	}
	line := string(w.pending)
	w.pending = nil
	return w.each(line)
}

// stderr returns a writer for git's standard error that collects findings, and saves the user-facing lines in *shown.
func (f *Findings) stderr(shown *firstBytes) *lineWriter {
	return &lineWriter{each: func(line string) (err error) {
		if f.read(line) {
			_, err = shown.Write([]byte(line))
		}
		return err
	}}
}
