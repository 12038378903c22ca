// Package metrics turns counters into Prometheus metrics. docs/reference/metrics.md lists them.
package metrics

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"testbed/internal/model/counters"
)

// A Page is the metrics of one scrape. The counters live elsewhere, so each scrape builds its own.
type Page struct{ metrics []prometheus.Metric }

// labels are names and values, in turn.
type labels []string

func (p *Page) describe(name, help string, pairs labels) (*prometheus.Desc, []string) {
	var names, values []string
	for i := 0; i < len(pairs); i += 2 {
		names, values = append(names, pairs[i]), append(values, pairs[i+1])
	}
	return prometheus.NewDesc("testbed_"+name, help, names, nil), values
}

func (p *Page) add(desc *prometheus.Desc, metric prometheus.Metric, err error) {
	if err != nil {
		metric = prometheus.NewInvalidMetric(desc, err)
	}
	p.metrics = append(p.metrics, metric)
}

func (p *Page) value(kind prometheus.ValueType, name, help string, value float64, pairs labels) {
	desc, values := p.describe(name, help, pairs)
	metric, err := prometheus.NewConstMetric(desc, kind, value, values...)
	p.add(desc, metric, err)
}

func (p *Page) gauge(name, help string, value float64, pairs ...string) {
	p.value(prometheus.GaugeValue, name, help, value, pairs)
}

func (p *Page) counter(name, help string, value uint64, pairs ...string) {
	p.value(prometheus.CounterValue, name, help, float64(value), pairs)
}

// histogram shows the buckets that end at 1, 2.5 and 5 times a power of ten, from least up.
func (p *Page) histogram(name, help string, h *counters.Histogram, least time.Duration, pairs ...string) {
	buckets := map[float64]uint64{}
	var below uint64
	for i, bound := range counters.Bounds {
		below += h.Buckets[i]
		if step := i % 10; bound >= least && (step == 0 || step == 4 || step == 7) {
			buckets[bound.Seconds()] = below
		}
	}
	desc, values := p.describe(name, help, pairs)
	metric, err := prometheus.NewConstHistogram(desc, h.Count, h.Sum.Seconds(), buckets, values...)
	p.add(desc, metric, err)
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// Describe implements prometheus.Collector. It describes nothing, which lets the set of metrics vary.
func (p *Page) Describe(chan<- *prometheus.Desc) {}

// Collect implements prometheus.Collector.
func (p *Page) Collect(out chan<- prometheus.Metric) {
	for _, metric := range p.metrics {
		out <- metric
	}
}

func (p *Page) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	registry := prometheus.NewRegistry()
	if err := registry.Register(p); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	// The pages are small, and a compressor costs a megabyte.
	promhttp.HandlerFor(registry, promhttp.HandlerOpts{DisableCompression: true}).ServeHTTP(w, r)
}
