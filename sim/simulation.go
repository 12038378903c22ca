package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/convergence"
	"testbed/internal/model/counters"
	"testbed/internal/model/energy"
	"testbed/internal/model/ip"
	"testbed/internal/model/mac"
	"testbed/internal/model/mesh"
	"testbed/internal/model/reach"
	"testbed/internal/run/expect"
	"testbed/internal/run/feedback"
	"testbed/internal/run/plan"
	"testbed/internal/run/protolog"
	"testbed/internal/run/recorder"
	"testbed/internal/run/results"
	"testbed/internal/run/scene"
	"testbed/routing"
	"testbed/topo"
	"testbed/units"
)

// engine is the simulator's name in results.
const engine = "sim"

// A simulation is a run in progress. It runs on one goroutine, so a seed gives the same result on any number of cores.
type simulation struct {
	framesDelivered uint64 // a broadcast counts once for each node that gets it

	plan      *plan.Plan
	recorder  *recorder.Recorder
	log       *protolog.Log // may be nil
	fault     error         // the first panic of a protocol, which ends the run
	clock     clock.Clock
	mesh      *mesh.Table
	media     *mac.Media
	bank      *energy.Bank
	nodes     []*node
	transport *transport
	streams   []*stream
	world     plan.Instant
	ticker    *clock.Timer
	reached   time.Duration // every timer up to this has run
	end       time.Duration // the duration, unless a battery ends the run before
	nextFrame time.Duration
	links     int                // how many there are, or -1 if they have changed since they were counted
	batteries bool               // some node has one
	payload   []byte             // room for any UDP flow's
	signals   []routing.Signal   // by network: the parts that are the same for every frame
	hop       [1]convergence.Hop // room for that of a route which is being changed
	stepper   *Stepper           // nil if nobody steps the run
}

// newSimulation sets a run up at time 0. The scenario must pass Check.
func newSimulation(p *plan.Plan, r *recorder.Recorder, log *protolog.Log) *simulation {
	s := &simulation{plan: p, mesh: p.Mesh, bank: p.NewBank(), recorder: r, log: log, end: p.Duration}
	for i := range p.Networks {
		s.signals = append(s.signals, p.Networks[i].Signal())
	}
	heard := &listener{feedback.New(p, r), s}
	configs := p.Media(s.bank)
	p.TellBusy(configs, func(node int, until time.Duration) { s.nodes[node].busyUntil = max(s.nodes[node].busyUntil, until) })
	heard.Watch(configs)
	var told mac.Listener = heard
	driver, driven := p.RoutingOf(0).Config.(*agent)
	if driven {
		told = driver.attach(s, heard)
	}
	s.media = mac.NewMedia(configs, &s.clock, p.ChannelRandom, told)
	for i := range p.Nodes {
		s.nodes = append(s.nodes, newNode(s, i))
		heard.Routers[i] = s.nodes[i]
	}
	if !driven { // an agent's paths are in no table
		r.Routes.Follow(s.appendHops)
	}
	for _, n := range s.nodes {
		n.showFixedRoutes()
	}
	s.transport = newTransport(s)
	if p.Warmup > 0 {
		s.clock.At(p.Warmup, s.warmedUp) // the first timer, so that all else at that instant counts
	}
	s.batteries = slices.Max(p.Batteries) > 0
	s.ticker = s.clock.NewTimer(s.tick)
	s.tick()
	for i := range p.Flows {
		s.startFlow(i)
	}
	return s
}

func (s *simulation) tick() {
	now := s.clock.Now()
	s.world = s.plan.At(now)
	if s.world.Changed {
		s.links = -1
		s.media.SetLinks(s.world.Networks)
		s.recorder.Reshaped(&s.world)
	}
	var meters []energy.Reading
	if s.batteries {
		meters = s.meters()
		s.recorder.Metered(meters)
		if s.plan.Energy.EndAtFirstEmpty && slices.ContainsFunc(meters, func(r energy.Reading) bool { return r.Empty }) {
			s.end = min(s.end, now)
		}
	}
	s.recorder.Routes.Reshaped(&s.world, meters)
	s.ticker.Set(s.plan.NextAfter(now))
	s.recorder.Happened(s.world.Events, 0)
	for _, event := range s.world.Events {
		if event.Action == topo.Off && !event.Gap && now > 0 { // one that is on again at once has still rebooted
			n := s.nodes[s.plan.Index(event.Node)]
			n.switchInterfaces(false)
			n.switchRouter(false)
		}
	}
	if now == 0 || len(s.world.Events) > 0 {
		for i, n := range s.nodes {
			n.switchInterfaces(!s.world.Off[i])
			n.switchRouter(!s.world.Halted[i])
		}
	}
}

func (s *simulation) energy(node int) energy.Reading { return s.bank.Read(node, s.clock.Now()) }
func (s *simulation) meters() []energy.Reading       { return s.bank.ReadAll(s.clock.Now()) }

func (s *simulation) routers() (routers []counters.Router) {
	for _, n := range s.nodes {
		routers = append(routers, n.Router)
	}
	return routers
}

func (s *simulation) warmedUp() {
	s.recorder.WarmedUp(s.meters(), s.bank.UsedByEach(s.clock.Now()))(s.routers())
	for _, stream := range s.streams {
		stream.warmup = stream.counts()
	}
}

