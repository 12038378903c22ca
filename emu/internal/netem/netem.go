// Package netem is the link engine that leaves frames to the kernel: a bridge for every network, and a tc netem for every link.
// The testbed only watches the frames pass, to count them and to tell routers of failed transmissions.
package netem

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"testbed/emu/internal/engine"
	"testbed/internal/linux/fabric"
	"testbed/internal/linux/rawio"
	"testbed/internal/model/energy"
	"testbed/internal/model/ethernet"
	"testbed/internal/model/fading"
	"testbed/internal/model/mac"
	"testbed/internal/model/mesh"
	"testbed/internal/model/reach"
	"testbed/internal/node/labtime"
	"testbed/internal/run/plan"
	"testbed/internal/run/recorder"
	"testbed/routing"
	"testbed/topo"
	"testbed/units"
)

// Engine implements engine.Engine.
type Engine struct {
	fabric   *fabric.Fabric
	table    *mesh.Table
	tap      *engine.Tap
	listener engine.Listener
	time     *labtime.Clock
	factor   float64 // of the clock, which slows the kernel's rates and delays too
	ports    []*port // by interface; Reshape's alone

	mutex       sync.Mutex
	networks    []network
	random      *rand.Rand
	bank        *energy.Bank
	running     bool
	now         time.Duration
	health      engine.Health
	senders     []sender     // by node
	unexplained []queueState // by node: at the end, less what Explain has used
}

type network struct {
	mac.Config
	links  reach.Table
	fading *fading.Frames // nil if every frame has its link's power
}

// A sender is what has been true of any of a node's links.
type sender struct {
	lossy, bounded bool // it has had random loss; a queue of its own
	longestFlight  time.Duration
	cuts           []time.Duration // when its links went, in order
}

// cutSoonAfter is for a frame that passed the sender's port while its link was there. On a busy host the link may go before
// the frame comes to the receiver's.
func (s *sender) cutSoonAfter(seen time.Duration) bool {
	i, _ := slices.BinarySearch(s.cuts, seen)
	return i < len(s.cuts) && s.cuts[i]-seen < engine.Settling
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

// New bridges each network's ports, for a clock that will have the scenario's factor.
// The listener is told of received broadcasts only if everyFrame.
func New(ctx context.Context, f *fabric.Fabric, p *plan.Plan, time *labtime.Clock, everyFrame bool, listener engine.Listener) (_ *Engine, err error) {
	e := &Engine{
		fabric: f, table: p.Mesh, listener: listener, time: time, factor: p.Clock.Factor(), bank: p.NewBank(),
		ports: make([]*port, len(p.Mesh.Interfaces)), senders: make([]sender, len(p.Nodes)),
		random: rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())),
	}
	bridges := make([]netlink.Link, len(p.Networks))
	for i, config := range p.Media(e.bank) {
		e.networks = append(e.networks, network{Config: config, links: make(reach.Table, len(config.Meters))})
		if bridges[i], err = addBridge(f, i); err != nil {
			return nil, fmt.Errorf("making a bridge: %w", err)
		}
	}
	err = fabric.ForEach(ctx, len(e.ports), func(iface int) error { return e.addPort(p, iface, bridges[e.table.Interfaces[iface].Network]) })
	if err != nil {
		return nil, err
	}
	filter := skipDeliveredBroadcasts
	if everyFrame || slices.ContainsFunc(p.Routings(), (*topo.Routing).Floods) {
		filter = nil
	}
	if e.tap, err = engine.OpenTap(f, filter); err != nil {
		return nil, err
	}
	return e, nil
}

func (e *Engine) networkOf(iface int) *network { return &e.networks[e.table.Interfaces[iface].Network] }

func (e *Engine) addPort(p *plan.Plan, iface int, bridge netlink.Link) (err error) {
	n := e.networkOf(iface)
	node, link := e.fabric.Link(iface)
	own := shaper{node.Netlink, link.Attrs().Index}
	err = own.shapeTransmitter(n.Rate/units.BitRate(e.factor), n.Queue)
	if err == nil && p.IPv6 {
		err = own.dropRedirects()
	}
	if err != nil {
		return fmt.Errorf("shaping a node's interface: %w", err)
	}
	if e.ports[iface], err = newPort(e.fabric, bridge, iface); err != nil {
		return fmt.Errorf("shaping a node's port: %w", err)
	}
	e.ports[iface].backlog = n.LinkQueue
	if p.Selfish != nil && p.Selfish[e.table.NodeOf(iface)].Below > 0 {
		return addSelfish(e.fabric.Hub, fabric.PortIndex(iface), p.Selfish[e.table.NodeOf(iface)])
	}
	return nil
}

// Reshape implements engine.Engine.
func (e *Engine) Reshape(shapes []engine.Shape) error {
	for i, shape := range shapes {
		n := &e.networks[i]
		e.learn(n, shape) // first, or a frame could be lost on a link just cut, with no failure reported
		now := time.Now()
		for _, change := range shape.Changes {
			link := change.Link.Link
			link.Rate, link.Delay = link.Rate/units.BitRate(e.factor), time.Duration(float64(link.Delay)*e.factor)
			if err := e.ports[n.First+change.To].shape(change.From, link, n.Rate/units.BitRate(e.factor), now); err != nil {
				return fmt.Errorf("shaping a link with netem: %w", err)
			}
		}
	}
	return nil
}

