package recorder

import (
	"cmp"
	"net"
	"slices"

	"testbed/internal/model/counters"
	"testbed/internal/model/energy"
	"testbed/internal/run/results"
	"testbed/routing"
	"testbed/units"
)

// This file works out the figures of each node, and their sums, less what the warm-up added.

// A warmup is how the counters stood at its end.
type warmup struct {
	nodes     []Node
	energy    []energy.Reading
	routers   []counters.Router
	dataBytes uint64

	interfaces  []Interface
	byInterface []units.Joules
}

// WarmedUp notes the counters at the end of the warm-up. A lab's routers must be asked, so theirs are given afterwards.
func (r *Recorder) WarmedUp(meters []energy.Reading, byInterface []units.Joules) (withRouters func([]counters.Router)) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.warm = &warmup{slices.Clone(r.nodes), meters, make([]counters.Router, len(r.nodes)), r.dataBytes, slices.Clone(r.interfaces), byInterface}
	for i := range r.nodes {
		r.warm.nodes[i].Traffic = r.nodes[i].Clone()
	}
	return func(routers []counters.Router) {
		r.mutex.Lock()
		defer r.mutex.Unlock()
		for i, router := range routers {
			router.Decisions, router.Measures = slices.Clone(router.Decisions), slices.Clone(router.Measures)
			r.warm.routers[i] = router
		}
	}
}

// leftOut is the counters to subtract.
func (r *Recorder) leftOut(end Ending) *warmup {
	if count := len(r.nodes); r.plan.Warmup == 0 {
		return &warmup{
			make([]Node, count), make([]energy.Reading, count), make([]counters.Router, count), 0,
			make([]Interface, len(r.interfaces)), make([]units.Joules, len(r.interfaces)),
		}
	}
	// It may have ended before its warm-up did.
	return cmp.Or(r.warm, &warmup{r.nodes, end.Energy, end.Routers, r.dataBytes, r.interfaces, end.ByInterface})
}

func (r *Recorder) addNodes(run *results.Run, end Ending) {
	s, before := &run.Summary, r.leftOut(end)
	var original, coded, malformed uint64
	if r.plan.StudiesAttacks() {
		s.Attackers, s.AttackerPackets, s.AttackerBytes = new(uint64), new(uint64), new(uint64)
	}
	for i := range r.nodes {
		row, router, earlier := r.nodeRow(i, end, before), &end.Routers[i], &before.routers[i]
		if run.Nodes = append(run.Nodes, row); row.EmptyAt != nil {
			s.NodesEmpty++
		}
		s.Collisions += row.Collisions
		s.Energy += row.Energy
		original, coded = original+router.OriginalBytes-earlier.OriginalBytes, coded+router.CodedBytes-earlier.CodedBytes
		malformed += router.MalformedMessages - earlier.MalformedMessages
		r.addControl(s, i, &row, before)
		for j, d := range router.Decisions { // a router only appends to them
			if j < len(earlier.Decisions) {
				d.Count -= earlier.Decisions[j].Count
			}
			s.Decisions[string(d.Action)+"."+d.Reason] += d.Count
		}
	}
	s.RoutingLoad = results.Ratio(float64(s.ControlPackets), float64(s.Delivered))
	s.ControlOverhead = results.Ratio(float64(s.ControlBytes), float64(r.measured.Bytes))
	s.DataBytes, s.OverheadFactor, s.Malformed = r.dataBytes-before.dataBytes, results.Ratio(float64(coded), float64(original)), &malformed
}

// addControl counts an attacker's packets apart.
func (r *Recorder) addControl(s *results.Summary, i int, row *results.Node, before *warmup) {
	if row.Attack != "" {
		*s.Attackers++
		*s.AttackerPackets += row.ControlPackets
		*s.AttackerBytes += row.ControlBytes
		return
	}
	s.ControlPackets += row.ControlPackets
	s.ControlBytes += row.ControlBytes
	s.RequestsSent += row.RequestsSent
	for kind, volume := range r.nodes[i].Control {
		s.ControlByType[string(kind)] += volume.Packets - before.nodes[i].Control[kind].Packets
	}
}

func (r *Recorder) nodeRow(i int, end Ending, before *warmup) results.Node {
	node, old, meter := &r.nodes[i], &before.nodes[i], end.Energy[i]
	control, oldControl := node.ControlTotal(), old.ControlTotal()
	links := Sum(r.appendInterfaces(nil, r.interfaces, i)).Since(Sum(r.appendInterfaces(nil, before.interfaces, i)).Interface)
	row := results.Node{
		Name: r.plan.Nodes[i].Name, Address: r.mesh.Main(i).String(),
		X: float64(end.States[i].Position.X), Y: float64(end.States[i].Position.Y), Z: float64(end.States[i].Height),
		Sent: node.Sent - old.Sent, Forwarded: node.Forwarded - old.Forwarded, Delivered: node.Delivered - old.Delivered,
		ControlPackets: control.Packets - oldControl.Packets, ControlBytes: control.Bytes - oldControl.Bytes,
		RequestsSent: node.Control[routing.Request].Packets - old.Control[routing.Request].Packets,
		QueueDrops:   links.QueueDrops, Collisions: links.Collisions, Energy: float64(meter.Used - before.energy[i].Used),
		Discoveries:       end.Routers[i].Discoveries.Count - before.routers[i].Discoveries.Count,
		FailedDiscoveries: end.Routers[i].FailedDiscoveries - before.routers[i].FailedDiscoveries,
	}
	row.Airtime = (meter.Sending - before.energy[i].Sending).Seconds()
	row.AirtimeShare = results.Ratio((meter.Busy - before.energy[i].Busy).Seconds(), max(end.Duration-r.plan.Warmup, 0).Seconds())
	if address := r.mesh.Nodes[i].Address6; address.IsValid() {
		row.Address6 = address.String()
	}
	if attack := r.plan.AttackOf(i); attack != nil {
		row.Attack = string(attack.Kind)
	}
	if meter.Capacity > 0 {
		row.Battery = new(float64(meter.Left()))
	}
	if meter.Empty {
		row.EmptyAt = new(meter.EmptyAt.Seconds())
	}
	return row
}

func (r *Recorder) addInterfaces(run *results.Run, end Ending) {
	before := r.leftOut(end)
	for _, node := range r.mesh.Nodes {
		for _, i := range node.Interfaces {
			own, network := &r.mesh.Interfaces[i], r.plan.NetworkOf(i)
			run.Interfaces = append(run.Interfaces, results.Interface{
				Node: node.Name, Name: own.Name, Network: network.Name, Kind: network.Kind(), Hardware: net.HardwareAddr(own.Hardware[:]).String(),
				Interface: r.interfaces[i].Since(before.interfaces[i].Interface), Energy: float64(end.ByInterface[i] - before.byInterface[i]),
			})
		}
	}
}
