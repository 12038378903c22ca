package sim

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"testbed/internal/model/mesh"
	"testbed/routing"
	"testbed/setting"
	"testbed/topo"
	"testbed/units"
)

// This file is the protocol whose next hops the caller of a Stepper picks.

const agentName = "agent"

// Agent is the protocol `agent`, for a catalog. It sends no message and keeps no route: at each node that a data packet
// reaches, a [Stepper] stops with a [Decision]. Nothing else can run it.
func Agent() routing.Definition {
	return routing.Definition{
		Name: agentName, Summary: "a program picks each next hop, through `testbed step`",
		Defaults: func() routing.Config { return newAgent() },
	}
}

// ErrNeedsAgent is the error for a scenario with the protocol [Agent] that is not stepped.
var ErrNeedsAgent = errors.New("protocol: agent needs a program that picks the next hops, which only `testbed step` has")

// DroppedByAgent is the reason for the loss of a packet that was given to [Stepper.Drop].
const DroppedByAgent routing.DropReason = "dropped_by_agent"

// A Decision asks where a packet goes next. No time passes until it is made. The packet is an IP packet, so it may be a
// fragment, or one of TCP's.
type Decision struct {
	ID                  int // from 0, in order
	Node                int // where the packet is
	Source, Destination int
	Previous            int // the node that it came from, or -1 at its source
	Hops                int // that it has made
	Age                 time.Duration
	Size                units.Bytes
	Queued              int   // in the node's own queue
	Neighbours          []int // as in an Observation
	Queues              []int // the length of each neighbour's
}

func isAgent(r *topo.Routing) bool {
	_, is := r.Config.(*agent)
	return is
}

func checkAgent(s *topo.Scenario) error {
	routings := s.Routings()
	if !slices.ContainsFunc(routings, isAgent) {
		return nil
	}
	if other := slices.IndexFunc(routings, func(r *topo.Routing) bool { return !isAgent(r) }); other >= 0 {
		return fmt.Errorf("protocol: agent is for all nodes or none, and %s runs %s",
			s.Nodes[other].Name, routings[other].Protocol.Name)
	}
	for _, e := range s.Expect {
		if e.Path != nil || e.Figure == topo.ConvergenceFigure || e.Figure == topo.LoopFigure {
			return fmt.Errorf("%s: protocol: agent keeps no tables, so it has no path, convergence or loop to expect", e.Origin)
		}
	}
	return nil
}

// An agent is the Config of all the nodes in one run, and holds their packets.
type agent struct {
	sim     *simulation
	waiting []waiting // all since this instant
	decided int
	hops
}

type waiting struct {
	router            *agentRouter
	packet            routing.Packet
	node, destination int
	journey
}

func newAgent() *agent { return &agent{hops: hops{open: map[hopKey]hop{}}} }

func (*agent) Settings() []setting.Setting              { return nil }
func (*agent) Validate() error                          { return nil }
func (*agent) Needs() routing.Senses                    { return 0 }
func (a *agent) New(host routing.Host) routing.Protocol { return &agentRouter{a, host} }

// asks is false of a nil agent.
func (a *agent) asks() bool { return a != nil && len(a.waiting) > 0 }

// news is the agent's part of a Step.
func (a *agent) news(ended bool) (decision *Decision, outcomes []Outcome) {
	if ended {
		a.abandon(a.sim.clock.Now())
	} else if a.asks() {
		decision = a.describe(&a.waiting[0])
	}
	outcomes, a.outcomes = a.outcomes, nil
	return decision, outcomes
}

func (a *agent) describe(w *waiting) *Decision {
	d := &Decision{
		ID: a.decided, Node: w.node, Source: a.sim.mesh.NodeWith(w.packet.Source()), Destination: w.destination,
		Previous: w.previous, Hops: w.hops, Age: a.sim.clock.Now() - w.began, Size: units.Bytes(len(w.packet)),
		Queued: a.sim.nodes[w.node].queued, Neighbours: a.sim.neighbours(w.node),
	}
	d.Queues = make([]int, len(d.Neighbours))
	for i, neighbour := range d.Neighbours {
		d.Queues[i] = a.sim.nodes[neighbour].queued
	}
	return d
}

// Forward makes the decision that waits. Any other node may be the next hop: a frame for one that is no neighbour is
// sent all the same, and lost.
func (s *Stepper) Forward(nextHop int) error {
	if err := errors.Join(s.checkWaiting(), s.sim.checkNode(nextHop)); err != nil {
		return err
	}
	if nextHop == s.agent.waiting[0].node {
		return fmt.Errorf("the packet is at node %d, which cannot be its own next hop", nextHop)
	}
	w, made := s.agent.decide(nextHop)
	s.agent.open[keyOf(w.packet)] = made
	w.router.host.Transmit(w.packet, s.sim.mesh.Nodes[nextHop].Address)
	return nil
}

// Drop makes the decision that waits, by giving the packet up.
func (s *Stepper) Drop() error {
	if err := s.checkWaiting(); err != nil {
		return err
	}
	w, made := s.agent.decide(noNode)
	s.agent.settle(made, s.Now(), Lost, DroppedByAgent)
	w.router.host.Drop(w.packet, DroppedByAgent)
	return nil
}

func (s *Stepper) checkWaiting() error {
	switch {
	case s.ended:
		return ErrEnded
	case s.agent == nil:
		return fmt.Errorf("%s picks the next hops: to pick them yourself, set routing.protocol=agent", s.sim.plan.ProtocolName())
	case !s.agent.asks():
		return errors.New("no packet waits for a decision")
	}
	return nil
}

func (a *agent) decide(nextHop int) (waiting, hop) {
	w := a.waiting[0]
	a.waiting[0], a.waiting = waiting{}, a.waiting[1:]
	made := Outcome{Decision: a.decided, Node: w.node, NextHop: nextHop, Destination: w.destination}
	a.decided++
	return w, hop{made, a.sim.clock.Now(), w.journey}
}

// An agentRouter is one node's.
type agentRouter struct {
	agent *agent
	host  routing.Host
}

func (r *agentRouter) NoRoute(packet routing.Packet) {
	a := r.agent
	destination := a.sim.mesh.NodeWith(packet.Destination())
	if destination == mesh.None {
		r.host.Drop(packet, routing.NoRoute)
		return
	}
	so := journey{began: r.host.Now(), previous: noNode}
	if a.arriving != nil {
		so = *a.arriving
	}
	a.waiting = append(a.waiting, waiting{r, packet, a.sim.mesh.NodeWith(r.host.Node().Address), destination, so})
}

func (r *agentRouter) Stop() {
	r.agent.waiting = slices.DeleteFunc(r.agent.waiting, func(w waiting) bool {
		if w.router == r {
			r.host.Drop(w.packet, routing.EndOfRun)
		}
		return w.router == r
	})
}

func (*agentRouter) Start()                                      {}
func (*agentRouter) Receive(routing.Message)                     {}
func (*agentRouter) Carried(routing.Traffic)                     {}
func (*agentRouter) TransmitFailed(routing.Packet, routing.Addr) {}
func (*agentRouter) Routes() []routing.Route                     { return nil }
func (*agentRouter) Neighbours() []routing.Addr                  { return nil }