// learn tells the watcher, and the routers, of a network's shape.
func (e *Engine) learn(n *network, shape engine.Shape) {
	table := shape.InRange.Table()
	for from, row := range table {
		for _, link := range row {
			e.listener.Signal(n.First+link.To, n.First+from, link.Power)
		}
	}
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if len(shape.Changes) > 0 {
		e.catchUp()
	}
	n.links = table
	_, n.fading = reach.BeforeFading(shape.Links)
	for _, change := range shape.Changes {
		if s := &e.senders[e.table.NodeOf(n.First+change.From)]; change.InRange {
			s.lossy = s.lossy || change.Loss > 0
			s.bounded = s.bounded || n.LinkQueue > 0 && bytesPerSecond(change.Rate) < bytesPerSecond(n.Rate)
			s.longestFlight = max(s.longestFlight, change.Delay+mac.TimeToSend(ethernet.MTU, n.Rate))
		} else if last := len(s.cuts) - 1; last < 0 || s.cuts[last] < e.now {
			s.cuts = append(s.cuts, e.now)
		}
	}
}

// Offered implements engine.Engine. The clock is never elastic here.
func (e *Engine) Offered() {}

// Start implements engine.Engine.
func (e *Engine) Start() {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.running = true
	e.tap.Serve(func() time.Duration {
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
	more := e.tap.Read(func(a engine.Arrival) {
		if a.At < e.time.Epoch() { // an external router spoke before time 0
			return
		}
		at := e.time.At(a.At)
		e.now = max(e.now, at)
		e.health.Lag.Add(e.time.Now() - at)
		if !a.Outgoing {
			e.transmitted(e.table.Parse(a.Interface, a.Data))
		} else if from := e.table.Find(a.Interface, ethernet.Sender(a.Data)); from >= 0 {
			e.listener.Received(e.now, a.Interface, e.table.Parse(from, a.Data), e.networkOf(from).link(from, a.Interface).Power)
		}
	})
	if !more {
		e.now = max(e.now, now)
	}
}

// link is between two interfaces.
func (n *network) link(from, to int) reach.Link { return reach.Find(n.links[from-n.First], to-n.First) }

func (e *Engine) transmitted(frame *mac.Frame) {
	n, meter := e.networkOf(frame.From), &e.bank.Meters[frame.From]
	if why := mac.Silence(meter, e.now); why != "" {
		e.listener.Lost(e.now, frame, why)
		return
	}
	if n.Drops != nil && n.Drops(e.now, frame) != "" { // and so has the port, just after showing it to us
		e.listener.Lost(e.now, frame, mac.Selfish)
		return
	}
	end := e.now + mac.TimeToSend(len(frame.Data), n.Rate)
	meter.Transmit(e.now, end)
	e.listener.Sent(e.now, frame)
	switch link := n.link(frame.From, frame.To); {
	case frame.To == mac.Broadcast:
		for _, link := range n.links[frame.From-n.First] {
			e.meterReception(n, link, end)
		}
	case link.InRange:
		e.meterReception(n, link, end)
	default:
		e.listener.Lost(e.now, frame, mac.OutOfRange)
	}
}

// meterReception leaves out a frame that is too weak to read. The kernel does not say which those were, so the meter
// makes a draw of its own, which is right on average.
func (e *Engine) meterReception(n *network, link reach.Link, end time.Duration) {
	if n.fading == nil || n.fading.Draw(e.random, link.Power) >= n.fading.ReadFrom {
		n.Meters[link.To].Receive(e.now, end)
	}
}

// Switch implements engine.Engine.
func (e *Engine) Switch(node int, on bool) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.catchUp()
	for _, iface := range e.table.Nodes[node].Interfaces {
		e.bank.Meters[iface].Switch(e.now, on)
	}
}

// Recall implements engine.Engine. The kernel's queue gives nothing back, so each of those frames fails in its turn.
func (e *Engine) Recall(_, _ int) {}

// Energy implements engine.Engine.
func (e *Engine) Energy() []energy.Reading {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.catchUp()
	return e.bank.ReadAll(e.now)
}

// EnergyByInterface implements engine.Engine.
func (e *Engine) EnergyByInterface() []units.Joules {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.catchUp()
	return e.bank.UsedByEach(e.now)
}

// PollQueue implements engine.Engine.
func (e *Engine) PollQueue(node int) { e.pollQueue(node) }

func (e *Engine) pollQueue(node int) (all queueState) {
	for _, iface := range e.table.Nodes[node].Interfaces {
		n, link := e.fabric.Link(iface)
		length, drops, err := fabric.RootQueue(n.Netlink, link)
		if err == nil { // it fails only if the user has removed the interface, and then the last reading stands
			e.listener.QueuePolled(iface, length, drops)
		}
		all = queueState{all.length + length, all.drops + drops}
	}
	return all
}

// Health implements engine.Engine.
func (e *Engine) Health() engine.Health {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.health.Drops += rawio.TapDrops(e.tap.FD)
	return e.health
}

// Stop implements engine.Engine.
func (e *Engine) Stop() {
	queues := make([]queueState, len(e.fabric.Nodes))
	for node := range queues {
		queues[node] = e.pollQueue(node)
	}
	e.tap.Stop()
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.catchUp()
	e.running, e.unexplained = false, queues
}

// Explain implements engine.Engine. The kernel says how many packets it dropped but not which, so this goes by
// where each was last seen, and never blames a queue for more than its count.
func (e *Engine) Explain(where recorder.Whereabouts, lastSeen time.Duration) routing.DropReason {
	queue, links, age := &e.unexplained[where.Node], e.senders[where.Node], e.now-lastSeen
	switch {
	case where.OnLink && age < links.longestFlight+engine.Settling:
		return routing.EndOfRun
	case where.OnLink && links.lossy:
		return routing.DropReason(mac.LinkLoss)
	case where.OnLink && links.bounded:
		return routing.DropReason(mac.QueueFull)
	case where.OnLink && links.cutSoonAfter(lastSeen):
		return routing.DropReason(mac.OutOfRange)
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
func (e *Engine) Close() { e.tap.Close() }
