package emu

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strconv"
	"sync"
	"time"

	"testbed/emu/internal/pace"
	"testbed/emu/internal/programs"
	"testbed/internal/linux/doctor"
	"testbed/internal/linux/fabric"
	"testbed/internal/linux/tcpdiag"
	"testbed/internal/linux/tracer"
	"testbed/internal/linux/vdso"
	"testbed/internal/node/labtime"
	"testbed/internal/run/results"
	"testbed/topo"
)

// This file puts other people's programs on the lab's clock, where the scenario names one that is not the wall's.

// tracing is a lab's means to that. Its fields are set during set-up.
type tracing struct {
	tracer  *tracer.Tracer // nil if programs keep the wall's time
	clock   *vdso.Clock
	tcp     *pace.Connections            // only under a stepped clock
	kernels map[int]*fabric.Housekeeping // likewise, for the nodes with programs
	refusal error                        // the host's, if programs should follow the clock but cannot

	warnings sync.Map // that have been given
}

func wantsTracing(s *topo.Scenario) bool { return s.Clock.Waits() || s.Clock.Factor() > 1 }

// isStepped reports whether time moves only when everything waits. No other clock can wait for people's programs.
func isStepped(s *topo.Scenario) bool {
	return s.Clock == topo.VirtualClock || s.Clock == topo.ElasticClock && len(s.Programs()) > 0
}

// checkTracing refuses only a lab that would mean nothing without.
func (l *lab) checkTracing() error {
	s, t := l.plan.Scenario, &l.processes.tracing
	if !wantsTracing(s) {
		return nil
	}
	if t.refusal = tracer.Probe(); t.refusal != nil && isStepped(s) {
		return fmt.Errorf("clock: %s cannot run, as this host does not let programs be traced (%w): %s", s.Clock, t.refusal, doctor.TracingRemedy)
	}
	return nil
}

func (l *lab) openTracer(context.Context) (err error) {
	t := &l.processes.tracing
	if !wantsTracing(l.plan.Scenario) || t.refusal != nil {
		return nil
	}
	if t.clock, err = vdso.New(func() time.Duration { return time.Duration(labtime.WallNow()) }); err != nil {
		return err
	}
	l.life.later(t.clock.Close)
	keeper := l.clock.Keeper
	keeper.Mirror = func(wall labtime.Wall, from, limit time.Duration, rate float64) {
		epoch := time.Duration(keeper.Epoch()) // until then they keep the wall's time, so theirs runs on with no break
		t.clock.Set(vdso.Stretch{Wall: time.Duration(wall), Start: epoch + from, Limit: epoch + limit, Rate: rate})
	}
	options := tracer.Options{Nodes: len(l.plan.Nodes), Clock: t.clock, Past: l.clock.programsPast}
	if keeper.Stepped() {
		t.tcp = pace.NewConnections(l.askAboutTCP)
		l.life.later(t.tcp.Close)
		options.Connected, t.kernels = t.tcp.Add, map[int]*fabric.Housekeeping{}
		for _, node := range l.processes.nodesWithPrograms() {
			if t.kernels[node], err = l.fabric.Nodes[node].WatchHousekeeping(); err != nil {
				return err
			}
			l.life.later(t.kernels[node].Close)
		}
	}
	if t.tracer, err = tracer.New(options); err == nil {
		l.life.later(t.tracer.Close)
	}
	return err
}

func (c *labClock) programsPast(date time.Duration) (time.Duration, bool) {
	moment := labtime.WallAtDate(date)
	if c.Started() && moment >= c.Epoch() {
		return time.Duration(c.Epoch()) + c.At(moment), c.Remembers(moment)
	}
	return time.Duration(moment), true
}

func (l *lab) askAboutTCP(node int) (asker *tcpdiag.Asker, err error) {
	err = l.fabric.Nodes[node].Do(func() (err error) {
		asker, err = tcpdiag.Open()
		return err
	})
	if err != nil {
		l.processes.warnOnce(fmt.Sprintf("the clock keeps the wall's time from now on, as it cannot tell when TCP is idle (%v); see `testbed doctor`", err))
	}
	return asker, err
}

func (p *processes) warnOnce(text string) {
	if _, given := p.tracing.warnings.LoadOrStore(text, true); !given {
		p.out.journal.printf("warning: %s", text)
	}
}

