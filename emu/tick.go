package emu

import (
	"context"
	"slices"
	"sync"
	"time"

	"testbed/emu/internal/engine"
	"testbed/emu/internal/pace"
	"testbed/internal/linux/fabric"
	"testbed/internal/model/counters"
	"testbed/internal/model/energy"
	"testbed/internal/model/mesh"
	"testbed/internal/model/reach"
	"testbed/internal/run/plan"
	"testbed/topo"
	"testbed/units"
)

// A ticker moves the nodes, and makes the links and the processes follow. Only its own goroutine prepares and
// applies ticks; others send it orders, and read the latest world.
type ticker struct {
	plan      *plan.Plan
	clock     *labClock
	out       *output
	fabric    *fabric.Fabric
	engine    engine.Engine
	processes *processes

	hold     *pace.Hold       // for the next tick
	trackers []*reach.Tracker // by network
	orders   chan order
	endEarly func(at time.Duration) // set before run
	ended    chan struct{}          // closed when run has returned

	mutex     sync.Mutex
	world     world
	lag, work counters.Histogram
}

func (k *ticker) currentWorld() world {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	return k.world
}

// health is how late the ticks took effect, and how long each took.
func (k *ticker) health() (lag, work counters.Histogram) {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	return k.lag, k.work
}

// A world is the lab as of one tick. It never changes.
type world struct {
	plan.Instant
	energy      []energy.Reading
	byInterface []units.Joules
	silent      []bool // by node: its battery is empty
	count       int    // of links in range
}

// A tick is a world that is yet to take effect.
type tick struct {
	world
	shapes []engine.Shape // by network; nil if nothing has changed
	orders []order
	took   time.Duration // to prepare
}

// prepare does, ahead of time, all that need not wait for the instant itself.
func (k *ticker) prepare(at time.Duration, orders []order) (tick, error) {
	began := time.Now()
	var byHand []topo.Event
	for _, o := range orders {
		byHand = append(byHand, o.event)
	}
	before := k.currentWorld()
	t := tick{world: world{Instant: k.plan.At(at, byHand...), silent: make([]bool, len(k.plan.Nodes))}, orders: orders}
	for node, meter := range before.energy {
		t.silent[node] = meter.Empty
	}
	t.Networks = slices.Clone(t.Networks)
	for i, links := range t.Networks {
		t.Networks[i] = k.plan.Networks[i].Without(links, t.silent)
	}
	t.Links = k.plan.Mesh.Join(t.Networks)
	reshape := t.Changed || !slices.Equal(t.silent, before.silent)
	for i, tracker := range k.trackers {
		if reshape {
			t.shapes = append(t.shapes, engine.Shape{Links: t.Networks[i], InRange: tracker, Changes: tracker.Update(t.Networks[i])})
		}
		t.count += tracker.Count()
	}
	if t.Changed {
		k.out.recorder.Reshaped(&t.Instant) // now, so that it is known before any packet of that instant is sent
	}
	err := k.introduce(k.changedPairs(t.shapes))
	t.took = time.Since(began)
	return t, err
}

// changedPairs lists the interfaces whose link has changed, sender by sender.
func (k *ticker) changedPairs(shapes []engine.Shape) (pairs []mesh.Pair) {
	for i, shape := range shapes {
		first := k.plan.Networks[i].First
		for _, change := range shape.Changes {
			pairs = append(pairs, mesh.Pair{Own: first + change.From, Peer: first + change.To})
		}
	}
	return pairs
}

// introduce gives each node the hardware addresses of its new neighbours. The first tick has thousands.
func (k *ticker) introduce(pairs []mesh.Pair) error {
	var bySender [][]mesh.Pair
	for i, pair := range pairs {
		if i == 0 || pair.Own != pairs[i-1].Own {
			bySender = append(bySender, nil)
		}
		bySender[len(bySender)-1] = append(bySender[len(bySender)-1], pair)
	}
	err := fabric.ForEach(context.Background(), len(bySender), func(i int) error {
		for _, pair := range bySender[i] {
			if err := k.fabric.Introduce(pair.Own, pair.Peer); err != nil {
				return err
			}
		}
		return nil
	})
	for i := 0; i < len(pairs) && err == nil; i++ { // a node that hears another over a one-way link may try to answer
		err = k.fabric.Introduce(pairs[i].Peer, pairs[i].Own)
		k.clock.pacer.Stir(k.plan.Mesh.NodeOf(pairs[i].Own)) // a daemon may be told of the kernel's neighbours
		k.clock.pacer.Stir(k.plan.Mesh.NodeOf(pairs[i].Peer))
	}
	return err
}

// pointRouters tells those with several interfaces which one now leads to a neighbour.
func (k *ticker) pointRouters(t *tick) {
	table := k.plan.Mesh
	if len(table.Networks) == 1 {
		return
	}
	for _, pair := range k.changedPairs(t.shapes) {
		node, peer := table.NodeOf(pair.Own), table.NodeOf(pair.Peer)
		if router := k.processes.nodes[node].router; router != nil && len(table.Nodes[node].Interfaces) > 1 {
			router.Page.SetTowards(table.Nodes[peer].Address, table.Towards(t.Networks, node, peer))
		}
	}
}

