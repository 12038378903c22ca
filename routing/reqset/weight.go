package reqset

import (
	"encoding/binary"
	"math"
	"slices"

	"testbed/routing"
	"testbed/routing/internal/srcroute"
	"testbed/units"
)

// metrics is what a reply gathers from each node of its path, on its way back from the destination.
type metrics struct {
	charge  float64        // the sum of the nodes' shares of their batteries
	weakest units.Decibels // above the sensitivity
	load    int            // the sum of the routes through the nodes
	around  []loaded       // their neighbours, each once
}

type loaded struct {
	address routing.Addr
	load    uint8
}

const (
	metricsFieldsSize = 10
	loadedSize        = 5
	mostAround        = 128 // so that a reply over the longest route still fits in a packet
	noLinkYet         = 1000
)

func (m *metrics) encode() []byte {
	b := binary.BigEndian.AppendUint16(appendFloat(appendFloat(nil, m.charge), float64(m.weakest)), uint16(m.load))
	for _, n := range m.around {
		b = append(n.address.Append(b), n.load)
	}
	return b
}

func decodeMetrics(b []byte) (*metrics, error) {
	if len(b) < metricsFieldsSize || (len(b)-metricsFieldsSize)%loadedSize != 0 {
		return nil, srcroute.ErrMalformed
	}
	values, err := readFloats(b[:8])
	if err != nil {
		return nil, err
	}
	m := &metrics{charge: values[0], weakest: units.Decibels(values[1]), load: int(binary.BigEndian.Uint16(b[8:]))}
	for entry := range slices.Chunk(b[metricsFieldsSize:], loadedSize) {
		m.around = append(m.around, loaded{routing.ReadAddr(entry), entry[4]})
	}
	return m, nil
}

// addTo adds this node, and the link by which the reply reached it, if there is one.
//
// The load leaves out the flow that the path is for. Otherwise it would count against the nodes that it last used.
func (r *router) addTo(m *metrics, path []routing.Addr, signal routing.Signal) {
	m.charge += r.host.Readings().Charge()
	m.load += int(r.load())
	if _, carried := r.flows.Get(r.host.Now(), [2]routing.Addr{path[0], path[len(path)-1]}); carried {
		m.load--
	}
	if signal.Power > 0 {
		m.weakest = min(m.weakest, units.ToDecibels(float64(signal.Power/signal.Sensitivity)))
	}
	for _, n := range r.neighbourhood() {
		if len(m.around) < mostAround && !slices.ContainsFunc(m.around, func(l loaded) bool { return l.address == n.address }) {
			m.around = append(m.around, loaded{n.address, n.load})
		}
	}
}

// weighing is the constants of the combined weight function.
type weighing struct {
	a, b, c, d     float64
	powerSpan      units.Decibels
	maxConnections int
	loadFloor      float64
}

// weigh is CWF = (a·Energy + b·PR) / (c·Len · d·TL).
func (w weighing) weigh(m *metrics, hops, mostHops int) float64 {
	energy := m.charge / float64(hops+1)
	power := math.Min(math.Max(float64(m.weakest/w.powerSpan), 0), 1)
	length := float64(hops) / float64(mostHops)
	routes := m.load
	for _, n := range m.around {
		routes += int(n.load)
	}
	load := max(float64(routes)/float64(max(len(m.around), 1)*w.maxConnections), w.loadFloor)
	return (w.a*energy + w.b*power) / (w.c * length * w.d * load)
}
