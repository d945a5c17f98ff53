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

// Request is one API request, with its actor and the services that handlers call.
type Request struct {
	*core.Services

	W     http.ResponseWriter
	R     *http.Request
	Route *Route
	Actor access.Actor
	Usage rate.Usage

	query url.Values
	total int // the length of the whole list; 0 if unknown
	log   *slog.Logger
}

// Context is cancelled when the client disconnects.
func (c *Request) Context() context.Context { return c.R.Context() }

// Param returns the path parameter {name} or {name+}, unescaped.
func (c *Request) Param(name string) string {
	value := chi.URLParam(c.R, name)
	if _, suffix, wide := strings.Cut(c.Route.Path, "{"+name+"+}"); wide {
		value = strings.TrimSuffix(chi.URLParam(c.R, "*"), suffix)
	}
	return exchange.Unescaped(c.R, value)
}

// Number returns the path parameter {name} as a positive number, or a "not found" error.
func (c *Request) Number(name string) (int64, error) {
	number, err := strconv.ParseInt(c.Param(name), 10, 64)
	if err != nil || number < 1 {
		return 0, NoSuchRoute(c)
	}
	return number, nil
}

// Query returns a query parameter, without surrounding spaces.
func (c *Request) Query(name string) string { return strings.TrimSpace(c.query.Get(name)) }

// Flag reports whether a query parameter is true.
func (c *Request) Flag(name string) bool {
	set, _ := strconv.ParseBool(c.Query(name))
	return set
}

// Choice returns a query parameter that must be one of the choices. The first choice is the default.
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

// Time parses a query parameter with ParseTime.
func (c *Request) Time(name string) (time.Time, error) { return ParseTime(name, c.Query(name)) }

// ParseTime parses an ISO 8601 time or date, in UTC unless it has a zone. An empty string gives the zero time.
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
