// Package metrics defines the kinds of Prometheus metric that Forge exports.
package metrics

import (
	"context"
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

	registry *prometheus.Registry
}

// Outcomes counts one kind of work by its outcome.
type Outcomes[Outcome ~string] struct{ counter *prometheus.CounterVec }

// Timings counts and times one kind of request.
type Timings struct {
	counter   *prometheus.CounterVec
	durations *prometheus.HistogramVec
}

// New returns a registry that already has the metrics of the process and the Go runtime.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	handler := promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError})
	return &Metrics{Handler: handler, registry: registry}
}

// register adds a collector and returns it, or returns an equal collector already registered. This lets two servers share a registry.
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
	counter := register(m.registry, prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{"outcome"}))
	for _, outcome := range outcomes {
		counter.WithLabelValues(string(outcome)).Add(0)
	}
	return Outcomes[Outcome]{counter}
}

func (o Outcomes[Outcome]) Count(outcome Outcome) { o.counter.WithLabelValues(string(outcome)).Inc() }

// NewTimings registers the counter <name>s_total with all the labels, and the histogram <name>_duration_seconds with only the first.
func (m *Metrics) NewTimings(name, help string, labels ...string) Timings {
	counter := prometheus.NewCounterVec(prometheus.CounterOpts{Name: name + "s_total", Help: help}, labels)
	buckets := []float64{.005, .025, .1, .5, 2.5, 10, 60, 600}
	options := prometheus.HistogramOpts{Name: name + "_duration_seconds", Help: help, Buckets: buckets}
	durations := prometheus.NewHistogramVec(options, labels[:1])
	return Timings{register(m.registry, counter), register(m.registry, durations)}
}

// Record counts a finished request. Each label value must come from a small, fixed set, never from a client.
func (t Timings) Record(start time.Time, values ...string) {
	t.counter.WithLabelValues(values...).Inc()
	t.durations.WithLabelValues(values[0]).Observe(time.Since(start).Seconds())
}

// readTimeout is shorter than Prometheus's scrape timeout, so that a slow database does not lose the other metrics.
const readTimeout = 5 * time.Second

// Gauge describes a metric whose value is read at each scrape.
type Gauge struct{ Name, Help string }

// ReadGauges returns, for each value of the label, one number per gauge.
type ReadGauges func(context.Context) (map[string][]float64, error)

// AddGauges registers gauges that one function reads together. If that function fails, the scrape omits the gauges.
func (m *Metrics) AddGauges(gauges []Gauge, label string, read ReadGauges) {
	set := gaugeSet{read: read}
	for _, gauge := range gauges {
		set.gauges = append(set.gauges, prometheus.NewDesc(gauge.Name, gauge.Help, []string{label}, nil))
	}
	m.registry.MustRegister(set)
}

// gaugeSet is a prometheus.Collector.
type gaugeSet struct {
	gauges []*prometheus.Desc
	read   ReadGauges
}

func (s gaugeSet) Describe(out chan<- *prometheus.Desc) {
	for _, gauge := range s.gauges {
		out <- gauge
	}
}

func (s gaugeSet) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), readTimeout)
	defer cancel()
	rows, err := s.read(ctx)
	if err != nil {
		return
	}
	for value, figures := range rows {
		for i, gauge := range s.gauges {
			out <- prometheus.MustNewConstMetric(gauge, prometheus.GaugeValue, figures[i], value)
		}
	}
}
