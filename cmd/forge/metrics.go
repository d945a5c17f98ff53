package main

import (
	"net/http"
	"time"
)

// metricsServer has a port of its own, which an operator can keep from the public.
func (n *node) metricsServer() *http.Server {
	n.services.Queues.Report(n.services.Metrics)
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", n.services.Metrics.Handler)
	return &http.Server{Handler: mux, ReadHeaderTimeout: 5 * time.Second, WriteTimeout: time.Minute, IdleTimeout: 5 * time.Minute}
}
