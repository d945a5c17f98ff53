// Package metrics defines the kinds of Prometheus metric that Forge exports.
package metrics

import (
	"errors"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Metrics is one node's Prometheus registry.
type Metrics struct {
	// Handler serves all metrics in Prometheus's text format.
	Handler http.Handler

	newCounter   func(name, help string, labels ...string) (add func(amount float64, values ...string))
	newHistogram func(name, help, label string) (observe func(seconds float64, value string))
	addGauges    func(gauges []Gauge, label string, read ReadGauges)
}

// Outcomes counts one kind of work by its outcome.
type Outcomes[Outcome ~string] struct{ add func(float64, ...string) }

// Timings counts and times one kind of request.
type Timings struct {
	add     func(float64, ...string)
	observe func(float64, string)
}

// New returns a registry that already has the metrics of the process and the Go runtime.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return &Metrics{
		Handler: promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError}),
		newCounter: func(name, help string, labels ...string) func(float64, ...string) {
			counters := register(registry, prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels))
			return func(amount float64, values ...string) { counters.WithLabelValues(values...).Add(amount) }
		},
		newHistogram: func(name, help, label string) func(float64, string) {
			buckets := []float64{.005, .025, .1, .5, 2.5, 10, 60, 600}
			times := register(registry, prometheus.NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets}, []string{label}))
			return func(seconds float64, value string) { times.WithLabelValues(value).Observe(seconds) }
		},
		addGauges: func(gauges []Gauge, label string, read ReadGauges) {
			registry.MustRegister(newGaugeSet(gauges, label, read))
		},
	}
}

// register adds a collector or, if an equal one is registered, returns that. Two servers can then share one registry.
func register[C prometheus.Collector](registry *prometheus.Registry, collector C) C {
	err := registry.Register(collector)
	if earlier, ok := errors.AsType[prometheus.AlreadyRegisteredError](err); ok {
		return earlier.ExistingCollector.(C)
	}
	if err != nil {
		panic(err)
	}
	return collector
}

// NewOutcomes registers a counter with the label "outcome". Each outcome starts at zero, so that rate() sees its first increment.
func NewOutcomes[Outcome ~string](m *Metrics, name, help string, outcomes ...Outcome) Outcomes[Outcome] {
	add := m.newCounter(name, help, "outcome")
	for _, outcome := range outcomes {
		add(0, string(outcome))
	}
	return Outcomes[Outcome]{add}
}

func (o Outcomes[Outcome]) Count(outcome Outcome) { o.add(1, string(outcome)) }

// NewTimings registers the counter NAMEs_total with the labels, and the histogram NAME_duration_seconds with the first of them.
func (m *Metrics) NewTimings(name, help string, labels ...string) Timings {
	return Timings{m.newCounter(name+"s_total", help, labels...), m.newHistogram(name+"_duration_seconds", help, labels[0])}
}

// Record counts a finished request. Each label value must come from a small, fixed set, never from a client.
func (t Timings) Record(start time.Time, values ...string) {
	t.add(1, values...)
	t.observe(time.Since(start).Seconds(), values[0])
}
