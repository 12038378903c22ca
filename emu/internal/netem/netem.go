// Package netem is the link engine that leaves frames to the kernel: a bridge, and a tc netem for every link.
// The testbed only watches the frames pass, to count them and to tell routers of failed transmissions.
package netem

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"testbed/emu/internal/engine"
	"testbed/internal/linux/fabric"
	"testbed/internal/linux/rawio"
	"testbed/internal/model/energy"
	"testbed/internal/model/ethernet"
	"testbed/internal/model/fading"
	"testbed/internal/model/mac"
	"testbed/internal/model/reach"
	"testbed/internal/model/selfish"
	"testbed/internal/node/labtime"
	"testbed/internal/run/recorder"
	"testbed/routing"
	"testbed/units"
)

// Engine implements engine.Engine.
type Engine struct {
	fabric   *fabric.Fabric
	config   mac.Config
	wire     *engine.Wire
	listener engine.Listener
	time     *labtime.Clock
	factor   float64 // of the clock, which slows the kernel's rates and delays too
	ports    []*port // Reshape's alone

	mutex        sync.Mutex
	links        reach.Table
	fading       *fading.Frames // nil if every frame has its link's power
	random       *rand.Rand
	meters       []energy.Meter
	running      bool
	now          time.Duration
	health       engine.Health
	lossy        []bool        // by sender: a link has had random loss
	bounded      []bool        // by sender: a link has had a queue of its own
	longestDelay time.Duration // of any link
	unexplained  []queueState  // at the end, less what Explain has used
}

type queueState struct {
	length int
	drops  uint64
}

// skipDeliveredBroadcasts spares the watcher a copy of each broadcast for every node that gets it.
var skipDeliveredBroadcasts = []bpf.Instruction{
	bpf.LoadExtension{Num: bpf.ExtType},
	bpf.JumpIf{Cond: bpf.JumpEqual, Val: unix.PACKET_OUTGOING, SkipFalse: 2},
	bpf.LoadAbsolute{Off: 0, Size: 1},
	bpf.JumpIf{Cond: bpf.JumpBitsSet, Val: 1, SkipTrue: 1},
	bpf.RetConstant{Val: 1 << 16},
	bpf.RetConstant{Val: 0},
}

// New bridges a fabric's ports, for a clock that will have the given factor.
// The rules, if there are any, are by node, and are those that config.Drops follows.
// The listener is told of received broadcasts only if everyFrame.
func New(
	ctx context.Context, f *fabric.Fabric, config mac.Config, rules []selfish.Rule, time *labtime.Clock, factor float64, everyFrame bool,
	listener engine.Listener,
) (*Engine, error) {
	bridge, err := addBridge(f.Hub)
	if err != nil {
		return nil, fmt.Errorf("making the bridge: %w", err)
	}
	ports := make([]*port, len(f.Nodes))
	err = fabric.ForEach(ctx, len(f.Nodes), func(node int) (err error) {
		if err := shapeRadio(f.Nodes[node], config.Rate/units.BitRate(factor), config.Queue); err != nil {
			return fmt.Errorf("shaping a node's radio: %w", err)
		}
		if ports[node], err = newPort(f.Hub, bridge, node, len(ports)); err != nil {
			return fmt.Errorf("shaping a node's port: %w", err)
		}
		ports[node].backlog = config.LinkQueue
		if rules != nil && rules[node].Below > 0 {
			return addSelfish(f.Hub, fabric.PortIndex(node), rules[node])
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	e := &Engine{fabric: f, config: config, listener: listener, time: time, factor: factor, ports: ports, links: make(reach.Table, len(f.Nodes))}
	e.random = rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64()))
	e.lossy, e.bounded = make([]bool, len(ports)), make([]bool, len(ports))
	for _, battery := range config.Batteries {
		e.meters = append(e.meters, energy.NewMeter(config.Draw, battery))
	}
	filter := skipDeliveredBroadcasts
	if everyFrame {
		filter = nil
	}
	if e.wire, err = engine.OpenWire(f, filter); err != nil {
		return nil, err
	}
	return e, nil
}

// Reshape implements engine.Engine.
func (e *Engine) Reshape(links reach.Links, inRange *reach.Tracker, changes []reach.Change) error {
	table := inRange.Table()
	for from, row := range table {
		for _, link := range row {
			e.listener.Signal(link.To, from, link.Power)
		}
	}
	// The watcher learns first. Otherwise a frame could be lost on a link just cut, with no failure reported.
	e.mutex.Lock()
	e.catchUp()
	e.links = table
	_, e.fading = reach.BeforeFading(links)
	for _, change := range changes {
		if from := change.From; change.InRange {
			e.lossy[from], e.longestDelay = e.lossy[from] || change.Loss > 0, max(e.longestDelay, change.Delay)
			e.bounded[from] = e.bounded[from] || e.config.LinkQueue > 0 && bytesPerSecond(change.Rate) < bytesPerSecond(e.config.Rate)
		}
	}
	e.mutex.Unlock()
	now := time.Now()
	for _, change := range changes {
		link := change.Link.Link
		link.Rate, link.Delay = link.Rate/units.BitRate(e.factor), time.Duration(float64(link.Delay)*e.factor)
		if err := e.ports[change.To].shape(change.From, link, e.config.Rate/units.BitRate(e.factor), now); err != nil {
			return fmt.Errorf("shaping a link with netem: %w", err)
		}
	}
	return nil
}

// Offered implements engine.Engine. The clock is never elastic here.
func (e *Engine) Offered() {}

// Start implements engine.Engine.
func (e *Engine) Start() {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.running = true
	e.wire.Serve(func() time.Duration {
		e.mutex.Lock()
		defer e.mutex.Unlock()
		e.catchUp()
		return engine.Forever
	})
}

// catchUp reports the frames that have passed the ports.
func (e *Engine) catchUp() {
	if !e.running {
		return
	}
	now := e.time.Now()
	more := e.wire.Read(func(a engine.Arrival) {
		if a.At < e.time.Epoch() { // an external router spoke before time 0
			return
		}
		at := e.time.At(a.At)
		e.now = max(e.now, at)
		e.health.Lag.Add(e.time.Now() - at)
		if !a.Outgoing {
			e.transmitted(ethernet.Parse(a.Node, a.Data, len(e.links)))
		} else if from := ethernet.Sender(a.Data, len(e.links)); from >= 0 {
			e.listener.Received(e.now, a.Node, ethernet.Parse(from, a.Data, len(e.links)), reach.Find(e.links[from], a.Node).Power)
		}
	})
	if !more {
		e.now = max(e.now, now)
	}
}

func (e *Engine) transmitted(frame *mac.Frame) {
	if why := mac.Silence(&e.meters[frame.From], e.now); why != "" {
		e.listener.Lost(e.now, frame, why)
		return
	}
	if e.config.Drops != nil && e.config.Drops(frame) { // and so has the port, just after showing it to us
		e.listener.Lost(e.now, frame, mac.Selfish)
		return
	}
	end := e.now + mac.TimeToSend(len(frame.Data), e.config.Rate)
	e.meters[frame.From].Transmit(e.now, end)
	e.listener.Sent(e.now, frame)
	switch {
	case frame.To == mac.Broadcast:
		for _, link := range e.links[frame.From] {
			e.meterReception(link, end)
		}
	case reach.Find(e.links[frame.From], frame.To).InRange:
		e.meterReception(reach.Find(e.links[frame.From], frame.To), end)
	default:
		e.listener.Lost(e.now, frame, mac.OutOfRange)
	}
}

// meterReception leaves out a frame that is too weak to read. The kernel does not say which those were, so the meter
// makes a draw of its own, which is right on average.
func (e *Engine) meterReception(link reach.Link, end time.Duration) {
	if e.fading == nil || e.fading.Draw(e.random, link.Power) >= e.fading.ReadFrom {
		e.meters[link.To].Receive(e.now, end)
	}
}

// Switch implements engine.Engine.
func (e *Engine) Switch(node int, on bool) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.catchUp()
	e.meters[node].Switch(e.now, on)
}

