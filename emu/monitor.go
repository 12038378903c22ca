package emu

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"testbed/emu/internal/apps"
	"testbed/emu/internal/engine"
	"testbed/emu/internal/pace"
	"testbed/internal/linux/fabric"
	"testbed/internal/model/counters"
	"testbed/internal/run/plan"
	"testbed/internal/run/recorder"
	"testbed/internal/run/results"
	"testbed/topo"
	"testbed/units"
)

// A monitor measures a lab: while it runs, and at its end. It owns the verdict on whether the host has kept up.
type monitor struct {
	plan      *plan.Plan
	medium    topo.Medium
	clock     *labClock
	out       *output
	fabric    *fabric.Fabric
	engine    engine.Engine
	apps      *apps.Apps
	processes *processes
	ticker    *ticker
	routes    *kernelRoutes

	problems atomic.Pointer[[]string] // why the run so far is not to be trusted
}

// keepSeries leaves the last row to measure.
func (m *monitor) keepSeries(ctx context.Context, hold *pace.Hold) {
	defer hold.Release()
	for at := recorder.SampleInterval; at < cmp.Or(m.plan.Duration, units.Longest); at += recorder.SampleInterval {
		if !hold.SleepUntil(ctx, at) {
			return
		}
		if m.out.recorder.WantsMeasures() {
			m.askRouters(ctx)
		}
		m.sample(at)
	}
}

// warmUp notes every counter at the end of the warm-up. An elastic clock waits for that.
func (m *monitor) warmUp(ctx context.Context, hold *pace.Hold) {
	defer hold.Release()
	if m.plan.Warmup == 0 || !hold.SleepUntil(ctx, m.plan.Warmup) {
		return
	}
	for node := range m.plan.Nodes {
		m.engine.PollQueue(node)
	}
	withRouters := m.out.recorder.WarmedUp(m.engine.Energy(), m.engine.EnergyByInterface())
	m.apps.WarmedUp()
	m.askRouters(ctx)
	withRouters(m.lastReports())
}

func (m *monitor) askRouters(ctx context.Context) {
	var asking sync.WaitGroup
	for _, n := range m.processes.nodes {
		if n.router != nil {
			asking.Go(func() { n.router.Query(ctx) }) // it ends with the answer, or after Query's patience
		}
	}
	asking.Wait()
}

func (m *monitor) lastReports() []counters.Router {
	reports := make([]counters.Router, len(m.plan.Nodes))
	for node, n := range m.processes.nodes {
		if n.router != nil {
			reports[node], _ = n.router.Last()
		}
	}
	return reports
}

func (m *monitor) sample(at time.Duration) {
	var used units.Joules
	for node, meter := range m.engine.Energy() {
		used += meter.Used
		m.engine.PollQueue(node)
	}
	if m.out.recorder.WantsMeasures() {
		m.out.recorder.Measured(m.lastReports())
	}
	m.out.recorder.Sample(at, m.ticker.currentWorld().count, used)
}

// gather is the state of the lab, with each router as it last reported.
func (m *monitor) gather(duration time.Duration) (recorder.Ending, results.Evidence) {
	world, evidence := m.ticker.currentWorld(), results.Evidence{
		Tick: m.plan.Mobility.Tick, Clock: m.clock.chosen.name, ClockReason: m.clock.chosen.why, WallBound: m.clock.chosen.wallBound != "",
		Virtual: m.clock.chosen.virtual, Slowdown: m.clock.overall(), Unslowed: m.processes.unslowed,
	}
	evidence.Ticks, _ = m.ticker.health()
	evidence.NoticesLost, evidence.Restarts = m.routes.lost(), m.processes.supervisor.restartCount()
	health := m.engine.Health()
	evidence.Senders, evidence.HostDrops = m.apps.Health()
	evidence.Frames, evidence.HostDrops = health.Lag, evidence.HostDrops+health.Drops
	ending := recorder.Ending{Engine: string(m.medium), Duration: duration, States: world.States, Energy: m.engine.Energy()}
	for node, n := range m.processes.nodes {
		var reported counters.Router
		if n.router != nil {
			reported, _ = n.router.Last()
		}
		ending.Routers = append(ending.Routers, reported)
		evidence.Routers.Merge(&reported.Lag)
		evidence.HostDrops += reported.Missed
		m.processes.testify(&evidence, node, &reported)
	}
	return ending, evidence
}

// keepInterim saves, every second, what would be left of a run that is killed, and frees the memory of what is past.
func (m *monitor) keepInterim(ctx context.Context) {
	const routersAsked = 10 // each time, in turn, so that the verdict so far covers them without waking them all
	var (
		turn   int
		failed bool
	)
	own := m.processes.ownRouters()
	for ok := true; ok; ok = m.awaitInterim(ctx) {
		ending, evidence := m.gather(m.clock.Now())
		evidence.AppsUnfinished = m.processes.unfinishedApps()
		summary := m.out.recorder.Interim(ending)
		summary.Realtime, summary.Decisions, summary.OverheadFactor = evidence.Judge(), map[string]uint64{}, nil
		m.problems.Store(new(slices.Clone(summary.Realtime.Problems)))
		summary.Realtime.Trusted = false
		summary.Realtime.Problems = append(summary.Realtime.Problems, "the lab ended before its routers had reported")
		err := m.out.folder.SaveInterim(summary)
		if err != nil && !failed {
			m.out.journal.printf("warning: %v; the results may not be saved", err)
		}
		failed = err != nil
		m.out.recorder.Camera.Flush()
		m.out.recorder.PutAsideOld(m.clock.Now())
		for range min(routersAsked, len(own)) {
			own[turn].Poll()
			turn = (turn + 1) % len(own)
		}
	}
}

// awaitInterim goes by the wall under a stepped clock, whose seconds may be far shorter or longer.
func (m *monitor) awaitInterim(ctx context.Context) bool {
	if !m.clock.Stepped() {
		return m.clock.SleepUntil(ctx, m.clock.Now().Truncate(time.Second)+1050*time.Millisecond)
	}
	select {
	case <-ctx.Done():
	case <-time.After(time.Second):
	}
	return ctx.Err() == nil
}

// measure gathers the last of the evidence from a lab whose engine has stopped.
func (m *monitor) measure(duration time.Duration, complete bool) (*results.Run, error) {
	unfinished := m.processes.endApps()
	time.Sleep(engine.Settling) // for what has been delivered to be read
	deviceDrops := m.fabric.Drops()
	m.apps.Close()
	m.sample(duration)
	m.processes.stopChores()
	m.processes.stopRouters()
	ending, evidence := m.gather(duration)
	evidence.AppsUnfinished = unfinished
	ending.Complete, ending.Explain, evidence.HostDrops = complete, m.engine.Explain, evidence.HostDrops+deviceDrops
	ending.ByInterface = m.engine.EnergyByInterface()
	verdict := evidence.Judge()
	m.problems.Store(&verdict.Problems)
	m.recordFrame(duration)
	run, err := m.out.recorder.Finish(ending)
	run.Summary.Realtime = verdict
	run.Summary.Warnings = append(run.Summary.Warnings, m.processes.warnings.brief()...)
	m.out.journal.printf("ran for %.1f s", duration.Seconds())
	return run, err
}
