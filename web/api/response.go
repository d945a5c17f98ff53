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

// errResponded ends a handler that has sent something other than its JSON.
var errResponded = errors.New("answered")

// respond sends JSON or, if the client has just that already, 304.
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
		// A page whose items are the same may have gained a next one.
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

// encode charges the JSON to the request. It does a list item by item, so that one which is too large is refused before it is whole.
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

// CheckETag sets the ETag. If the client has that version, it answers with 304 and returns an error that ends the handler.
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

// Stream answers with what write writes in place of JSON. Its result, never nil, ends the handler.
// It sends no header before the first byte, so that a refusal is still an ordinary error.
func (c *Request) Stream(mediaType string, write func(io.Writer) error) error {
	out := &stream{c: c, mediaType: mediaType}
	err := write(out)
	switch {
	case err == nil:
		_, _ = out.Write(nil)
		return errResponded
	case out.started:
		exchange.CutShort(c.R, c.log, err)
	}
	return err
}

// Text is Stream for a text that is at hand.
func (c *Request) Text(mediaType, text string) error {
	return c.Stream(mediaType+"; charset=utf-8", func(w io.Writer) error {
		_, _ = io.WriteString(w, text)
		return nil
	})
}

// StreamDiffIfAccepted is Stream for a client that asked for the changes from base to head as a diff or as patches. For any other it returns nil.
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
