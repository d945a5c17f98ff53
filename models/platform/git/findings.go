package git

import (
	"bytes"
	"crypto/rand"
	"errors"
	"strings"
	"sync"
)

// MaxMalformed is how many malformed objects one push or fetch may bring.
const MaxMalformed = 10_000

// Finding is an object that failed one of git fsck's checks.
type Finding struct {
	Object ID
	Check  string // such as "treeNotSorted"
}

// Findings gathers what git says about the objects of one push or fetch. It is safe for concurrent use.
type Findings struct {
	// EndMarker is the line that the pre-receive hook must print for Await. No client sees it, or can guess it.
	EndMarker string

	ended chan struct{}

	mutex     sync.Mutex
	malformed []Finding // one for each object, and one more than MaxMalformed at most
	seen      map[ID]bool
	refused   Finding
	complete  bool
}

// NewFindings returns an empty list.
func NewFindings() *Findings {
	return &Findings{EndMarker: rand.Text(), ended: make(chan struct{}), seen: map[ID]bool{}}
}

// Await returns the malformed objects, once git's messages have been read up to EndMarker.
// Git has printed them all before it runs a hook, but they reach Forge by another pipe than the hook's request.
func (f *Findings) Await() ([]Finding, error) {
	<-f.ended
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if !f.complete {
		return nil, errors.New("git ended before its findings were read")
	}
	return f.malformed, nil
}

// end lets Await return. Only the first call counts.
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

// firstRefused returns the object that made git give up, if it named one.
func (f *Findings) firstRefused() Finding {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.refused
}

// read takes one line of git's messages, and reports whether it is one to show.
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

// lineWriter hands on what is written to it as whole lines. A progress report's carriage return ends one too.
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

// flush hands on a last line that has no end.
func (w *lineWriter) flush() error {
	if len(w.pending) == 0 {
		return nil
	}
	line := string(w.pending)
	w.pending = nil
	return w.each(line)
}

// stderr returns a writer for git's standard error, which passes on the lines to show.
func (f *Findings) stderr(shown *firstBytes) *lineWriter {
	return &lineWriter{each: func(line string) (err error) {
		if f.read(line) {
			_, err = shown.Write([]byte(line))
		}
		return err
	}}
}