func (k *ticker) tellRouters(t *tick) {
	for node := range t.States {
		router := k.processes.nodes[node].router
		if router == nil {
			continue
		}
		router.Page.SetState(t.Readings(node, t.energy[node]))
		if t.Located != nil && k.plan.RoutingOf(node).Locates() {
			for other := range t.Located {
				router.Page.SetPlace(k.plan.Mesh.Nodes[other].Address, t.Locate(other))
			}
		}
	}
}

func (k *ticker) apply(t tick) error {
	began := time.Now()
	// A radio goes off before its links do, so that what it still sends is not blamed on them.
	for _, event := range t.Events {
		if event.Action == topo.On || event.Action == topo.Off {
			node := k.plan.Index(event.Node)
			k.engine.Switch(node, event.Action == topo.On && !t.Off[node])
		}
	}
	if t.shapes != nil {
		k.pointRouters(&t)
		if err := k.engine.Reshape(t.shapes); err != nil {
			return err
		}
	}
	t.energy, t.byInterface = k.engine.Energy(), k.engine.EnergyByInterface()
	k.out.recorder.Metered(t.energy)
	k.out.recorder.Routes.Reshaped(&t.Instant, t.energy)
	k.tellRouters(&t)
	if k.plan.Energy.EndAtFirstEmpty && t.Time > 0 && slices.ContainsFunc(t.energy, func(r energy.Reading) bool { return r.Empty }) {
		k.endEarly(t.Time)
	}
	k.mutex.Lock()
	k.world = t.world
	if t.Time > 0 {
		k.lag.Add(k.clock.Now() - t.Time)
		k.work.Add(t.took + time.Since(began))
	}
	k.mutex.Unlock()
	k.announce(t)
	return nil
}

// announce tells of a tick's events: to the nodes' processes, to the record, and to whoever asked for them.
func (k *ticker) announce(t tick) {
	for _, event := range t.Events {
		node := k.plan.Index(event.Node)
		starts := event.Action == topo.On && !t.energy[node].Empty
		if t.Time > 0 && !event.Gap && (starts || event.Action == topo.Off) {
			k.processes.switchNode(node, starts)
		}
		if t.Time > 0 { // the others wait until the nodes are on
			k.runPrograms([]topo.Event{event})
		}
	}
	k.out.recorder.Happened(t.Events, len(t.orders))
	for _, o := range t.orders {
		k.out.journal.printf("at %.1f s, by hand: %v", t.Time.Seconds(), o.event)
		close(o.done)
	}
}

// runPrograms carries out those of the events that are about programs.
func (k *ticker) runPrograms(events []topo.Event) {
	for _, event := range events {
		switch event.Action {
		case topo.Run:
			k.processes.runCommand(k.plan.Index(event.Node), event)
		case topo.Send:
			k.processes.signalDaemon(k.plan.Index(event.Node), event)
		}
	}
}

// run ticks until the context is done. If it falls behind a clock that does not wait, it skips to the present; the lag shows it.
func (k *ticker) run(ctx context.Context) error {
	defer close(k.ended)
	for at := time.Duration(0); ; {
		if at = k.plan.NextAfter(at); !k.clock.Elastic() {
			at = max(at, k.clock.Now().Truncate(k.plan.Mobility.Tick))
		}
		k.hold.Until(at)
		await := k.awaitLead
		if k.clock.Stepped() {
			await = k.awaitTurn
		}
		var orders []order
		if at, orders = await(ctx, at); ctx.Err() != nil {
			return nil
		}
		for range len(k.orders) {
			orders = append(orders, <-k.orders)
		}
		t, err := k.prepare(at, orders)
		if err != nil {
			return err
		}
		if !k.clock.SleepUntil(ctx, at) {
			return nil
		}
		if err := k.apply(t); err != nil {
			return err
		}
	}
}

// awaitLead waits until it is time to prepare a tick. An order brings the tick forward to the present.
func (k *ticker) awaitLead(ctx context.Context, at time.Duration) (time.Duration, []order) {
	const lead = 100 * time.Millisecond // how early a tick is prepared, and then closed to orders
	for k.clock.Now() < at-lead && ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-time.After(max(k.clock.Until(at-lead), time.Millisecond)):
		case first := <-k.orders:
			at = min(at, k.clock.Now())
			k.hold.Until(at)
			return at, []order{first}
		}
	}
	return at, nil
}

// awaitTurn is awaitLead for a stepped clock, which stands while a tick is prepared.
func (k *ticker) awaitTurn(ctx context.Context, at time.Duration) (_ time.Duration, orders []order) {
	for {
		select {
		case <-ctx.Done():
			return at, orders
		case o := <-k.orders:
			orders = append(orders, o)
			k.hold.Until(0)
		case <-k.hold.Turn():
			if now := k.clock.Now(); now >= at || len(orders) > 0 {
				return min(at, now), orders
			}
		}
	}
}
