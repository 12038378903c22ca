package steps

import (
	"time"

	"testbed/routing"
	"testbed/sim"
	"testbed/topo"
	"testbed/units"
)

// A reply is one of the program's lines.
type reply interface{ isReply() }

func (start) isReply()    {}
func (paused) isReply()   {}
func (decision) isReply() {}
func (done) isReply()     {}
func (end) isReply()      {}
func (fault) isReply()    {}

// seconds prints as few digits as the nanoseconds need, which Duration.Seconds does not.
func seconds(t time.Duration) float64 { return float64(t) / 1e9 }

type start struct {
	Type     string              `json:"type"`
	Version  int                 `json:"version"`
	Protocol string              `json:"protocol"`
	Seed     uint64              `json:"seed"`
	Duration float64             `json:"duration_s"`
	Names    []string            `json:"names"`
	Tunable  []map[string]string `json:"tunable"`
}

func newStart(run *sim.Stepper, s *topo.Scenario) start {
	line := start{Type: "start", Version: Version, Protocol: s.ProtocolName(), Seed: s.Seed, Duration: seconds(s.Duration)}
	for i := range s.Nodes {
		line.Names = append(line.Names, s.Nodes[i].Name)
		line.Tunable = append(line.Tunable, run.Tunable(i))
	}
	return line
}

type paused struct {
	Type     string    `json:"type"`
	State    state     `json:"state"`
	Outcomes []outcome `json:"outcomes"`
}

type done struct {
	Type string `json:"type"`
}

type end struct {
	Type     string       `json:"type"`
	State    state        `json:"state"`
	Outcomes []outcome    `json:"outcomes"`
	Summary  *sim.Summary `json:"summary"`
}

type fault struct {
	Type    string `json:"type"`
	Message string `json:"message"`
}

type state struct {
	Time           float64 `json:"time_s"`
	Sent           uint64  `json:"sent"`
	Delivered      uint64  `json:"delivered"`
	Delay          float64 `json:"delay_sum_s"`
	ControlPackets uint64  `json:"control_packets"`
	ControlBytes   uint64  `json:"control_bytes"`
	Nodes          []node  `json:"nodes"`
}

type node struct {
	On         bool         `json:"on"`
	Queued     int          `json:"queue"`
	QueueSize  int          `json:"queue_size"`
	Neighbours []int        `json:"neighbours"`
	X          units.Metres `json:"x_m"`
	Y          units.Metres `json:"y_m"`
	Z          units.Metres `json:"z_m"`
	Speed      units.Speed  `json:"speed_m_s"`
	Charge     float64      `json:"charge"`
	Energy     units.Joules `json:"energy_j"`
	Sent       uint64       `json:"data_sent"`
	Forwarded  uint64       `json:"data_forwarded"`
	Delivered  uint64       `json:"data_delivered"`
	Dropped    uint64       `json:"data_dropped"`
}

func newState(o sim.Observation) state {
	s := state{
		Time: seconds(o.Time), Sent: o.Sent, Delivered: o.Delivered, Delay: seconds(o.Delay),
		ControlPackets: o.ControlPackets, ControlBytes: o.ControlBytes, Nodes: make([]node, len(o.Nodes)),
	}
	for i, n := range o.Nodes {
		s.Nodes[i] = node{
			On: n.On, Queued: n.Queued, QueueSize: n.QueueSize, Neighbours: n.Neighbours,
			X: n.Position.X, Y: n.Position.Y, Z: n.Height, Speed: n.Speed, Charge: n.Charge(), Energy: n.Energy,
			Sent: n.Sent, Forwarded: n.Forwarded, Delivered: n.Delivered, Dropped: n.Dropped,
		}
	}
	return s
}

type decision struct {
	Type        string      `json:"type"`
	ID          int         `json:"id"`
	Time        float64     `json:"time_s"`
	Node        int         `json:"node"`
	Source      int         `json:"source"`
	Destination int         `json:"destination"`
	Previous    *int        `json:"previous"`
	Hops        int         `json:"hops"`
	Age         float64     `json:"age_s"`
	Size        units.Bytes `json:"bytes"`
	Queued      int         `json:"queue"`
	Neighbours  []int       `json:"neighbours"`
	Queues      []int       `json:"queues"`
	Outcomes    []outcome   `json:"outcomes"`
}

func newDecision(now time.Duration, step sim.Step) decision {
	d := step.Decision
	return decision{
		Type: "decision", ID: d.ID, Time: seconds(now), Node: d.Node, Source: d.Source, Destination: d.Destination,
		Previous: nodeOrNull(d.Previous), Hops: d.Hops, Age: seconds(d.Age), Size: d.Size,
		Queued: d.Queued, Neighbours: d.Neighbours, Queues: d.Queues, Outcomes: newOutcomes(step.Outcomes),
	}
}

// nodeOrNull keeps -1 from a language in which it would mean the last node.
func nodeOrNull(node int) *int {
	if node < 0 {
		return nil
	}
	return &node
}

type outcome struct {
	ID          int                `json:"id"`
	Node        int                `json:"node"`
	To          *int               `json:"to"`
	Destination int                `json:"destination"`
	Took        float64            `json:"took_s"`
	Fate        sim.Fate           `json:"fate"`
	Reason      routing.DropReason `json:"reason"`
}

func newOutcomes(given []sim.Outcome) []outcome {
	outcomes := make([]outcome, len(given))
	for i, o := range given {
		outcomes[i] = outcome{o.Decision, o.Node, nodeOrNull(o.NextHop), o.Destination, seconds(o.Took), o.Fate, o.Reason}
	}
	return outcomes
}
