package emu

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"sync"

	"testbed/internal/lab/control"
	"testbed/internal/model/reach"
	"testbed/internal/run/recorder"
	"testbed/internal/view/web"
	"testbed/setting"
)

func answer[T Status | control.Outcome | control.Entry | struct{} | []targetGroup](w http.ResponseWriter, value T) {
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
	mux.HandleFunc("POST "+control.AdoptPath, l.serveAdoption)
	mux.HandleFunc("POST "+control.SteerPath, l.serveSteering)
	mux.HandleFunc("POST "+control.DownPath, func(w http.ResponseWriter, _ *http.Request) {
		outcome := l.life.down()
		_ = listener.Close() // so that the name is free by the time `down` returns
		answer(w, outcome)
	})
	return web.Serve(listener, mux), nil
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
	state := l.life.whileRunning(use)
	if state != control.Running {
		http.Error(w, fmt.Sprintf("the lab %s is %s", l.plan.Name, state), http.StatusServiceUnavailable)
	}
	return state == control.Running
}

func (l *lab) serveEntry(w http.ResponseWriter, r *http.Request) {
	var entry control.Entry
	if l.withNode(w, r.URL.Query().Get("node"), func(node int) {
		l.processes.admit(node)
		entry = l.processes.folders.Entry(node)
		entry.Slowdown = l.clock.present()
		if l.processes.tracing.tracer != nil {
			entry.Tracer = os.Getpid()
		}
		entry.Namespace = fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), l.fabric.Nodes[node].FD())
	}) {
		answer(w, entry)
	}
}

func (l *lab) serveSteering(w http.ResponseWriter, r *http.Request) {
	text, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 1<<16))
	if err == nil {
		err = l.steer(r.Context(), string(text))
	}
	if _, refused := errors.AsType[control.Refusal](err); refused {
		http.Error(w, err.Error(), http.StatusBadRequest)
	} else if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
	} else {
		answer(w, struct{}{})
	}
}

func (l *lab) status(ctx context.Context, askRouters bool) Status {
	s := Status{Name: l.plan.Name, PID: os.Getpid(), Engine: string(l.medium.name), Protocol: l.plan.ProtocolName(), Nodes: []control.NodeStatus{}}
	if l.plan.Duration > 0 {
		s.Duration = new(l.plan.Duration.Seconds())
	}
	s.State = l.life.whileRunning(func() {
		world, totals := l.ticker.currentWorld(), l.out.recorder.Totals()
		s.Elapsed, s.URL, s.Out = l.clock.Now().Seconds(), l.site.url, l.out.folder.Path
		s.Clock, s.Slowdown = string(l.clock.chosen.name), l.clock.present()
		s.Speed = 1 / s.Slowdown
		s.Page, s.Paused = l.site.pageURL(), world.Paused
		s.Links, s.Sent, s.Delivered = world.count, totals.Sent, totals.Delivered
		s.Nodes = make([]control.NodeStatus, len(l.plan.Nodes))
		var (
			asking sync.WaitGroup
			row    []reach.Link
		)
		for node := range s.Nodes {
			row = world.Links.AppendFrom(row[:0], node)
			s.Nodes[node] = l.nodeStatus(world, node, row)
			if askRouters { // each ends with its answer, or after two seconds
				asking.Go(func() { l.askRouter(ctx, node, &s.Nodes[node]) })
			}
		}
		asking.Wait()
	})
	return s
}

func (l *lab) nodeStatus(world world, node int, links []reach.Link) control.NodeStatus {
	at, router := world.States[node].Position, l.processes.nodes[node]
	n := control.NodeStatus{
		Name: l.plan.Nodes[node].Name, Address: l.plan.Mesh.Main(node).String(),
		X: float64(at.X), Y: float64(at.Y), Z: float64(world.States[node].Height),
		InRange: []string{}, RouterPID: router.routerPID(), RouterUp: router.routerUp(),
		Protocol: l.plan.RoutingOf(node).Protocol.Name, Off: world.Off[node],
	}
	for _, link := range links {
		if link.InRange {
			n.InRange = append(n.InRange, l.plan.Nodes[link.To].Name)
		}
	}
	n.InRange = slices.Compact(n.InRange)
	if !l.plan.Mesh.Flat {
		l.describeNetwork(world, node, &n)
	}
	if meter := world.energy[node]; meter.Capacity > 0 {
		n.Battery = new(float64(meter.Left()))
	}
	return n
}

func (l *lab) describeNetwork(world world, node int, n *control.NodeStatus) {
	table := l.plan.Mesh
	if address := table.Nodes[node].Address6; address.IsValid() {
		n.Address6 = address.String()
	}
	n.Announces = table.Nodes[node].Announces
	for _, iface := range table.Nodes[node].Interfaces {
		own, network := &table.Interfaces[iface], l.plan.NetworkOf(iface)
		status := control.InterfaceStatus{Name: own.Name, Network: network.Name, Kind: network.Kind(), InRange: []string{}}
		stations := world.Networks[own.Network].AppendInRange(nil, table.Station(iface))
		slices.Sort(stations)
		for _, station := range stations {
			status.InRange = append(status.InRange, table.Nodes[network.Nodes[station]].Name)
		}
		n.Interfaces = append(n.Interfaces, status)
	}
}

func (l *lab) askRouter(ctx context.Context, node int, n *control.NodeStatus) {
	select {
	case <-l.processes.nodes[node].chores.done(): // so that a node that has just been switched on shows its new router
	case <-ctx.Done():
	}
	n.RouterPID = l.processes.nodes[node].routerPID()
	l.engine.PollQueue(node)
	interfaces := l.out.recorder.Interfaces(node)
	n.Queue = recorder.Sum(interfaces).Queued
	for i := range n.Interfaces {
		n.Interfaces[i].Queue = interfaces[i].Queued
	}
	reported := l.processes.counters(ctx, node)
	n.RouterUp = reported != nil
	if n.RouterUp {
		n.Routes, n.Neighbours = reported.Routes, reported.Neighbours
	}
}
