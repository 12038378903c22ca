package sim

import (
	"fmt"
	"slices"
	"time"

	"testbed/internal/model/energy"
	"testbed/routing"
	"testbed/units"
)

// An Observation is the true state of the network, which no real node could know. Its counts run from time 0, whatever
// the warm-up.
type Observation struct {
	Time                         time.Duration
	Sent, Delivered              uint64        // packets of the flows that go to one node
	Delay                        time.Duration // the sum of the delivered ones'
	ControlPackets, ControlBytes uint64
	Nodes                        []NodeState
}

// A NodeState is one node's part of an Observation.
type NodeState struct {
	routing.Readings       // its queue, battery, place and speed, as its router reads them
	On               bool  // it is switched on, and has power
	Neighbours       []int // those that its frames reach, in order
	Energy           units.Joules
	// Data packets at its interfaces: its own, others', and those for it. One that is Dropped may be sent again.
	Sent, Forwarded, Delivered, Dropped uint64
}

// Observe changes nothing.
func (s *Stepper) Observe() Observation {
	sim := s.sim
	totals := sim.recorder.Totals()
	seen := Observation{
		Time: s.Now(), Sent: totals.Sent, Delivered: totals.Delivered, Delay: totals.Delay,
		ControlPackets: totals.Control.Packets, ControlBytes: totals.Control.Bytes,
		Nodes: make([]NodeState, len(sim.nodes)),
	}
	for i, n := range sim.nodes {
		meter, counted := sim.peek(i), sim.recorder.Node(i)
		state := NodeState{
			Readings: sim.world.Readings(i, meter), On: !sim.world.Off[i] && !meter.Empty,
			Neighbours: sim.neighbours(i), Energy: meter.Used,
			Sent: counted.Sent, Forwarded: counted.Forwarded, Delivered: counted.Delivered,
		}
		state.Queued, state.QueueSize = n.queued, n.queueSize
		for _, count := range counted.Drops {
			state.Dropped += count
		}
		seen.Nodes[i] = state
	}
	return seen
}

func (s *simulation) peek(node int) energy.Reading { return s.bank.Peek(node, s.clock.Now()) }

func (s *simulation) neighbours(node int) []int {
	empty := func(node int) bool { return s.plan.Batteries[node] > 0 && s.peek(node).Empty }
	if empty(node) {
		return []int{}
	}
	nodes := slices.DeleteFunc(s.world.Links.AppendInRange([]int{}, node), empty)
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

func (s *simulation) checkNode(node int) error {
	if node < 0 || node >= len(s.nodes) {
		return fmt.Errorf("there is no node %d: they go from 0 to %d", node, len(s.nodes)-1)
	}
	return nil
}
