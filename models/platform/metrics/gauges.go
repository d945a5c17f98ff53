package metrics

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// readTimeout is shorter than Prometheus's scrape timeout, so that a slow database does not lose the other metrics.
const readTimeout = 5 * time.Second

// Gauge describes a metric whose value is read at each scrape.
type Gauge struct{ Name, Help string }

// ReadGauges returns, for each value of the label, one number per gauge.
type ReadGauges func(context.Context) (map[string][]float64, error)

// AddGauges registers gauges that one function reads together. A scrape in which read fails omits them.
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
