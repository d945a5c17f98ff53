package api

import (
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/go-chi/chi/v5"

	"forge/models"
	"forge/models/core"
	"forge/models/platform/admission"
	"forge/models/platform/text"
	"forge/web/exchange"
)

// Prefix starts every path that Handler serves.
const Prefix = "/api"

// Handler serves the routes under /v3 and /v1, and their OpenAPI description. Mount it at Prefix.
func (t *Table) Handler(services *core.Services, log *slog.Logger) *chi.Mux {
	serve := func(route *Route, w http.ResponseWriter, r *http.Request) {
		c := &Request{Services: services, W: w, R: r, Route: route, query: r.URL.Query(), log: log}
		if err := c.run(); err != nil {
			c.fail(err)
		}
	}
	// chi allows slashes only in a trailing wildcard. Routes that differ only after such a parameter
	// therefore share one pattern, and are told apart by their suffix.
	type key struct{ method, pattern string }
	sharing := map[key][]*Route{}
	for _, route := range t.Routes {
		pattern, _ := route.split()
		sharing[key{route.Method, pattern}] = append(sharing[key{route.Method, pattern}], route)
	}
	mux := chi.NewRouter()
	for key, routes := range sharing {
		slices.SortFunc(routes, func(a, b *Route) int { return len(b.Path) - len(a.Path) })
		handler := func(w http.ResponseWriter, r *http.Request) {
			at := slices.IndexFunc(routes, func(route *Route) bool {
				_, suffix := route.split()
				return strings.HasSuffix(chi.URLParam(r, "*"), suffix)
			})
			serve(routes[at], w, r)
		}
		for _, version := range []string{"/v3", "/v1"} {
			pattern := strings.TrimSuffix(version+key.pattern, "/")
			mux.MethodFunc(key.method, pattern, handler)
			if key.method == http.MethodGet {
				mux.Head(pattern, handler)
			}
		}
	}
	described := sync.OnceValue(func() description { return t.describe(services.Site) })
	openAPI := &Route{noRateLimit: true, serve: func(c *Request) error { return c.respond(http.StatusOK, described()) }}
	mux.Get("/openapi.json", func(w http.ResponseWriter, r *http.Request) { serve(openAPI, w, r) })
	missing := func(w http.ResponseWriter, r *http.Request) { serve(&Route{readOnly: true, serve: NoSuchRoute}, w, r) }
	mux.NotFound(missing)
	mux.MethodNotAllowed(missing)
	return mux
}

// split returns the route's pattern for chi, and the part of its path after a parameter that may contain slashes.
func (r *Route) split() (pattern, suffix string) {
	before, suffix, wide := strings.Cut(r.Path, "+}")
	if !wide {
		return r.Path, ""
	}
	return before[:strings.LastIndex(before, "{")] + "*", suffix
}

// NoSuchRoute returns the error for a path that the API does not serve.
func NoSuchRoute(c *Request) error {
	return models.NotFound("The API has no route %s %.200q. %s lists those that it has.", c.R.Method, c.R.URL.Path, c.Site.URL(Prefix+"/openapi.json"))
}

func (c *Request) run() (err error) {
	defer exchange.Recover(&err)
	refusal := c.authenticate()
	if err := c.countRequest(); err != nil {
		return err
	}
	if refusal != nil {
		return refusal
	}
	if err := admission.Admit(c.Context(), c.Actor); err != nil {
		return err
	}
	if err := admission.AcquireWorkSlot(c.Context()); err != nil {
		return err
	}
	if !c.isRead() && !c.Route.readOnly {
		if err := c.needToken(); err != nil {
			return err
		}
	}
	// A file's name need not be UTF-8, so parameters named "path" are exempt from that check.
	if !exchange.ValidPath(c.R, c.Param("path")) {
		return NoSuchRoute(c)
	}
	for name, values := range c.query {
		if all := strings.Join(values, " "); strings.ContainsRune(all, 0) || name != "path" && !text.Storable(all) {
			return models.Invalid("The query contains a NUL byte or is not valid UTF-8.")
		}
		if slices.Contains(c.Route.rejected, name) && values[0] != "" {
			return models.Invalid("Forge cannot filter this list by %q. Leave that out.", name).On(name)
		}
	}
	return c.Route.serve(c)
}

func (c *Request) isRead() bool { return c.R.Method == http.MethodGet || c.R.Method == http.MethodHead }

// ReportAccessLoss reports what ended because an operation took someone's access away. If err is nil, it adds an X-Forge-Ended
// header for each sentence. It returns err.
func (c *Request) ReportAccessLoss(sentences []string, err error) error {
	if err != nil {
		return err
	}
	for _, sentence := range sentences {
		c.W.Header().Add("X-Forge-Ended", sentence)
	}
	return nil
}
