// Package logs assigns each request an id, adds that id to the request's log lines, and redacts secrets from the log.
package logs

import (
	"context"
	"crypto/rand"
	"log/slog"
	"regexp"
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

// A scrubber redacts URLs and tokens. Forge's own code logs no secrets, but libraries quote whole URLs in their errors.
type scrubber struct{ url, token *regexp.Regexp }

func newScrubber() scrubber {
	return scrubber{
		url:   regexp.MustCompile(`://(?:[^\s"]*@)?([\w.:\[\]-]*)([^\s"]*)`),
		token: regexp.MustCompile(`forge_[a-z0-9]{20,}`),
	}
}

// text cuts each URL to its scheme and host, and each token to its prefix. A URL's path or query can be as secret as a password.
func (s scrubber) text(text string) string {
	if strings.Contains(text, "://") {
		text = s.url.ReplaceAllStringFunc(text, func(url string) string {
			parts := s.url.FindStringSubmatch(url)
			if len(parts[2]) > 1 {
				parts[2] = "/…"
			}
			return "://" + parts[1] + parts[2]
		})
	}
	if strings.Contains(text, "forge_") {
		text = s.token.ReplaceAllLiteralString(text, "forge_…")
	}
	return text
}

func (s scrubber) attr(attr slog.Attr) slog.Attr {
	switch value := attr.Value.Resolve(); value.Kind() {
	case slog.KindString, slog.KindAny:
		if text := value.String(); s.text(text) != text {
			return slog.String(attr.Key, s.text(text))
		}
	case slog.KindGroup:
		return slog.GroupAttrs(attr.Key, collect.Map(value.Group(), s.attr)...)
	}
	return attr
}
