package emu

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"testbed/internal/control"
	"testbed/internal/ethernet"
	"testbed/internal/topology"
	"testbed/setting"
)

// serve answers on a listener until the returned function is called, which lets answers in progress finish.
func serve(listener net.Listener, handler http.Handler) (stop func()) {
	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute}
	var serving sync.WaitGroup
	serving.Go(func() { _ = server.Serve(listener) }) // it ends only by being shut down
	return func() {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		if server.Shutdown(ctx) != nil {
			_ = server.Close()
		}
		serving.Wait()
	}
}

func answer[T Status | control.Outcome | control.Entry | []targetGroup](w http.ResponseWriter, value T) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value) // the asker has gone
}

// serveControl claims the lab's name, and answers `status`, `exec` and `down`.
func (l *lab) serveControl() (stop func(), err error) {
	listener, err := control.Claim(l.plan.Name)
	if err != nil {
		return nil, err
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET "+control.StatusPath, func(w http.ResponseWriter, r *http.Request) {
		answer(w, l.status(r.Context(), r.URL.Query().Has("routers")))
	})
	mux.HandleFunc("GET "+control.EnterPath, l.serveEntry)
	mux.HandleFunc("POST "+control.DownPath, func(w http.ResponseWriter, _ *http.Request) {
		l.stop()
		<-l.ended
		_ = listener.Close() // so that the name is free by the time `down` returns
		answer(w, l.outcome)
	})
	return serve(listener, mux), nil
}

// withNode answers a request about one node of a running lab.
func (l *lab) withNode(w http.ResponseWriter, name string, use func(node int)) bool {
	names := l.plan.Names()
	node := slices.Index(names, name)
	if node < 0 {
		http.Error(w, setting.Unknown("node", name, names).Error(), http.StatusNotFound)
		return false
	}
	return l.ifRunning(w, func() { use(node) })
}

func (l *lab) ifRunning(w http.ResponseWriter, use func()) bool {
	state := l.whileRunning(use)
	if state != control.Running {
		http.Error(w, fmt.Sprintf("the lab %s is %s", l.plan.Name, state), http.StatusServiceUnavailable)
	}
	return state == control.Running
}

func (l *lab) serveEntry(w http.ResponseWriter, r *http.Request) {
	var hosts strings.Builder
	for node, name := range l.plan.Names() {
		fmt.Fprintf(&hosts, "%v\t%s\n", ethernet.Address(node), name)
	}
	entry := control.Entry{Hosts: hosts.String()}
	if l.withNode(w, r.URL.Query().Get("node"), func(node int) {
		entry.Namespace = fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), l.fabric.Nodes[node].FD())
	}) {
		answer(w, entry)
	}
}

func (l *lab) status(ctx context.Context, askRouters bool) Status {
	s := Status{Name: l.plan.Name, PID: os.Getpid(), Engine: string(l.engineName), Protocol: l.plan.Routing.Protocol.Name, Nodes: []control.NodeStatus{}}
	if l.plan.Duration > 0 {
		s.Duration = new(l.plan.Duration.Seconds())
	}
	s.State = l.whileRunning(func() {
		world, totals := l.currentWorld(), l.recorder.Totals()
		s.Elapsed, s.URL, s.Out = l.now().Seconds(), l.url, l.folder.Path
		s.Links, s.Sent, s.Delivered = world.count, totals.Sent, totals.Delivered
		s.Nodes = make([]control.NodeStatus, len(l.plan.Nodes))
		var (
			asking sync.WaitGroup
			row    []topology.Link
		)
		for node := range s.Nodes {
			row = world.Links.AppendFrom(row[:0], node)
			s.Nodes[node] = l.nodeStatus(world, node, row)
			if askRouters {
				asking.Go(func() { l.askRouter(ctx, node, &s.Nodes[node]) })
			}
		}
		asking.Wait()
	})
	return s
}

func (l *lab) nodeStatus(world world, node int, links []topology.Link) control.NodeStatus {
	at, router := world.States[node].Position, l.routers[node]
	n := control.NodeStatus{
		Name: l.plan.Nodes[node].Name, Address: ethernet.Address(node).String(), X: float64(at.X), Y: float64(at.Y),
		InRange: []string{}, RouterPID: router.PID(), RouterUp: router.Up(),
	}
	for _, link := range links {
		if link.InRange {
			n.InRange = append(n.InRange, l.plan.Nodes[link.To].Name)
		}
	}
	if meter := world.energy[node]; meter.Capacity > 0 {
		n.Battery = new(float64(meter.Left()))
	}
	return n
}

func (l *lab) askRouter(ctx context.Context, node int, n *control.NodeStatus) {
	l.engine.PollQueue(node)
	n.Queue = l.recorder.Node(node).Queued
	counters := l.routers[node].Query(ctx)
	if n.RouterUp = counters != nil; n.RouterUp {
		n.Routes, n.Neighbours = counters.Routes, counters.Neighbours
	}
}
