package daemon

import (
	"fmt"
	"log"
	"net"
	"net/http"
	"time"

	"testbed/internal/linuxhost"
	"testbed/internal/metrics"
)

// serveMetrics serves until the process ends.
func serveMetrics(address string, host *linuxhost.Host) error {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /metrics", func(w http.ResponseWriter, r *http.Request) {
		var page metrics.Page
		s := host.Snapshot()
		page.Router(&s.Router)
		page.Traffic(&s.Traffic, s.Drops)
		page.Queue(s.Readings.Queued, s.Readings.QueueSize, s.QueueDrops)
		page.ServeHTTP(w, r)
	})
	server := &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	go func() { log.Printf("serving metrics: %v", server.Serve(listener)) }()
	return nil
}
