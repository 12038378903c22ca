package emu

import (
	"context"
	"errors"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"testbed/emu/internal/apps"
	"testbed/emu/internal/netem"
	"testbed/emu/internal/userspace"
	"testbed/internal/linux/doctor"
	"testbed/internal/linux/fabric"
	"testbed/internal/model/reach"
	"testbed/topo"
)

func (l *lab) setUp(ctx context.Context) error {
	began := time.Now()
	for _, step := range []func(context.Context) error{
		l.processes.checkPrograms, l.openClock, l.listen, l.openResults, l.serveHTTP, l.buildFabric, l.prepareNodes,
		l.openTracer, l.startRouters, l.settleClock, l.watchRoutes, l.openEngine, l.openFlows, l.beginWorld,
	} {
		if err := errors.Join(step(ctx), ctx.Err()); err != nil {
			return err
		}
	}
	l.out.journal.printf("%d routers ready in %.1f s; metrics at %s/metrics", len(l.plan.Nodes), time.Since(began).Seconds(), l.site.url)
	l.out.journal.tellUser("live page at " + l.site.pageURL())
	return nil
}

func (l *lab) checkHost() (err error) {
	if l.options.Router == "" {
		l.options.Router, err = doctor.FindRouter()
	} else {
		l.options.Router, err = exec.LookPath(l.options.Router)
	}
	if err == nil {
		l.options.Router, err = filepath.Abs(l.options.Router) // routers start in another folder
	}
	if err == nil && slices.ContainsFunc(l.plan.Routings(), (*topo.Routing).RunsRouter) {
		err = doctor.CheckTUN()
	}
	if err != nil {
		return err
	}
	apps := 0
	for node := range l.plan.Nodes {
		apps += l.processes.appsOn(node)
	}
	traced := 0
	if isStepped(l.plan.Scenario) {
		traced = len(l.processes.nodesWithPrograms()) + apps
	}
	return doctor.ReserveFiles(len(l.plan.Nodes), apps, traced)
}

func (l *lab) buildFabric(ctx context.Context) (err error) {
	if l.fabric, err = fabric.Build(ctx, l.plan.Mesh, !l.sourceRouted()); err != nil {
		return err
	}
	l.life.later(l.fabric.Close)
	l.processes.fabric = l.fabric
	var namespaces []int
	for _, node := range l.fabric.Nodes {
		namespaces = append(namespaces, node.FD())
	}
	return l.janitor.Hold(namespaces)
}

func (l *lab) openEngine(ctx context.Context) (err error) {
	heard := newListener(l.plan, l.out.recorder, l.processes.nodes)
	if l.medium.name == topo.Netem {
		l.engine, err = netem.New(ctx, l.fabric, l.plan, l.clock.Clock, l.options.Pcap, heard)
	} else {
		l.engine, err = userspace.New(l.fabric, l.plan, l.clock.Clock, l.clock.pacer, heard)
	}
	if err != nil {
		return err
	}
	l.life.later(l.engine.Close)
	if l.medium.name == topo.Netem { // a kernel's own report may have met a queue while that was being replaced
		l.fabric.ForgetDrops()
	}
	return nil
}

func (l *lab) openFlows(context.Context) (err error) {
	if err := l.introduceEnds(); err != nil {
		return err
	}
	if l.apps, err = apps.Open(l.plan, l.fabric, l.out.recorder, l.clock.Clock, l.clock.pacer, l.engine.Offered); err == nil {
		l.life.later(l.apps.Close)
	}
	return err
}

func (l *lab) startRouters(ctx context.Context) error {
	l.life.later(func() { _ = l.processes.logs.close() }) // a run that began has reported on them
	l.life.later(l.processes.closeRouters)
	return l.processes.startRouters(ctx, l.options.Router, l.medium.name, func(node, nextHop int) {
		if l.clock.Started() { // and so the engine is open
			l.engine.Recall(node, nextHop)
		}
	})
}

// beginWorld raises the links last, so that external routers get no head start.
func (l *lab) beginWorld(ctx context.Context) error {
	l.ticker = &ticker{
		plan: l.plan, clock: l.clock, out: l.out, fabric: l.fabric, engine: l.engine, processes: l.processes,
		hold: l.clock.ticks, orders: make(chan order, 64), ended: make(chan struct{}),
	}
	for _, network := range l.plan.Networks {
		l.ticker.trackers = append(l.ticker.trackers, reach.NewTracker(len(network.Nodes)))
	}
	l.monitor = &monitor{
		plan: l.plan, medium: l.medium.name, clock: l.clock, out: l.out, fabric: l.fabric, engine: l.engine, apps: l.apps,
		processes: l.processes, ticker: l.ticker, routes: l.routes,
	}
	first, err := l.ticker.prepare(0, nil)
	if err != nil {
		return err
	}
	l.life.later(l.processes.folders.Close)
	l.life.later(l.processes.closePrograms)
	l.processes.holdForRestarts()
	if err := l.processes.startPrograms(ctx, first.Halted); err != nil {
		return err
	}
	return l.ticker.apply(first)
}
