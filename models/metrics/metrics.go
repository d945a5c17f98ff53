// Package metrics counts what an installation does, for Prometheus.
package metrics

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Metrics is one node's registry. It holds functions rather than the library's
// types, which every package that imports the platform would have to load to compile.
type Metrics struct {
	// Handler serves every figure in Prometheus's text format.
	Handler http.Handler

	newCounter func(name, help, label string) (add func(value string, amount float64))
}

// Outcomes counts how one kind of work ends.
type Outcomes[Outcome ~string] struct{ add func(string, float64) }

// New returns a registry with the figures of the process and the Go runtime.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return &Metrics{
		Handler: promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError}),
		newCounter: func(name, help, label string) func(string, float64) {
			counters := prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{label})
			registry.MustRegister(counters)
			return func(value string, amount float64) { counters.WithLabelValues(value).Add(amount) }
		},
	}
}

// NewOutcomes registers a counter with the label "outcome". Each outcome starts at zero, so that its first rise shows in a rate.
func NewOutcomes[Outcome ~string](m *Metrics, name, help string, outcomes ...Outcome) Outcomes[Outcome] {
	add := m.newCounter(name, help, "outcome")
	for _, outcome := range outcomes {
		add(string(outcome), 0)
	}
	return Outcomes[Outcome]{add}
}

// Count adds one.
func (o Outcomes[Outcome]) Count(outcome Outcome) { o.add(string(outcome), 1) }
