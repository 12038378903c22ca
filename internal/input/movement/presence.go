package movement

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"testbed/internal/input/tcl"
	"testbed/internal/input/textfile"
	"testbed/units"
)

// This file is about vehicles that come and go.

// markGaps marks each absence that ends, but for the one before a node first appears.
func markGaps(switches []Switch) {
	for i := 1; i < len(switches); i++ {
		if before := &switches[i-1]; switches[i].On && !before.On && before.Time > 0 {
			before.Gap, switches[i].Gap = true, true
		}
	}
}

// warnOfDepartures looks for the marks of SUMO's export to ns-2: each node has a setdest in every time step, and the
// first names where it already is. If their times differ, vehicles enter and leave.
func (r *reading) warnOfDepartures() {
	const rounding units.Metres = 0.1
	var (
		begins, ends   = units.Longest, time.Duration(0)
		steps          = map[time.Duration]int{}
		all, commonest int
	)
	for _, node := range r.Nodes {
		if len(node.Orders) == 0 || node.Orders[0].To.Distance(node.Start) > rounding || len(node.Switches) > 0 {
			return
		}
		begins, ends = min(begins, node.Orders[0].Time), max(ends, node.Orders[len(node.Orders)-1].Time)
		for i, order := range node.Orders[1:] {
			step := (order.Time - node.Orders[i].Time).Round(time.Millisecond)
			steps[step]++
			all, commonest = all+1, max(commonest, steps[step])
		}
	}
	passing := slices.DeleteFunc(slices.Clone(r.Nodes), func(n Node) bool {
		return n.Orders[0].Time == begins && n.Orders[len(n.Orders)-1].Time == ends
	})
	if len(passing) > 0 && all > 1 && 10*commonest >= 9*all {
		first := passing[0]
		r.PresenceWarning = fmt.Sprintf("%s:%d: this looks like SUMO's export, in which %d vehicle(s) enter late or leave early; %s is there from %v to %v. "+
			"Outside those times they stand still and go on relaying: give traceExporter's activity file as mobility.activity",
			r.File, first.Line, len(passing), first.Name, first.Orders[0].Time, first.Orders[len(first.Orders)-1].Time)
	}
}

// WithActivity is the trace with its nodes switched on only as an activity file of SUMO's traceExporter says.
func (t *Trace) WithActivity(file, text string) (*Trace, error) {
	const expected = `$ns_ at T "$g(N) start", or stop`
	var variables tcl.Nodes
	turns := make(map[string][]Switch, len(t.Nodes))
	for _, node := range t.Nodes {
		turns[node.Name] = nil
	}
	err := tcl.Parse(file, text, tcl.Timed(func(c tcl.Command, at *time.Duration) error {
		if c.Harmless() {
			return nil
		} else if at == nil || len(c.Words) != 2 || c.Arg(1) != "start" && c.Arg(1) != "stop" {
			return c.NotUnderstood(expected)
		}
		node, err := variables.Find(c, 0)
		if _, known := turns[node.Name()]; err == nil && !known {
			return fmt.Errorf("the trace has no node %.60s: were the two files exported together?", node.Name())
		}
		turns[node.Name()] = append(turns[node.Name()], Switch{Time: *at, On: c.Arg(1) == "start"})
		return err
	}))
	if err != nil {
		return nil, err
	}
	active := *t
	active.Nodes, active.Warnings, active.PresenceWarning = slices.Clone(t.Nodes), slices.Clone(t.Warnings), ""
	var unnamed []string
	for i := range active.Nodes {
		if node := &active.Nodes[i]; turns[node.Name] == nil {
			unnamed = append(unnamed, node.Name)
		} else if len(node.Switches) > 0 {
			return nil, &textfile.Error{File: file, Cause: fmt.Errorf("the trace itself says when %.60s is on: leave mobility.activity out", node.Name)}
		} else {
			node.Switches, node.Visitor = visits(turns[node.Name]), true
		}
	}
	if len(unnamed) == len(active.Nodes) {
		return nil, &textfile.Error{File: file, Cause: errors.New("starts and stops no vehicle; expected lines such as " + expected)}
	} else if len(unnamed) > 0 {
		active.Warnings = append(active.Warnings, fmt.Sprintf("%s: does not name %d node(s), first %s, which are on all the time", file, len(unnamed), unnamed[0]))
	}
	return &active, nil
}

// visits makes switches of a node's starts and stops. A node that has a start is off until then.
func visits(turns []Switch) (switches []Switch) {
	// An earlier exporter wrote a stop at 0 for a vehicle that never left.
	turns = slices.DeleteFunc(turns, func(s Switch) bool { return s == Switch{} })
	slices.SortStableFunc(turns, func(a, b Switch) int { return cmp.Compare(a.Time, b.Time) })
	on := true
	if len(turns) > 0 && turns[0].On && turns[0].Time > 0 {
		switches, on = []Switch{{}}, false
	}
	for _, turn := range turns {
		if turn.On != on {
			switches, on = append(switches, turn), turn.On
		}
	}
	markGaps(switches)
	return switches
}
