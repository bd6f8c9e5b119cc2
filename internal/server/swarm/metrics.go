package swarm

import (
	"log/slog"
	"net/http"
	"os"

	golog "github.com/ipfs/go-log/v2"
	"github.com/libp2p/go-libp2p/gologshim"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// metrics holds the daemon's Prometheus metrics.
type metrics struct {
	registry *prometheus.Registry

	announcements, exchanges, bytes                            *prometheus.CounterVec
	answered, operations                                       prometheus.Counter
	exchangeSeconds                                            prometheus.Histogram
	neighbours, connections, routingTable, hardForks, evidence prometheus.Gauge
}

func newMetrics() *metrics {
	const prefix = "fvc_swarm_"
	m := &metrics{registry: prometheus.NewRegistry()}
	m.registry.MustRegister(
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		collectors.NewGoCollector(),
	)
	factory := promauto.With(m.registry)
	counter := func(name, help string) prometheus.Counter {
		return factory.NewCounter(prometheus.CounterOpts{Name: prefix + name, Help: help})
	}
	counters := func(name, help, label string, values ...string) *prometheus.CounterVec {
		vector := factory.NewCounterVec(prometheus.CounterOpts{Name: prefix + name, Help: help}, []string{label})
		for _, value := range values {
			vector.WithLabelValues(value) // Create the series, so that it shows while it is zero.
		}
		return vector
	}
	gauge := func(name, help string) prometheus.Gauge {
		return factory.NewGauge(prometheus.GaugeOpts{Name: prefix + name, Help: help})
	}
	m.announcements = counters("announcements_total", "Gossip messages, with duplicates.",
		"direction", "sent", "received")
	m.exchanges = counters("exchanges_total", "Exchanges that this node began.", "result", "ok", "failed")
	m.bytes = counters("sync_bytes_total", "Bytes of the sync protocol.", "direction", "sent", "received")
	m.answered = counter("answers_total", "Rounds that this node answered.")
	m.operations = counter("operations_pulled_total", "Operations admitted from this node's own pulls.")
	m.exchangeSeconds = factory.NewHistogram(prometheus.HistogramOpts{
		Name: prefix + "exchange_seconds", Help: "The time of an exchange, once connected.",
	})
	m.neighbours = gauge("neighbours", "Connected peers whose last exchange succeeded.")
	m.connections = gauge("connections", "Connected peers, of any repository.")
	m.routingTable = gauge("dht_peers", "Peers in the DHT's routing table.")
	m.hardForks = gauge("hard_forks", "Hard forks that stand between this node and its peers.")
	m.evidence = gauge("evidence", "Pieces of evidence held.")
	return m
}

func (m *metrics) countBytes(sent, received int64) {
	m.bytes.WithLabelValues("sent").Add(float64(sent))
	m.bytes.WithLabelValues("received").Add(float64(received))
}

func (m *metrics) handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// QuietLibraries keeps libp2p from writing to stderr by itself, in the whole
// process, unless GOLOG_LOG_LEVEL asks it to.
func QuietLibraries() {
	if os.Getenv("GOLOG_LOG_LEVEL") == "" {
		gologshim.SetDefaultHandler(slog.DiscardHandler)
		golog.SetAllLoggers(golog.LevelFatal)
		_ = os.Setenv("QUIC_GO_DISABLE_RECEIVE_BUFFER_WARNING", "true") // At worst there is a warning.
	}
}
