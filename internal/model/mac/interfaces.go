package mac

import (
	"math/rand/v2"
	"slices"
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/energy"
	"testbed/internal/model/reach"
	"testbed/units"
)

// interfaces is the part that every model has: for each interface a queue, a meter and its links.
type interfaces struct {
	config   Config
	clock    *clock.Clock
	random   *rand.Rand
	listener Listener
	ports    []port // by station

	links reach.Links
	epoch uint64 // counts the calls of SetLinks
}

type port struct {
	routing, data []*Frame
	row           []reach.Link
	rowEpoch      uint64

	busyUntil     time.Duration // as Config.Busy has been told
	jams          bool
	heldUntil     time.Duration // by a jammer that it senses
	losesToJammer bool          // its latest frame did
}

func (m *interfaces) SetLinks(links reach.Links) {
	m.links = links
	m.epoch++
}

func (m *interfaces) port(iface int) *port          { return &m.ports[iface-m.config.First] }
func (m *interfaces) meter(iface int) *energy.Meter { return &m.config.Meters[iface-m.config.First] }

// row is an interface's links, which lead to stations. They are worked out only for those that transmit.
func (m *interfaces) row(iface int) []reach.Link {
	n := m.port(iface)
	if n.rowEpoch != m.epoch {
		n.row, n.rowEpoch = m.links.AppendFrom(n.row[:0], iface-m.config.First), m.epoch
	}
	return n.row
}

func (m *interfaces) Switch(iface int, on bool) {
	m.meter(iface).Switch(m.clock.Now(), on)
	if !on {
		m.flush(iface, NodeOff)
	}
}

func (m *interfaces) silence(iface int) Loss { return Silence(m.meter(iface), m.clock.Now()) }
func (m *interfaces) silent(iface int) bool  { return m.meter(iface).Silent(m.clock.Now()) }

func (m *interfaces) chance(p units.Probability) bool {
	return p > 0 && m.random.Float64() < float64(p)
}

func (m *interfaces) noteBusy(iface int, until time.Duration) {
	if n := m.port(iface); m.config.Busy != nil && until > n.busyUntil {
		n.busyUntil = until
		m.config.Busy(iface, until)
	}
}

// heldUp reports whether a jammer keeps an interface's queue from draining.
func (m *interfaces) heldUp(iface int) bool {
	n := m.port(iface)
	return n.losesToJammer || n.heldUntil > 0 && m.clock.Now() <= n.heldUntil
}

// enqueue is drop-tail, with routing frames ahead of data: in a full queue one pushes the last data frame out.
func (m *interfaces) enqueue(frame *Frame) {
	n := m.port(frame.From)
	if len(n.routing)+len(n.data) >= m.config.Queue {
		why := QueueFull
		if m.heldUp(frame.From) {
			why = FullBehindJammer
		} else if flooded := m.config.UnderFlood; flooded != nil && len(n.routing) > len(n.data) && flooded(m.clock.Now()) {
			why = FullOfRequests
		}
		if !frame.Routing || len(n.data) == 0 {
			m.listener.Lost(m.clock.Now(), frame, why)
			return
		}
		last := len(n.data) - 1
		m.listener.Lost(m.clock.Now(), n.data[last], why)
		n.data = n.data[:last]
	}
	if frame.Routing {
		n.routing = append(n.routing, frame)
	} else {
		n.data = append(n.data, frame)
	}
	m.listener.Queued(frame.From, len(n.routing)+len(n.data))
}

// dequeue returns nil when the queue is empty.
func (m *interfaces) dequeue(iface int) *Frame {
	n := m.port(iface)
	lane := &n.routing
	if len(*lane) == 0 {
		lane = &n.data
	}
	if len(*lane) == 0 {
		return nil
	}
	frame := (*lane)[0]
	(*lane)[0] = nil
	if len(*lane) == 1 {
		*lane = (*lane)[:0] // keep the array: most queues hold one frame at a time
	} else {
		*lane = (*lane)[1:]
	}
	m.listener.Queued(iface, len(n.routing)+len(n.data))
	return frame
}

func (m *interfaces) flush(iface int, why Loss) {
	for frame := m.dequeue(iface); frame != nil; frame = m.dequeue(iface) {
		m.listener.Lost(m.clock.Now(), frame, why)
	}
}

func (m *interfaces) Recall(iface, nextHop int) {
	n := m.port(iface)
	var recalled []*Frame
	take := func(frame *Frame) bool {
		if frame.To == nextHop {
			recalled = append(recalled, frame)
		}
		return frame.To == nextHop
	}
	if n.routing, n.data = slices.DeleteFunc(n.routing, take), slices.DeleteFunc(n.data, take); len(recalled) > 0 {
		m.listener.Queued(iface, len(n.routing)+len(n.data))
	}
	for _, frame := range recalled {
		m.listener.Lost(m.clock.Now(), frame, LinkBroken)
	}
}
