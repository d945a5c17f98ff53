package pages

import (
	"bytes"
	"net/http"
	"strconv"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/platform/meter"
	"forge/web/exchange"
)

// bufferedBytes is how much of a page is rendered before any of it is sent. Until then, a failure can still become an error page.
const bufferedBytes = 256 * models.KiB

// render sends a page in one write if it fits in bufferedBytes, and streams it otherwise.
func (c *Request) render(status int, page templ.Component) error {
	w := &pageWriter{c: c, status: status, buffer: exchange.Buffer()}
	defer exchange.Release(w.buffer)
	err := page.Render(c.Context(), w)
	switch {
	case err != nil && w.headersSent:
		exchange.Abort(c.R, c.log, err)
	case err != nil:
		return err
	case !w.headersSent:
		if err := w.sendHeaders(true); err != nil {
			return err
		}
	}
	_, _ = w.buffer.WriteTo(c.W) // fails only if the client has gone
	return nil
}

// pageWriter buffers a page, and writes to the client whenever the buffer is full.
type pageWriter struct {
	c           *Request
	status      int
	buffer      *bytes.Buffer
	headersSent bool
}

func (w *pageWriter) Write(p []byte) (int, error) {
	w.buffer.Write(p)
	if w.buffer.Len() < bufferedBytes {
		return len(p), nil
	}
	if !w.headersSent {
		if err := w.sendHeaders(false); err != nil {
			return 0, err
		}
	}
	_, err := w.buffer.WriteTo(w.c.W)
	return len(p), err
}

// sendHeaders writes the status and headers. If the buffer holds the whole page, it also sets Content-Length.
func (w *pageWriter) sendHeaders(whole bool) error {
	if err := meter.Charge(w.c.Context(), w.buffer.Len()); err != nil {
		return err
	}
	header := w.c.W.Header()
	header.Set("Content-Type", "text/html; charset=utf-8")
	// With caching, the Back button could show an htmx fragment instead of the whole page, or a private page after signing out.
	header.Set("Cache-Control", "no-store")
	if whole {
		header.Set("Content-Length", strconv.Itoa(w.buffer.Len()))
	}
	w.c.W.WriteHeader(w.status)
	w.headersSent = true
	return nil
}

// Render responds with a page, or with a fragment for htmx.
func (c *Request) Render(page templ.Component) error { return c.render(http.StatusOK, page) }
