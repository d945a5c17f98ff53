package main

import (
	"net/http"
	"time"
)

// metricsServer serves /metrics on a separate port, so that operators can keep it private.
func (n *node) metricsServer() *http.Server {
	n.services.Queues.Report(n.services.Metrics)
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", n.services.Metrics.Handler)
	return &http.Server{Handler: mux, ReadHeaderTimeout: 5 * time.Second, WriteTimeout: time.Minute, IdleTimeout: 5 * time.Minute}
}
