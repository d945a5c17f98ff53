package web

import (
	"crypto/rand"
	"log/slog"
	"net/http"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"

	"forge/models"
	"forge/static"
	"forge/web/pages"
)

// observe gives each request an id and a line in the log, and survives its panic.
func observe(log *slog.Logger) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			id, start := strings.ToLower(rand.Text()[:12]), time.Now()
			w.Header().Set(pages.RequestIDHeader, id)
			response := middleware.NewWrapResponseWriter(w, r.ProtoMajor)
			defer func() {
				cause := recover()
				log.LogAttrs(r.Context(), logLevel(r), "http",
					slog.String("request_id", id), slog.String("method", r.Method), slog.String("path", loggedPath(r)),
					slog.Int("status", response.Status()), slog.Int("bytes", response.BytesWritten()),
					slog.Duration("took", time.Since(start)), slog.String("client", r.RemoteAddr))
				if cause == nil {
					return
				}
				if cause != http.ErrAbortHandler { //nolint:errorlint // it is panicked as it is
					log.ErrorContext(r.Context(), "panic", "request_id", id, "error", cause, "stack", string(debug.Stack()))
				}
				if response.Status() != 0 {
					panic(http.ErrAbortHandler) // so that half an answer cannot pass for a whole one
				}
				http.Error(w, "Something went wrong on the server. The request id is "+id+".", http.StatusInternalServerError)
			}()
			next.ServeHTTP(response, r)
		})
	}
}

func logLevel(r *http.Request) slog.Level {
	if path := r.URL.Path; path == "/healthz" || path == "/readyz" || strings.HasPrefix(path, static.Prefix) {
		return slog.LevelDebug
	}
	return slog.LevelInfo
}

// loggedPath leaves out the query and a route's {token}. A path under one of
// Forge's own names that fits none of its routes may be a mangled link with a secret in it.
func loggedPath(r *http.Request) string {
	route := chi.RouteContext(r.Context())
	if token := route.URLParam("token"); token != "" {
		return route.RoutePattern()
	}
	first, _, deeper := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	if deeper && slices.Contains(models.ReservedNames(), strings.ToLower(first)) && !strings.HasPrefix(route.RoutePattern(), "/"+first+"/") {
		return "/" + first + "/…"
	}
	return r.URL.EscapedPath()
}
