// Package logs assigns each request an id, adds that id to the request's log lines, and redacts secrets from the log.
package logs

import (
	"context"
	"crypto/rand"
	"log/slog"
	"strings"

	"forge/models/platform/collect"
)

// RequestIDHeader is the response header that carries the request id.
const RequestIDHeader = "X-Request-Id"

const idAttr = "request_id"

type idKey struct{}

// NewRequest generates a request id, and returns a context whose log lines include it.
func NewRequest(ctx context.Context) (_ context.Context, id string) {
	id = strings.ToLower(rand.Text()[:12])
	return context.WithValue(ctx, idKey{}, id), id
}

// RequestID returns the id set by NewRequest, or "".
func RequestID(ctx context.Context) string {
	id, _ := ctx.Value(idKey{}).(string)
	return id
}

// Handler wraps inner so that each record gets the request id and has its secrets redacted.
func Handler(inner slog.Handler) slog.Handler { return handler{inner, newScrubber()} }

type handler struct {
	slog.Handler

	scrubber scrubber
}

func (h handler) Handle(ctx context.Context, record slog.Record) error {
	clean, id := slog.NewRecord(record.Time, record.Level, h.scrubber.text(record.Message), record.PC), RequestID(ctx)
	if id != "" {
		clean.AddAttrs(slog.String(idAttr, id))
	}
	record.Attrs(func(attr slog.Attr) bool {
		if attr.Key != idAttr || id == "" {
			clean.AddAttrs(h.scrubber.attr(attr))
		}
		return true
	})
	return h.Handler.Handle(ctx, clean)
}

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return handler{h.Handler.WithAttrs(collect.Map(attrs, h.scrubber.attr)), h.scrubber}
}

func (h handler) WithGroup(name string) slog.Handler {
	return handler{h.Handler.WithGroup(name), h.scrubber}
}
