package emu

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"testbed/topo"
)

// This file passes on a daemon's own metrics, which Prometheus cannot reach from outside its node.

const (
	daemonMetricsPath = "/daemon/metrics" // under the node's
	largestMetrics    = 8 << 20
	metricsPatience   = 2 * time.Second
)

func metricsPortOf(r *topo.Routing) int {
	if r.External == nil {
		return 0
	}
	return r.External.MetricsPort
}

func (l *lab) serveDaemonMetrics(w http.ResponseWriter, r *http.Request) {
	var (
		page []byte
		err  error
	)
	if !l.withNode(w, r.PathValue("name"), func(node int) { page, err = l.processes.fetchMetrics(node) }) {
		return
	}
	if err != nil {
		http.Error(w, "the daemon's metrics: "+err.Error(), http.StatusBadGateway)
		return
	}
	w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8") // whatever it says, no browser may run it
	w.Header().Set("X-Content-Type-Options", "nosniff")
	_, _ = w.Write(page) // the asker has gone
}

func (p *processes) fetchMetrics(node int) ([]byte, error) {
	daemon := p.plan.RoutingOf(node)
	if metricsPortOf(daemon) == 0 {
		return nil, errors.New("the scenario gives this node no metrics_port")
	}
	defer p.visit(node)()
	conn, err := p.dial(node, uint16(daemon.External.MetricsPort))
	if err != nil {
		return nil, err
	}
	defer func() { _ = conn.Close() }()
	_ = conn.SetDeadline(time.Now().Add(metricsPatience)) // a TCP connection has deadlines
	const request = "GET %s HTTP/1.1\r\nHost: localhost\r\nAccept: text/plain\r\nConnection: close\r\n\r\n"
	if _, err := fmt.Fprintf(conn, request, daemon.External.MetricsPath); err != nil {
		return nil, err
	}
	limited := &io.LimitedReader{R: conn, N: largestMetrics}
	response, err := http.ReadResponse(bufio.NewReader(limited), nil)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	if limited.N == 0 {
		return nil, fmt.Errorf("they are larger than %d MiB", largestMetrics>>20)
	} else if err == nil && response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("it answered with status %d", response.StatusCode)
	}
	return page, err
}

// dial connects from inside the node to one of its own addresses, so nothing goes on the air.
func (p *processes) dial(node int, port uint16) (conn net.Conn, err error) {
	own := append([]netip.Addr{netip.AddrFrom4([4]byte{127, 0, 0, 1}), netip.IPv6Loopback()}, p.plan.Mesh.Addresses(node)...)
	dialer := net.Dialer{Timeout: metricsPatience, KeepAlive: -1}
	err = p.fabric.Nodes[node].Do(func() (err error) {
		for _, address := range own {
			if conn, err = dialer.Dial("tcp", netip.AddrPortFrom(address, port).String()); err == nil {
				return nil
			}
		}
		return fmt.Errorf("nothing answers on port %d", port)
	})
	return conn, err
}

// visit lets a node's programs be woken from outside the lab. A stepped clock waits for that, but not for long: the
// daemon may need time to pass before it answers.
func (p *processes) visit(node int) (leave func()) {
	const held, lingers = 200 * time.Millisecond, time.Second
	visitors, release := &p.nodes[node].visitors, sync.OnceFunc(p.errand(node))
	visitors.Add(1)
	timer := time.AfterFunc(held, release)
	return func() {
		timer.Stop()
		release()
		time.AfterFunc(lingers, func() { visitors.Add(-1) })
	}
}
