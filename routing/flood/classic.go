package flood

import (
	"encoding/binary"
	"math"
	"time"

	"testbed/routing"
	"testbed/setting"
	"testbed/units"
)

// This file has the rules of Ni, Tseng, Chen and Sheu, "The broadcast storm problem in a mobile ad hoc network" (1999).

var builtIn = []func() Rule{
	func() Rule { return always{} },
	func() Rule { return &gossip{chance: 0.7} },
	func() Rule { return &counter{enough: 3} },
	func() Rule { return &distance{least: 75} },
	func() Rule { return mpr{} },
	func() Rule { return covering{} },
	func() Rule { return &ncpr{} },
	func() Rule { return newManaged() },
	func() Rule { return newThrifty() },
	func() Rule { return oneHop{} },
}

// plain is embedded by the rules that take the usual wait.
type plain struct{}

func (plain) Settings() []setting.Setting   { return nil }
func (plain) Wait(m *Message) time.Duration { return m.RandomDelay() }

type always struct{ plain }

func (always) Name() string                     { return "always" }
func (always) Decide(*Message) routing.Decision { return Forward("always") }

const oneHopName = "none"

// oneHop sends a broadcast as it is, with no header of flooding's.
type oneHop struct{ plain }

func (oneHop) Name() string                     { return oneHopName }
func (oneHop) HopLimit() int                    { return 0 }
func (oneHop) Decide(*Message) routing.Decision { return Suppress("one_hop") }

type gossip struct {
	plain
	chance units.Probability
}

func (*gossip) Name() string { return "gossip" }

func (g *gossip) Settings() []setting.Setting {
	return []setting.Setting{setting.Of("chance", &g.chance, units.ParseProbability, "gossip: of passing a packet on")}
}

func (g *gossip) Decide(m *Message) routing.Decision {
	if m.Host.Rand().Float64() < float64(g.chance) {
		return Forward("chance")
	}
	return Suppress("chance")
}

type counter struct {
	plain
	enough int
}

func (*counter) Name() string { return "counter" }

func (c *counter) Settings() []setting.Setting {
	return []setting.Setting{setting.Int("counter", &c.enough, 2, mostCopies, "counter: copies, the first included, that silence a node")}
}

func (c *counter) Settled(m *Message) bool { return len(m.Copies) >= c.enough }

func (c *counter) Decide(m *Message) routing.Decision {
	if len(m.Copies) < c.enough {
		return Forward("few_copies")
	}
	return Suppress("enough_copies")
}

const placeSize = 12 // three float32

// distance has each sender note its place.
type distance struct {
	plain
	least units.Metres
}

func (*distance) Name() string          { return "distance" }
func (*distance) Needs() routing.Senses { return routing.SenseMotion }

func (d *distance) Settings() []setting.Setting {
	return []setting.Setting{
		setting.Of("distance", &d.least, setting.Between(units.ParseMetres, 0, 1e8), "distance: a copy from nearer than this silences a node"),
	}
}

func (*distance) Note(m *Message, _ int) (note []byte) {
	at := m.Host.Readings().Place()
	for _, length := range []units.Metres{at.X, at.Y, at.Height} {
		note = binary.BigEndian.AppendUint32(note, math.Float32bits(float32(length)))
	}
	return note
}

func (d *distance) Decide(m *Message) routing.Decision {
	coordinate := func(b []byte) units.Metres { return units.Metres(math.Float32frombits(binary.BigEndian.Uint32(b))) }
	here := m.Host.Readings().Place()
	for _, c := range m.Copies {
		if len(c.Note) != placeSize {
			continue
		}
		if here.Distance(routing.Place{Point: units.Point{X: coordinate(c.Note), Y: coordinate(c.Note[4:])}, Height: coordinate(c.Note[8:])}) < d.least {
			return Suppress("near")
		}
	}
	return Forward("far")
}
