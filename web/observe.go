package web

import (
	"cmp"
	"log/slog"
	"net/http"
	"net/url"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"

	"forge/models"
	"forge/models/platform/logs"
	"forge/static"
)

// observe gives each request an id, logs it, records its metrics, and recovers from a panic in its handler.
func observe(config Config) func(http.Handler) http.Handler {
	log, timings := config.Log, config.Services.Metrics.NewTimings("forge_http_request", "HTTP requests.", "route", "method", "status")
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			start := time.Now()
			ctx, id := logs.NewRequest(r.Context())
			r = r.WithContext(ctx)
			w.Header().Set(logs.RequestIDHeader, id)
			response := middleware.NewWrapResponseWriter(w, r.ProtoMajor)
			defer func() {
				cause := recover()
				status := cmp.Or(response.Status(), http.StatusOK)
				if cause != nil && response.Status() == 0 {
					status = http.StatusInternalServerError
				}
				timings.Record(start, routeLabel(config, r), methodLabel(r), strconv.Itoa(status))
				log.LogAttrs(r.Context(), logLevel(r), "http",
					slog.String("request_id", id), slog.String("method", r.Method), slog.String("path", loggedPath(r)),
					slog.Int("status", status), slog.Int("bytes", response.BytesWritten()),
					slog.Duration("took", time.Since(start)), slog.String("client", r.RemoteAddr))
				if cause == nil {
					return
				}
				if cause != http.ErrAbortHandler { //nolint:errorlint // the sentinel is panicked unwrapped
					log.ErrorContext(r.Context(), "panic", "request_id", id, "error", cause, "stack", string(debug.Stack()))
				}
				if response.Status() != 0 {
					panic(http.ErrAbortHandler) // close the connection, so that a partial response does not look complete
				}
				http.Error(w, "Something went wrong on the server. The request id is "+id+".", http.StatusInternalServerError)
			}()
			next.ServeHTTP(response, r)
		})
	}
}

func routeLabel(config Config, r *http.Request) string {
	pattern := chi.RouteContext(r.Context()).RoutePattern()
	if pattern == "" && config.IsGit(r) {
		return "git"
	}
	return cmp.Or(pattern, "none")
}

// methodLabel maps unknown methods to "other", so that a client cannot create any number of metric series.
func methodLabel(r *http.Request) string {
	switch r.Method {
	case http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete:
		return r.Method
	}
	return "other"
}

func logLevel(r *http.Request) slog.Level {
	if path := r.URL.Path; path == "/healthz" || path == "/readyz" || strings.HasPrefix(path, static.Prefix) {
		return slog.LevelDebug
	}
	return slog.LevelInfo
}

// loggedPath returns the path to log, without secrets: it omits the query and a route's {token}.
// A path that starts with a reserved name, such as /login, but matches no route under that name is cut to its first segment,
// since it may be a mangled link with a token in it.
func loggedPath(r *http.Request) string {
	route := chi.RouteContext(r.Context())
	if token := route.URLParam("token"); token != "" {
		return route.RoutePattern()
	}
	first, _, deeper := strings.Cut(strings.TrimLeft(r.URL.Path, "/"), "/")
	if deeper && slices.Contains(models.ReservedNames(), strings.ToLower(first)) && !strings.HasPrefix(route.RoutePattern(), "/"+first+"/") {
		return "/" + first + "/…"
	}
	// A mail program may have percent-encoded a link's question mark, which makes the query part of the path.
	if path, _, hasQuery := strings.Cut(r.URL.Path, "?"); hasQuery {
		return (&url.URL{Path: path}).EscapedPath() + "…"
	}
	return r.URL.EscapedPath()
}
