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
	"testbed/internal/model/reach"
	"testbed/internal/run/plan"
	"testbed/topo"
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

	hold    *pace.Hold // for the next tick
	tracker *reach.Tracker
	orders  chan order
	ended   chan struct{} // closed when run has returned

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
	energy []energy.Reading
	silent []bool // by node: its battery is empty
	count  int    // of links in range
}

// A tick is a world that is yet to take effect.
type tick struct {
	world
	reshape bool
	changes []reach.Change
	orders  []order
	took    time.Duration // to prepare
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
	t.Links = reach.Without(t.Links, t.silent)
	t.reshape = t.Changed || !slices.Equal(t.silent, before.silent)
	if t.reshape {
		t.changes = k.tracker.Update(t.Links)
	}
	if t.Changed {
		k.out.recorder.Reshaped(&t.Instant) // now, so that it is known before any packet of that instant is sent
	}
	t.count = k.tracker.Count()
	err := k.introduce(t.changes)
	t.took = time.Since(began)
	return t, err
}

// introduce gives each node the hardware addresses of its new neighbours. The first tick has thousands.
func (k *ticker) introduce(changes []reach.Change) error {
	var bySender [][]reach.Change
	for i, change := range changes {
		if i == 0 || change.From != changes[i-1].From {
			bySender = append(bySender, nil)
		}
		bySender[len(bySender)-1] = append(bySender[len(bySender)-1], change)
	}
	err := fabric.ForEach(context.Background(), len(bySender), func(i int) error {
		for _, change := range bySender[i] {
			if err := k.fabric.Introduce(change.From, change.To); err != nil {
				return err
			}
		}
		return nil
	})
	for i := 0; i < len(changes) && err == nil; i++ { // a node that hears another over a one-way link may try to answer
		err = k.fabric.Introduce(changes[i].To, changes[i].From)
	}
	return err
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
	if t.reshape {
		if err := k.engine.Reshape(t.Links, k.tracker, t.changes); err != nil {
			return err
		}
	}
	t.energy = k.engine.Energy()
	k.out.recorder.Metered(t.energy)
	for node, state := range t.States {
		if router := k.processes.nodes[node].router; router != nil {
			router.Page.SetState(state.Position, state.Speed(), t.energy[node].Left(), t.energy[node].Capacity)
		}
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
	}
	k.out.recorder.Happened(t.Events, len(t.orders))
	for _, o := range t.orders {
		k.out.journal.printf("at %.1f s, by hand: %v", t.Time.Seconds(), o.event)
		close(o.done)
	}
}

// run ticks until the context is done. If it falls behind a clock that does not wait, it skips to the present; the lag shows it.
func (k *ticker) run(ctx context.Context) error {
	defer close(k.ended)
	const lead = 100 * time.Millisecond // how early a tick is prepared, and then closed to orders
	for at := time.Duration(0); ; {
		var orders []order
		if at = k.plan.NextAfter(at); !k.clock.Elastic() {
			at = max(at, k.clock.Now().Truncate(k.plan.Mobility.Tick))
		}
		k.hold.Until(at)
		for len(orders) == 0 && k.clock.Now() < at-lead {
			select {
			case <-ctx.Done():
				return nil
			case <-time.After(max(k.clock.Until(at-lead), time.Millisecond)):
			case first := <-k.orders:
				orders, at = append(orders, first), min(at, k.clock.Now())
				k.hold.Until(at)
			}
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
