package web

import (
	"context"
	"io"
	"net/http"
	"time"
)

const readyTimeout = 3 * time.Second

func healthy(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	_, _ = io.WriteString(w, "ok\n")
}

func ready(config Config) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), readyTimeout)
		defer cancel()
		if err := config.Ready(ctx); err != nil {
			// Anyone may ask, and the cause can name hosts and users.
			config.Log.WarnContext(ctx, "not ready", "error", err)
			http.Error(w, "not ready: the log has the cause", http.StatusServiceUnavailable)
			return
		}
		healthy(w, r)
	}
}
