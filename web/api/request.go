package api

import (
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-chi/chi/v5"

	"forge/models"
	"forge/models/access"
	"forge/models/core"
	"forge/models/platform/rate"
	"forge/web/exchange"
)

// Request is one request to the API, with who made it and the operations that it may call.
type Request struct {
	*core.Services

	W     http.ResponseWriter
	R     *http.Request
	Route *Route
	Actor access.Actor
	Usage rate.Usage

	query url.Values
	total int // of a list; 0 if it is not known
	log   *slog.Logger
}

// Context ends when the client goes away.
func (c *Request) Context() context.Context { return c.R.Context() }

// Param returns the part of the path that the route calls {name} or {name+}, unescaped.
func (c *Request) Param(name string) string {
	value := chi.URLParam(c.R, name)
	if _, suffix, wide := strings.Cut(c.Route.Path, "{"+name+"+}"); wide {
		value = strings.TrimSuffix(chi.URLParam(c.R, "*"), suffix)
	}
	return exchange.Unescaped(c.R, value)
}

// Number returns the part of the path called {name} as a positive number, or "not found".
func (c *Request) Number(name string) (int64, error) {
	number, err := strconv.ParseInt(c.Param(name), 10, 64)
	if err != nil || number < 1 {
		return 0, NoSuchRoute(c)
	}
	return number, nil
}

// Query returns a parameter of the URL.
func (c *Request) Query(name string) string { return strings.TrimSpace(c.query.Get(name)) }

// Flag reports whether a parameter of the URL is true.
func (c *Request) Flag(name string) bool {
	set, _ := strconv.ParseBool(c.Query(name))
	return set
}

// Choice returns a parameter of the URL that must be one of the choices. Without it, that is the first.
func (c *Request) Choice(name string, choices ...string) (string, error) {
	return OneOf(name, c.Query(name), choices...)
}

// OneOf is Request.Choice for a field of the body.
func OneOf(field, typed string, choices ...string) (string, error) {
	if typed == "" {
		return choices[0], nil
	}
	if choice := strings.ToLower(strings.TrimSpace(typed)); slices.Contains(choices, choice) {
		return choice, nil
	}
	named := slices.DeleteFunc(slices.Clone(choices), func(choice string) bool { return choice == "" })
	return "", models.Invalid("%.40q is not a value of %q. Use one of: %s.", typed, field, strings.Join(named, ", ")).On(field)
}

// Time returns a parameter of the URL as a moment. It is zero if there is none.
func (c *Request) Time(name string) (time.Time, error) { return ParseTime(name, c.Query(name)) }

// ParseTime reads a moment or a day in ISO 8601, in UTC unless it names a zone.
func ParseTime(field, typed string) (time.Time, error) {
	if typed == "" {
		return time.Time{}, nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", time.DateOnly} {
		// A "+" that was not escaped arrives as a space.
		if moment, err := time.Parse(layout, strings.ReplaceAll(typed, " ", "+")); err == nil {
			return moment, nil
		}
	}
	return time.Time{}, models.Invalid("%.40q is not a time. Write it like 2026-12-31T23:59:00Z.", typed).On(field)
}

// Accepts reports whether the client asked for one of GitHub's media types, such as "diff" or "raw".
func (c *Request) Accepts(format string) bool {
	for kind := range strings.SplitSeq(strings.ToLower(c.R.Header.Get("Accept")), ",") {
		kind, _, _ = strings.Cut(strings.TrimSpace(kind), ";")
		if strings.HasPrefix(kind, "application/vnd.github") && strings.HasSuffix(strings.TrimSuffix(kind, "+json"), "."+format) {
			return true
		}
	}
	return false
}
