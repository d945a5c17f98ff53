package metrics

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// readTimeout is under Prometheus's own, so that a slow database does not cost the other figures.
const readTimeout = 5 * time.Second

// Gauge is a figure that is read when Prometheus asks.
type Gauge struct{ Name, Help string }

// ReadGauges returns, for each value of the label, one figure per gauge.
type ReadGauges func(context.Context) (map[string][]float64, error)

// AddGauges registers gauges that are read together. While read fails, they are absent.
func (m *Metrics) AddGauges(gauges []Gauge, label string, read ReadGauges) {
	m.addGauges(gauges, label, read)
}

type gaugeSet struct {
	gauges []*prometheus.Desc
	read   ReadGauges
}

func newGaugeSet(gauges []Gauge, label string, read ReadGauges) gaugeSet {
	set := gaugeSet{read: read}
	for _, gauge := range gauges {
		set.gauges = append(set.gauges, prometheus.NewDesc(gauge.Name, gauge.Help, []string{label}, nil))
	}
	return set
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
