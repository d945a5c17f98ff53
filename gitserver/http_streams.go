package gitserver

import (
	"compress/gzip"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"forge/models"
)

// drainTimeout limits how long the rest of a refused upload is read and discarded.
const drainTimeout = time.Minute

// maxBuffered limits how much of a response is held back until the request has been read.
// Proxies such as nginx stop forwarding a request once its response has started.
const maxBuffered = 64 * models.KiB

// httpStreams lets git's goroutines read a request body and write its response. It blocks further use before the handler returns,
// as net/http requires. The handler must end with drain or interrupt, because in full duplex an unread body breaks the connection.
type httpStreams struct {
	w        http.ResponseWriter
	r        *http.Request
	control  *http.ResponseController
	preamble string // sent before git's first byte

	reading, writing sync.Mutex
	stopped          atomic.Bool
	bodyDone         atomic.Bool
	began            bool
	buffered         []byte
}

func newHTTPStreams(w http.ResponseWriter, r *http.Request) *httpStreams {
	s := &httpStreams{w: w, r: r, control: http.NewResponseController(w)}
	// Git responds while it is still reading, and a transfer has no fixed time limit.
	_ = s.control.EnableFullDuplex()
	_ = s.control.SetReadDeadline(time.Time{})
	_ = s.control.SetWriteDeadline(time.Time{})
	return s
}

// body returns the request's body, decompressed.
func (s *httpStreams) body(timeout time.Duration) (io.Reader, error) {
	switch coding := strings.ToLower(s.r.Header.Get("Content-Encoding")); coding {
	case "", "identity":
		return s, nil
	case "gzip", "x-gzip":
		_ = s.control.SetReadDeadline(time.Now().Add(timeout))
		plain, err := gzip.NewReader(s)
		_ = s.control.SetReadDeadline(time.Time{})
		if err != nil {
			return nil, models.Invalid("The request says that it is gzipped, and is not.")
		}
		return plain, nil
	default:
		return nil, models.Invalid("The content encoding %.50q is not supported. Use gzip, or none.", coding)
	}
}

func (s *httpStreams) Read(p []byte) (int, error) {
	s.reading.Lock()
	defer s.reading.Unlock()
	if s.stopped.Load() {
		return 0, io.ErrClosedPipe
	}
	n, err := s.r.Body.Read(p)
	s.bodyDone.Store(err != nil)
	return n, err
}

func (s *httpStreams) Write(p []byte) (int, error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	if s.stopped.Load() {
		return 0, io.ErrClosedPipe
	}
	if !s.began {
		s.began, s.buffered = true, []byte(s.preamble)
	}
	if s.bodyPending() && len(s.buffered)+len(p) <= maxBuffered {
		s.buffered = append(s.buffered, p...)
		return len(p), nil
	}
	if err := s.flushBuffer(); err != nil {
		return 0, err
	}
	n, err := s.w.Write(p)
	if err != nil {
		return n, err
	}
	return n, s.control.Flush()
}

// bodyPending reports whether some of the request is still to be read.
func (s *httpStreams) bodyPending() bool { return s.r.ContentLength != 0 && !s.bodyDone.Load() }

func (s *httpStreams) flushBuffer() (err error) {
	if len(s.buffered) > 0 {
		_, err = s.w.Write(s.buffered)
	}
	s.buffered = nil
	return err
}

// stop ends git's use of the response, and reports whether git has written to it. The caller must then call drain or interrupt.
func (s *httpStreams) stop() (began bool) {
	s.stopped.Store(true)
	if !s.writing.TryLock() {
		_ = s.control.SetWriteDeadline(time.Now())
		s.writing.Lock()
	}
	defer s.writing.Unlock()
	return s.began
}

// drain discards the rest of the request.
// A git client reads the response only after it has sent everything, so closing the connection early would hide the error from it.
func (s *httpStreams) drain() { s.readUntil(time.Now().Add(drainTimeout)) }

// interrupt ends git's use of the request body without waiting for the client.
func (s *httpStreams) interrupt() { s.readUntil(time.Now()) }

func (s *httpStreams) readUntil(deadline time.Time) {
	// Set no deadline once the body has been read: it would apply to the connection's next request.
	if s.bodyPending() {
		_ = s.control.SetReadDeadline(deadline)
	}
	s.reading.Lock()
	defer s.reading.Unlock()
	_, _ = io.Copy(io.Discard, s.r.Body)
	if len(s.buffered) > 0 {
		_ = s.control.SetWriteDeadline(time.Now().Add(drainTimeout))
		_ = s.flushBuffer() // fails only if the client has gone
	}
}
