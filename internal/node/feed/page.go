package feed

import (
	"fmt"
	"math"
	"os"
	"slices"
	"sort"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/rawio"
	"testbed/internal/model/mesh"
	"testbed/routing"
	"testbed/units"
)

// The page is an array of float64, each read and written atomically. In a flat lab the powers come last but for the rates, and a
// node's row is its number: routers of every release expect that.
const (
	slotQueued = iota // negative where the kernel keeps the queue
	slotQueueSize
	slotBattery
	slotCapacity
	slotX
	slotY
	slotSpeed
	slotNoise
	slotSensitivity
	slotPowers // for each interface, a row for each node: how strongly this node receives it
)

// In any other lab these follow: every node's address, in order, which gives the rows; for each row the interface that
// leads to that node; and then these for each interface.
const (
	interfaceNoise = iota
	interfaceSensitivity
	interfaceQueueSize
	perInterface
)

// A Shape is what a page's layout follows from.
type Shape struct {
	Flat              bool
	Nodes, Interfaces int
}

func (s Shape) addresses() int { return slotPowers + s.Interfaces*s.Nodes }
func (s Shape) towards() int   { return s.addresses() + s.Nodes }

func (s Shape) ofInterface(place int) int { return s.towards() + s.Nodes + place*perInterface }

func (s Shape) size() int {
	if s.Flat {
		return 8 * s.addresses()
	}
	return 8 * s.ofInterface(s.Interfaces)
}

// rates follow all that: for each interface its usual one, and then a row for each node, which is 0 if it has that.
func (s Shape) rates(place int) int { return s.size()/8 + place*(1+s.Nodes) }

// Then comes the time until which the channel is busy; the node's height and velocity; and, with a location service, each
// node's place.
func (s Shape) busy() int         { return s.rates(s.Interfaces) }
func (s Shape) motion() int       { return s.busy() + 1 }
func (s Shape) place(row int) int { return s.motion() + 4 + 3*row }

// A Page is one node's readings.
type Page struct {
	shape  Shape
	memory []byte
	slots  []atomic.Uint64
}

// NewPage makes a node's page, and the file by which a router maps it.
func NewPage(table *mesh.Table, node int, locates bool) (*Page, *os.File, error) {
	shape := Shape{table.Flat, len(table.Nodes), len(table.Nodes[node].Interfaces)}
	slots := shape.place(0)
	if locates {
		slots = shape.place(shape.Nodes)
	}
	memory, file, err := rawio.Share("readings", 8*slots, false)
	if err != nil {
		return nil, nil, err
	}
	p := pageIn(memory, shape)
	if !shape.Flat {
		addresses := make([]routing.Addr, shape.Nodes)
		for i := range addresses {
			addresses[i] = table.Nodes[i].Address
		}
		slices.Sort(addresses)
		for row, address := range addresses {
			p.set(shape.addresses()+row, float64(address))
		}
	}
	return p, file, nil
}

// OpenPage maps a page for reading.
func OpenPage(fd int, shape Shape) (*Page, error) {
	memory, err := rawio.MapShared(fd, shape.size(), false)
	if err != nil {
		return nil, fmt.Errorf("mapping the readings: %w", err)
	}
	return pageIn(memory, shape), nil
}

func pageIn(memory []byte, shape Shape) *Page {
	return &Page{shape, memory, unsafe.Slice((*atomic.Uint64)(unsafe.Pointer(&memory[0])), len(memory)/8)}
}

// Close unmaps the page. Nothing may use it afterwards.
func (p *Page) Close() error { return unix.Munmap(p.memory) }

func (p *Page) set(slot int, value float64) { p.slots[slot].Store(math.Float64bits(value)) }
func (p *Page) get(slot int) float64        { return math.Float64frombits(p.slots[slot].Load()) }

func (p *Page) rowOf(node routing.Addr) (row int, found bool) {
	if p.shape.Flat {
		row = int(node - mesh.Numbered(0))
		return row, row < p.shape.Nodes
	}
	return sort.Find(p.shape.Nodes, func(row int) int { return int(node) - int(p.get(p.shape.addresses()+row)) })
}

// SetInterface writes what never changes. With kernelQueue the router asks the kernel for its queues' lengths.
func (p *Page) SetInterface(place int, signal routing.Signal, queueSize int, kernelQueue bool) {
	if !p.shape.Flat {
		first := p.shape.ofInterface(place)
		p.set(first+interfaceNoise, float64(signal.Noise))
		p.set(first+interfaceSensitivity, float64(signal.Sensitivity))
		p.set(first+interfaceQueueSize, float64(queueSize))
	}
	if place == 0 {
		p.set(slotNoise, float64(signal.Noise))
		p.set(slotSensitivity, float64(signal.Sensitivity))
		p.set(slotQueueSize, float64(queueSize))
	}
	if kernelQueue {
		p.set(slotQueued, -1)
	}
}

// SetQueued writes the state of the fullest interface queue.
func (p *Page) SetQueued(length, size int) {
	p.set(slotQueued, float64(length))
	p.set(slotQueueSize, float64(size))
}

