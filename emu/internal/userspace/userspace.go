// Package userspace is the link engine that carries every frame through a MAC model.
//
// The model keeps its own exact clock. A frame enters it at the time that the kernel stamped on it, and only
// deliveries meet the lab's clock, so a late wake-up delays frames but does not distort the channel.
package userspace

import (
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"testbed/emu/internal/engine"
	"testbed/emu/internal/pace"
	"testbed/internal/linux/fabric"
	"testbed/internal/linux/rawio"
	"testbed/internal/model/clock"
	"testbed/internal/model/energy"
	"testbed/internal/model/ethernet"
	"testbed/internal/model/mac"
	"testbed/internal/model/mesh"
	"testbed/internal/model/reach"
	"testbed/internal/node/labtime"
	"testbed/internal/run/plan"
	"testbed/internal/run/recorder"
	"testbed/routing"
	"testbed/units"
)

// Engine implements engine.Engine.
type Engine struct {
	table    *mesh.Table
	fabric   *fabric.Fabric
	tap      *engine.Tap
	listener engine.Listener
	time     *labtime.Clock
	pacer    *pace.Pacer // used only under an elastic clock
	steps    steps       // and these only under a stepped one

	mutex   sync.Mutex
	clock   clock.Clock
	media   *mac.Media
	bank    *energy.Bank
	sender  *rawio.FrameSender
	running bool
	due     []time.Duration // of each delivery that waits in the sender
	batch   labtime.Wall    // when the first of the latest instant's deliveries was made
	health  engine.Health
}

// New joins a fabric's ports through a MAC model.
func New(f *fabric.Fabric, p *plan.Plan, time *labtime.Clock, pacer *pace.Pacer, listener engine.Listener) (*Engine, error) {
	tap, err := engine.OpenTap(f, nil,
		rawio.Option{Level: unix.SOL_PACKET, Name: unix.PACKET_IGNORE_OUTGOING, Value: 1},
		rawio.Option{Level: unix.SOL_PACKET, Name: unix.PACKET_QDISC_BYPASS, Value: 1})
	if err != nil {
		return nil, err
	}
	e := &Engine{table: p.Mesh, fabric: f, bank: p.NewBank(), tap: tap, listener: listener, time: time, pacer: pacer, sender: rawio.NewFrameSender(tap.FD)}
	e.steps.spread = len(p.Programs()) > 0
	configs := p.Media(e.bank)
	p.TellBusy(configs, listener.Busy)
	listener.Watch(configs)
	e.media = mac.NewMedia(configs, &e.clock, p.ChannelRandom, deliverer{listener, e})
	return e, nil
}

// deliverer turns the model's receptions into real frames.
type deliverer struct {
	engine.Listener
	e *Engine
}

func (d deliverer) Received(now time.Duration, iface int, frame *mac.Frame, power units.Watts) {
	d.Signal(iface, frame.From, power)
	d.Listener.Received(now, iface, frame, power)
	if d.e.time.Stepped() {
		d.e.pacer.Stir(d.e.table.NodeOf(iface))
	} else if d.e.time.Elastic() {
		d.e.holdFor(now, iface, frame)
	}
	d.e.sender.Add(fabric.PortIndex(iface), frame.Data)
	d.e.due = append(d.e.due, now)
}

// holdFor has the clock wait until a router has handled a frame. Routers tell frames apart by their time stamps, so
// those of an earlier instant are written first.
func (e *Engine) holdFor(now time.Duration, iface int, frame *mac.Frame) {
	if len(e.due) == 0 || e.due[len(e.due)-1] != now {
		e.sender.Flush()
		e.batch = labtime.WallNow()
	}
	e.pacer.Delivering(e.batch, now, e.table.NodeOf(iface), frame, ethernet.Addressing(frame, iface))
}

// Offered implements engine.Engine.
func (e *Engine) Offered() {
	if !e.time.Elastic() || e.time.Stepped() {
		return
	}
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.running {
		e.pacer.Offered()
		e.tap.Wake()
	}
}

// Start implements engine.Engine.
func (e *Engine) Start() {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.running = true; e.time.Stepped() { // the stepper drives it
		return
	}
	e.tap.Serve(func() time.Duration {
		e.mutex.Lock()
		defer e.mutex.Unlock()
		e.catchUp()
		next, set := e.clock.Next()
		if !set {
			next = labtime.Never
		}
		if e.time.Elastic() {
			return e.pacer.Step(next)
		}
		return e.time.Until(next)
	})
}

