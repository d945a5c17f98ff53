package web

import (
	"context"
	"io"
	"net/http"
	"time"

	"github.com/go-chi/chi/v5"
)

const readyTimeout = 3 * time.Second

// healthOnly returns the handler of a node without the web role, which serves only /healthz and /readyz.
func healthOnly(config Config) http.Handler {
	mux := chi.NewRouter()
	mux.Use(limitRequests(config))
	mountHealth(mux, config)
	mux.NotFound(func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, `This node answers only /healthz and /readyz, since its FORGE_ROLES lacks "web".`, http.StatusNotFound)
	})
	return mux
}

func mountHealth(mux chi.Router, config Config) {
	for _, method := range []string{http.MethodGet, http.MethodHead} {
		mux.MethodFunc(method, "/healthz", healthy)
		mux.MethodFunc(method, "/readyz", ready(config))
	}
}

func healthy(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	_, _ = io.WriteString(w, "ok\n")
}

func ready(config Config) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), readyTimeout)
		defer cancel()
		if err := config.Ready(ctx); err != nil {
			// The cause is only logged: this route is public, and the error can name hosts and users.
			config.Log.WarnContext(ctx, "not ready", "error", err)
			http.Error(w, "not ready: the log has the cause", http.StatusServiceUnavailable)
			return
		}
		healthy(w, r)
	}
}