// SetPower writes how strongly an interface receives another node.
func (p *Page) SetPower(place int, from routing.Addr, power units.Watts) {
	if row, found := p.rowOf(from); found {
		p.set(slotPowers+place*p.shape.Nodes+row, float64(power))
	}
}

// SetUsualRate writes the rate of an interface's unicasts.
func (p *Page) SetUsualRate(place int, rate units.BitRate) {
	p.set(p.shape.rates(place), float64(rate))
}

// SetRate writes that of those to one node.
func (p *Page) SetRate(place int, to routing.Addr, rate units.BitRate) {
	if row, found := p.rowOf(to); found {
		p.set(p.shape.rates(place)+1+row, float64(rate))
	}
}

// Rate reads either. It is 0 in the page of a lab that is too old to tell.
func (p *Page) Rate(place int, to routing.Addr) units.BitRate {
	if len(p.slots) < p.shape.rates(p.shape.Interfaces) {
		return 0
	}
	first := p.shape.rates(place)
	if row, found := p.rowOf(to); found && p.get(first+1+row) > 0 {
		return units.BitRate(p.get(first + 1 + row))
	}
	return units.BitRate(p.get(first))
}

// SetBusyUntil writes until when, in lab time, the node senses a frame. It never goes back.
func (p *Page) SetBusyUntil(until time.Duration) {
	p.set(p.shape.busy(), float64(max(until, p.BusyUntil())))
}

// BusyUntil reads that.
func (p *Page) BusyUntil() time.Duration {
	if len(p.slots) <= p.shape.busy() {
		return 0
	}
	return time.Duration(p.get(p.shape.busy()))
}

// SetTowards writes which of several interfaces leads to a node.
func (p *Page) SetTowards(node routing.Addr, place int) {
	if row, found := p.rowOf(node); found && !p.shape.Flat {
		p.set(p.shape.towards()+row, float64(place))
	}
}

// Towards reads that.
func (p *Page) Towards(node routing.Addr) (place int) {
	if row, found := p.rowOf(node); found && !p.shape.Flat {
		return int(p.get(p.shape.towards() + row))
	}
	return 0
}

// SetState writes what changes from tick to tick.
func (p *Page) SetState(r routing.Readings) {
	p.set(slotX, float64(r.Position.X))
	p.set(slotY, float64(r.Position.Y))
	p.set(slotSpeed, float64(r.Speed))
	p.set(slotBattery, float64(r.Battery))
	p.set(slotCapacity, float64(r.Capacity))
	for i, value := range [...]float64{float64(r.Height), float64(r.Velocity.X), float64(r.Velocity.Y), float64(r.Velocity.Z)} {
		p.set(p.shape.motion()+i, value)
	}
}

// SetPlace writes where the location service has a node.
func (p *Page) SetPlace(node routing.Addr, at routing.Place) {
	if row, found := p.rowOf(node); found && p.shape.place(row) < len(p.slots) {
		for i, length := range [...]units.Metres{at.X, at.Y, at.Height} {
			p.set(p.shape.place(row)+i, float64(length))
		}
	}
}

// Locate reads that.
func (p *Page) Locate(node routing.Addr) (at routing.Place, known bool) {
	row, found := p.rowOf(node)
	if !found || p.shape.place(row) >= len(p.slots) {
		return at, false
	}
	length := func(i int) units.Metres { return units.Metres(p.get(p.shape.place(row) + i)) }
	return routing.Place{Point: units.Point{X: length(0), Y: length(1)}, Height: length(2)}, true
}

// Readings reads the node's state. Queued is negative if the kernel keeps the queue.
func (p *Page) Readings() routing.Readings {
	r := routing.Readings{
		Queued: int(p.get(slotQueued)), QueueSize: int(p.get(slotQueueSize)),
		Battery: units.Joules(p.get(slotBattery)), Capacity: units.Joules(p.get(slotCapacity)),
		Position: units.Point{X: units.Metres(p.get(slotX)), Y: units.Metres(p.get(slotY))},
		Speed:    units.Speed(p.get(slotSpeed)),
	}
	if first := p.shape.motion(); first < len(p.slots) { // an older lab's page ends before
		r.Height = units.Metres(p.get(first))
		r.Velocity = routing.Velocity{X: units.Speed(p.get(first + 1)), Y: units.Speed(p.get(first + 2)), Z: units.Speed(p.get(first + 3))}
	}
	return r
}

// QueueSize reads what one interface's queue holds.
func (p *Page) QueueSize(place int) int {
	if p.shape.Flat {
		return int(p.get(slotQueueSize))
	}
	return int(p.get(p.shape.ofInterface(place) + interfaceQueueSize))
}

// Signal reads how strongly a neighbour's frames arrive at an interface.
func (p *Page) Signal(place int, from routing.Addr) routing.Signal {
	noise, sensitivity := slotNoise, slotSensitivity
	if !p.shape.Flat {
		noise, sensitivity = p.shape.ofInterface(place)+interfaceNoise, p.shape.ofInterface(place)+interfaceSensitivity
	}
	signal := routing.Signal{Noise: units.Watts(p.get(noise)), Sensitivity: units.Watts(p.get(sensitivity))}
	if row, found := p.rowOf(from); found {
		signal.Power = units.Watts(p.get(slotPowers + place*p.shape.Nodes + row))
	}
	return signal
}