// tracingOf is nil for a program that keeps the wall's time. If the lab does not, the run is then not trusted.
func (p *processes) tracingOf(node int, program topo.Program) *programs.Tracing {
	t, why := &p.tracing, p.tracing.refusal
	if t.tracer != nil && !p.clock.Stepped() && tracer.IsDebugger(program.Command[0]) {
		why = errors.New("it traces programs itself")
	}
	if why != nil {
		text := fmt.Sprintf("%s keeps the wall's time: %v", program.Command[0], why)
		if p.warnOnce(text); !slices.Contains(p.unslowed, text) {
			p.unslowed = append(p.unslowed, text)
		}
	}
	if t.tracer == nil || why != nil {
		return nil
	}
	watch := func(int) error { return nil }
	if p.clock.Stepped() {
		watch = func(fd int) error { return p.clock.pacer.WatchOutput(node, fd) }
	}
	return &programs.Tracing{
		Watch:  watch,
		Tracer: t.tracer, Warned: p.warnOnce,
		Strayed: func(how string) { p.note(node, results.LeftTheClock, how) },
		Errand:  func() func() { return p.errand(node) },
	}
}

// errand holds a stepped clock until it is done, unless it waits for a program to end.
func (p *processes) errand(node int) (done func()) {
	errands := &p.nodes[node].errands
	errands.Add(1)
	p.clock.pacer.Stir(node)
	return func() { errands.Add(-1) }
}

// busy implements pace.Steps.Busy.
func (p *processes) busy(node int, ending, printed bool) bool {
	n := p.nodes[node]
	return n.errands.Load() > 0 && !ending ||
		printed && (n.daemon != nil && n.daemon.Backlog() || slices.ContainsFunc(n.others(), (*program).Backlog))
}

// awaitTracer returns once it has every program that has been started, or the context is done.
func (p *processes) awaitTracer(ctx context.Context) {
	const nap, longest = 5 * time.Millisecond, time.Minute
	for began := time.Now(); ctx.Err() == nil && time.Since(began) < longest; time.Sleep(nap) {
		if !slices.ContainsFunc(p.nodes, func(n *node) bool { return n.errands.Load() > 0 }) {
			return
		}
	}
}

// awaitRest lets daemons finish starting before a stepped clock's time 0. Afterwards that would take no time, so their
// timers would all be in step, and hidden nodes would send every hello at one instant.
func (p *processes) awaitRest(ctx context.Context) {
	const nap, looks, each = 10 * time.Millisecond, 3, 500 * time.Millisecond
	deadline := time.Now().Add(2*time.Second + time.Duration(len(p.nodes))*each)
	for quiet := 0; p.clock.Stepped() && quiet < looks && ctx.Err() == nil && time.Now().Before(deadline); time.Sleep(nap) {
		if quiet++; p.tracing.tracer.Busy() {
			quiet = 0
		}
	}
}

// serveAdoption takes only a thread that has entered the node.
func (l *lab) serveAdoption(w http.ResponseWriter, r *http.Request) {
	thread, err := strconv.Atoi(r.URL.Query().Get("thread"))
	p := l.processes
	if !l.withNode(w, r.URL.Query().Get("node"), func(node int) {
		theirs, _ := os.Stat(fmt.Sprintf("/proc/%d/ns/net", thread))
		ours, _ := os.Stat(fmt.Sprint("/proc/self/fd/", l.fabric.Nodes[node].FD()))
		if err != nil || p.tracing.tracer == nil || !os.SameFile(theirs, ours) {
			err = errors.New("that is not a thread that the lab can adopt")
			return
		}
		guest := &tracer.Program{Node: node, Guest: true, Strayed: p.warnOnce, Warned: p.warnOnce}
		if l.clock.Stepped() {
			guest.Strayed = func(how string) { p.note(node, results.LeftTheClock, how) }
		}
		err = p.tracing.tracer.Adopt(guest, thread)
	}) {
		return
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
	} else {
		answer(w, struct{}{})
	}
}

// runSteps starts the stepper, if the clock has one. wait returns once that has seen that the context is done.
func (l *lab) runSteps(ctx context.Context) (wait func()) {
	medium, ok := l.engine.(pace.Medium)
	if !ok || !l.clock.Stepped() {
		return func() {}
	}
	t := &l.processes.tracing
	return l.clock.pacer.RunSteps(ctx, pace.Steps{
		Medium: medium, Tracer: t.tracer, TCP: t.tcp, Receive: l.apps.Receive, Busy: l.processes.busy,
		Note: l.routes.read,
		Harmless: func(node int) bool {
			return l.processes.nodes[node].visitors.Load() > 0 || t.kernels[node] != nil && t.kernels[node].Happened()
		},
		Paced: l.plan.Clock == topo.ElasticClock || l.plan.Duration == 0,
	})
}

// free lets programs have the time that they need to end, now that the lab's clock has stopped for good.
func (t *tracing) free() {
	if t.clock != nil {
		t.clock.Free()
	}
}
