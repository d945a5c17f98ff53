package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"reflect"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/platform/meter"
	"forge/web/exchange"
)

// errResponded is returned by a handler that has already written its own response.
var errResponded = errors.New("answered")

// respond sends result as JSON, or 304 if the client already has that response.
func (c *Request) respond(status int, result any) error {
	buffer := exchange.Buffer()
	defer exchange.Release(buffer)
	if err := c.encode(buffer, result); err != nil {
		return err
	}
	header := c.W.Header()
	header.Set("Cache-Control", "private, no-cache")
	header.Add("Vary", "Accept, Authorization")
	if status == http.StatusOK && c.isRead() {
		// The ETag covers the Link header, since a page with the same items may have gained a next page.
		if c.CheckETag(strconv.FormatUint(xxhash.Sum64(buffer.Bytes())^xxhash.Sum64String(header.Get("Link")), 16)) != nil {
			return nil
		}
	}
	header.Set("Content-Type", "application/json; charset=utf-8")
	header.Set("Content-Length", strconv.Itoa(buffer.Len()))
	c.W.WriteHeader(status)
	_, _ = c.W.Write(buffer.Bytes())
	return nil
}

// encode writes result as JSON, and charges its size to the request's memory budget.
// It encodes a list item by item, so that an oversized list fails before all of it is in memory.
func (c *Request) encode(buffer *bytes.Buffer, result any) error {
	encoder := json.NewEncoder(buffer)
	encoder.SetEscapeHTML(false)
	add := func(value any) error {
		before := buffer.Len()
		if err := encoder.Encode(value); err != nil {
			return err
		}
		return meter.Charge(c.Context(), buffer.Len()-before)
	}
	list := reflect.ValueOf(result)
	if list.Kind() != reflect.Slice || list.Len() == 0 {
		return add(result)
	}
	buffer.WriteByte('[')
	for i := range list.Len() {
		if err := add(list.Index(i).Addr().Interface()); err != nil {
			return err
		}
		buffer.Bytes()[buffer.Len()-1] = ',' // in place of the encoder's newline
	}
	buffer.Truncate(buffer.Len() - 1)
	buffer.WriteString("]\n")
	return nil
}

// CheckETag sets the ETag. If the client has that version, it responds with 304 and returns an error for the handler to return.
func (c *Request) CheckETag(version string) error {
	tag := `"` + version + `"`
	c.W.Header().Set("ETag", "W/"+tag)
	if !strings.Contains(c.R.Header.Get("If-None-Match"), tag) {
		return nil
	}
	c.refund()
	c.W.WriteHeader(http.StatusNotModified)
	return errResponded
}

// Stream responds with what the write callback produces, instead of JSON. It always returns an error, which the handler must return.
// No header is sent before the first byte, so an early error from write still becomes a normal error response.
func (c *Request) Stream(mediaType string, write func(io.Writer) error) error {
	out := &stream{c: c, mediaType: mediaType}
	err := write(out)
	switch {
	case err == nil:
		_, _ = out.Write(nil)
		return errResponded
	case out.started:
		exchange.Abort(c.R, c.log, err)
	}
	return err
}

// Text is Stream for a string.
func (c *Request) Text(mediaType, text string) error {
	return c.Stream(mediaType+"; charset=utf-8", func(w io.Writer) error {
		_, _ = io.WriteString(w, text)
		return nil
	})
}

// StreamDiffIfAccepted streams the changes from base to head if the Accept header asks for a diff or for patches.
// Otherwise it returns nil.
func (c *Request) StreamDiffIfAccepted(repo access.Repo, base, head git.ID) error {
	send := c.Code.CopyDiff
	if c.Accepts("patch") {
		send = c.Code.CopyPatches
	} else if !c.Accepts("diff") {
		return nil
	}
	return c.Stream("text/plain; charset=utf-8", func(w io.Writer) error { return send(c.Context(), repo, base, head, w) })
}

type stream struct {
	c         *Request
	mediaType string
	started   bool
}

func (s *stream) Write(p []byte) (int, error) {
	if header := s.c.W.Header(); !s.started {
		s.started = true
		header.Set("Content-Type", s.mediaType)
		header.Set("Content-Security-Policy", "default-src 'none'; sandbox")
		header.Set("Cache-Control", "private, no-cache")
		header.Add("Vary", "Accept, Authorization")
	}
	return s.c.W.Write(p)
}