func (s *simulation) startFlow(index int) {
	flow := &s.plan.Flows[index]
	var send func(recorder.Label)
	if flow.Type == topo.TCP {
		stream := s.transport.start(index)
		s.streams = append(s.streams, stream)
		if flow.Rate == 0 {
			return
		}
		send = func(recorder.Label) { stream.offer() }
	} else {
		from, source := s.nodes[flow.From], s.plan.Source(flow)
		s.payload = slices.Grow(s.payload, int(flow.Size))
		send = func(label recorder.Label) {
			payload := s.payload[:flow.Size]
			label.Put(payload)
			from.originate(ip.NewDatagram(from.header(source, flow.Address, defaultTTL, 0), recorder.Port, payload))
		}
	}
	s.plan.Schedule(index, &s.clock, func() {
		if s.plan.EventDue(s.clock.Now()) { // a packet that is sent at the very time of a cut comes after it
			s.tick()
		}
		send(s.recorder.Originated(s.clock.Now(), index))
	})
}

// run runs to the end, or until the context is done. It calls progress, if given, once a simulated second.
func (s *simulation) run(ctx context.Context, progress func(now time.Duration)) (*results.Run, error) {
	s.runToEnd(ctx, progress)
	return s.finish()
}

func (s *simulation) runToEnd(ctx context.Context, progress func(now time.Duration)) {
	going := func() bool { return s.clock.Now() < s.end && ctx.Err() == nil && s.fault == nil }
	for going() {
		until := min(s.clock.Now()+recorder.SampleInterval, s.end)
		for s.plan.Energy.EndAtFirstEmpty && going() && s.clock.Now() < until { // any tick may be the last
			s.runUntil(ctx, min(s.plan.NextAfter(s.clock.Now()), until))
		}
		s.runUntil(ctx, min(until, s.end))
		s.sample()
		if progress != nil {
			progress(s.clock.Now())
		}
	}
}

// finish stops the routers, and works out the results.
func (s *simulation) finish() (*results.Run, error) {
	s.recorder.Metered(s.meters())
	if s.recorder.Camera != nil {
		s.takeFrame()
	}
	end := recorder.Ending{Engine: engine, Duration: s.clock.Now(), Complete: s.reached == s.end, States: s.world.States}
	for _, stream := range s.streams {
		if s.clock.Now() < s.plan.Warmup {
			stream.warmup = stream.counts()
		}
		s.recorder.Resent(stream.index, stream.counts().Minus(stream.warmup), true)
	}
	s.recorder.Routes.Stop(end.Duration)
	s.media.Close()
	for _, n := range s.nodes {
		n.protocol.Stop()
	}
	end.Energy, end.Routers, end.Complete = s.meters(), s.routers(), end.Complete && s.fault == nil
	end.ByInterface = s.bank.UsedByEach(s.clock.Now())
	run, err := s.recorder.Finish(end)
	expect.Judge(s.plan.Scenario, run, nil)
	return run, errors.Join(s.fault, err)
}

// runUntil takes the frames that are due on the way. It stops early if the run must.
func (s *simulation) runUntil(ctx context.Context, until time.Duration) {
	for camera := s.recorder.Camera; camera != nil && s.nextFrame < until; s.nextFrame += camera.Interval {
		if !s.advance(ctx, s.nextFrame) {
			return
		}
		s.takeFrame()
	}
	s.advance(ctx, until)
}

// advance reports whether it has got to the time.
func (s *simulation) advance(ctx context.Context, to time.Duration) bool {
	if s.stepper != nil {
		return s.stepper.advance(ctx, to)
	}
	return s.runTimers(ctx, to)
}

// mostAtOneInstant is more timers than any real flood sets off, even where links take no time.
const mostAtOneInstant = 50_000_000

// runTimers looks up from its work every few timers, since one simulated second may take minutes. It reports whether it
// has got to the time.
func (s *simulation) runTimers(ctx context.Context, to time.Duration) bool {
	const batch = 32
	instant, timers := s.clock.Now(), 0
	for !s.clock.AdvanceSome(to, batch) {
		if s.clock.Now() != instant {
			instant, timers = s.clock.Now(), 0
		}
		timers += batch
		if timers > mostAtOneInstant {
			s.fault = cmp.Or(s.fault, fmt.Errorf("time stands still at %.6f s: a protocol keeps setting a timer for now, "+
				"or frames that take no time multiply without end", instant.Seconds()))
		}
		if timers > mostAtOneInstant || ctx.Err() != nil {
			return false
		}
		s.recorder.PutAsideIfMany()
	}
	s.recorder.PutAsideIfMany()
	s.reached = to
	return true
}

func (s *simulation) takeFrame() {
	now, camera := s.clock.Now(), s.recorder.Camera
	s.recorder.TakeFrame(scene.View{Time: now, World: s.world, Energy: s.meters()})
	camera.Survey(func(node int) *scene.Tables {
		known := s.nodes[node].protocol.Tables()
		known.Prefixes = append(known.Prefixes, s.plan.FixedRoutes[node]...)
		return camera.TablesOf(node, now, known)
	})
}

func (s *simulation) sample() {
	var used units.Joules
	silent := make([]bool, len(s.nodes))
	for i := range s.nodes {
		meter := s.energy(i)
		used, silent[i] = used+meter.Used, meter.Empty
	}
	if s.links < 0 || s.batteries {
		s.links = reach.Count(reach.Without(s.world.Links, silent), len(s.nodes))
	}
	if s.recorder.WantsMeasures() {
		s.recorder.Measured(s.routers())
	}
	s.recorder.Sample(s.clock.Now(), s.links, used)
}

// listener also hands each frame that arrives to its node.
type listener struct {
	*feedback.Listener
	sim *simulation
}

func (l *listener) Received(now time.Duration, iface int, frame *mac.Frame, power units.Watts) {
	l.Recorder.Received(now, iface, frame, power)
	l.sim.framesDelivered++
	l.sim.nodes[l.sim.mesh.NodeOf(iface)].receive(iface, frame, power)
}