// Recall implements engine.Engine. The kernel's queue gives nothing back, so each of those frames fails in its turn.
func (e *Engine) Recall(_, _ int) {}

// Energy implements engine.Engine.
func (e *Engine) Energy() []energy.Reading {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.catchUp()
	readings := make([]energy.Reading, len(e.meters))
	for node := range readings {
		readings[node] = e.meters[node].Read(e.now)
	}
	return readings
}

// PollQueue implements engine.Engine.
func (e *Engine) PollQueue(node int) { e.pollQueue(node) }

func (e *Engine) pollQueue(node int) queueState {
	n := e.fabric.Nodes[node]
	length, drops, err := fabric.RootQueue(n.Netlink, n.Radio)
	if err == nil { // it fails only if the user has removed the interface, and then the last reading stands
		e.listener.QueuePolled(node, length, drops)
	}
	return queueState{length, drops}
}

// Health implements engine.Engine.
func (e *Engine) Health() engine.Health {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.health.Drops += rawio.TapDrops(e.wire.FD)
	return e.health
}

// Stop implements engine.Engine.
func (e *Engine) Stop() {
	queues := make([]queueState, len(e.fabric.Nodes))
	for node := range queues {
		queues[node] = e.pollQueue(node)
	}
	e.wire.Stop()
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.catchUp()
	e.running, e.unexplained = false, queues
}

// Explain implements engine.Engine. The kernel says how many packets it dropped but not which, so this goes by
// where each was last seen, and never blames a queue for more than its count.
func (e *Engine) Explain(where recorder.Whereabouts, lastSeen time.Duration) routing.DropReason {
	queue, age := &e.unexplained[where.Node], e.now-lastSeen
	switch {
	case where.OnLink && age < e.longestDelay+mac.TimeToSend(ethernet.MTU, e.config.Rate)+engine.Settling:
		return routing.EndOfRun
	case where.OnLink && e.lossy[where.Node]:
		return routing.DropReason(mac.LinkLoss)
	case where.OnLink && e.bounded[where.Node]:
		return routing.DropReason(mac.QueueFull)
	case where.OnLink:
		return ""
	case queue.drops > 0:
		queue.drops--
		return routing.DropReason(mac.QueueFull)
	case queue.length > 0 || age < engine.Settling:
		queue.length--
		return routing.EndOfRun
	}
	return ""
}

// Close implements engine.Engine.
func (e *Engine) Close() { e.wire.Close() }