// apart separates frames that are sent while time is held. At one instant their stations could not sense each other,
// and would collide where routers on time would not have.
const apart = 3 * time.Microsecond

// catchUp takes in what the nodes have sent, brings the model to the present, and delivers what is due.
func (e *Engine) catchUp() {
	if !e.running || e.time.Stepped() {
		return
	}
	now := e.time.Now()
	more := e.tap.Read(func(a engine.Arrival) {
		frame := e.frameOf(a)
		if frame == nil {
			return
		}
		at := e.time.At(a.At)
		if e.time.Elastic() {
			at = max(at, e.clock.Now()+apart)
		}
		e.clock.Advance(at)
		e.media.Send(frame)
	})
	if !more {
		e.clock.Advance(now)
	}
	e.deliver()
}

// frameOf is nil for one that the medium does not carry. An external router may speak before time 0.
func (e *Engine) frameOf(a engine.Arrival) *mac.Frame {
	frame := e.table.Parse(a.Interface, a.Data)
	if e.remind(frame); a.At >= e.time.Epoch() && !ethernet.IsRedirect(frame) {
		return frame
	}
	return nil
}

// remind is for a node that asks for a neighbour whose entry a program has taken away, as FRR does. If the request were
// lost, its kernel would hold the packets for a second of the wall's time, which may be minutes of the lab's.
func (e *Engine) remind(frame *mac.Frame) {
	address, asks := ethernet.Sought(frame)
	if !asks {
		return
	}
	known, err := e.fabric.Remind(frame.From, address)
	if err != nil {
		e.health.Drops++ // the host has failed the packets that wait
	}
	if known && e.time.Stepped() {
		e.pacer.Stir(e.table.NodeOf(frame.From))
	}
}

func (e *Engine) deliver() {
	if e.sender.Flush(); len(e.due) == 0 {
		return
	}
	now := e.time.Now()
	for _, due := range e.due {
		e.health.Lag.Add(now - due)
	}
	e.due = e.due[:0]
}

// catchUpAside is catchUp for another goroutine. It may take in a frame that the medium's thread will then never
// see, so that thread must look again at how long it may sleep.
func (e *Engine) catchUpAside() {
	if !e.time.Stepped() {
		e.catchUp()
		e.tap.Wake()
	}
}

// Reshape implements engine.Engine.
func (e *Engine) Reshape(shapes []engine.Shape) error {
	links := make([]reach.Links, len(shapes))
	for i, shape := range shapes {
		links[i] = shape.Links
	}
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.catchUpAside()
	e.media.SetLinks(links)
	return nil
}

// Switch implements engine.Engine.
func (e *Engine) Switch(node int, on bool) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.catchUpAside()
	for _, iface := range e.table.Nodes[node].Interfaces {
		e.media.Switch(iface, on)
	}
}

// Recall implements engine.Engine.
func (e *Engine) Recall(node, nextHop int) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.running {
		if e.catchUpAside(); e.time.Stepped() {
			e.collect() // what the router sent before it asked
		}
		for _, pair := range e.table.Shared(node, nextHop) {
			e.media.Recall(pair.Own, pair.Peer)
		}
	}
}

// Energy implements engine.Engine.
func (e *Engine) Energy() []energy.Reading {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.catchUpAside()
	return e.bank.ReadAll(e.clock.Now())
}

// EnergyByInterface implements engine.Engine.
func (e *Engine) EnergyByInterface() []units.Joules {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.catchUpAside()
	return e.bank.UsedByEach(e.clock.Now())
}

// Health implements engine.Engine.
func (e *Engine) Health() engine.Health {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.health.Drops += rawio.TapDrops(e.tap.FD) + e.sender.Failed
	e.sender.Failed = 0
	return e.health
}

// Stop implements engine.Engine.
func (e *Engine) Stop() {
	e.tap.Stop()
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.catchUp()
	e.running = false
	e.media.Close()
}

// Explain implements engine.Engine. The model reports every loss of its own, which leaves only the packets that a
// node's kernel passed on as the run ended.
func (e *Engine) Explain(_ recorder.Whereabouts, lastSeen time.Duration) routing.DropReason {
	if lastSeen > e.clock.Now()-engine.Settling {
		return routing.EndOfRun
	}
	return ""
}

// PollQueue implements engine.Engine.
func (e *Engine) PollQueue(int) {}

// Close implements engine.Engine.
func (e *Engine) Close() { e.tap.Close() }
