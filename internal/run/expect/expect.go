// Package expect judges a finished run by its scenario's expectations.
package expect

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"testbed/internal/run/results"
	"testbed/topo"
)

// A Command is what came of an expectation's.
type Command struct {
	Failure string // "" if it succeeded
	Log     string // its file in the result folder
}

// Judge adds the outcomes to a run's summary, which must be whole otherwise. Commands are by the expectation's index.
func Judge(s *topo.Scenario, run *results.Run, commands map[int]Command) {
	if len(s.Expect) == 0 {
		return
	}
	var (
		judged  []results.Expectation
		figures = run.Summary.Figures()
	)
	for i := range s.Expect {
		e := &s.Expect[i]
		var f finding
		switch {
		case e.Path != nil:
			f = judgePath(e, run.Paths[i])
		case e.Program != nil:
			f = judgeCommand(commands[i])
		default:
			f = judgeFigure(e, run, figures)
			if f.holds {
				warnIfUncounted(e, &run.Summary, figures)
			}
		}
		outcome := map[bool]results.Outcome{true: results.Passed, false: results.Failed}[f.holds]
		judged = append(judged, results.Expectation{Outcome: outcome, Wanted: e.String(), Seen: f.seen, Look: f.look, Origin: e.Origin})
	}
	run.Summary.SetExpectations(judged)
}

// warnIfUncounted is for a count whose name may be misspelt. The names of losses are checked when a scenario is read.
func warnIfUncounted(e *topo.Expectation, summary *results.Summary, figures results.Figures) {
	if _, listed := figures[e.Figure]; listed || !topo.IsCount(e.Figure) || strings.HasPrefix(e.Figure, "drops") {
		return
	}
	group, _, _ := strings.Cut(e.Figure, ".")
	counted := []string{}
	for _, name := range slices.Sorted(maps.Keys(figures)) {
		if kind, found := strings.CutPrefix(name, group+"."); found {
			counted = append(counted, kind)
		}
	}
	summary.Warnings = append(summary.Warnings, fmt.Sprintf("%s: %s was taken as 0, since nothing was counted under that name. The run counted: %s",
		e.Origin, e.Figure, cmp.Or(strings.Join(counted, ", "), "nothing")))
}

type finding struct {
	holds      bool
	seen, look string
}

func judgeCommand(c Command) finding {
	if c.Failure == "" {
		return finding{true, "it succeeded", c.Log}
	}
	return finding{false, c.Failure, c.Log}
}

func judgePath(e *topo.Expectation, path []string) finding {
	f := finding{slices.Equal(path, e.Path), strings.Join(path, " "), results.RoutesFile + " (with --routes), or the replay"}
	if len(path) == 0 {
		f.seen = "nothing: the run ended first"
	} else if last := path[len(path)-1]; slices.Index(path, last) < len(path)-1 {
		f.seen += ", which is a loop"
	} else if last != e.Path[len(e.Path)-1] {
		f.seen += ", where it ends"
	}
	return f
}

func judgeFigure(e *topo.Expectation, run *results.Run, summary results.Figures) finding {
	value, note, look := measure(e, run, summary)
	f := finding{seen: "no value", look: look}
	if value != nil {
		f.holds = e.Holds(*value)
		f.seen = e.Show(*value)
	}
	if note != "" {
		f.seen += ": " + note
	}
	return f
}

// measure finds a figure, says what lies behind it if it can, and names the files that tell more.
func measure(e *topo.Expectation, run *results.Run, summary results.Figures) (_ results.Figure, note, look string) {
	const packets = results.PacketsFile + " (with --packets)"
	switch {
	case e.Flow != nil:
		flow := &run.Flows[*e.Flow]
		return flow.Figures()[e.Figure], noteOnFlow(e, flow), "flows.csv, and " + packets
	case e.Node != "":
		row := slices.IndexFunc(run.Nodes, func(n results.Node) bool { return n.Name == e.Node })
		return run.Nodes[row].Figures()[e.Figure], "", "nodes.csv"
	case e.Figure == topo.ConvergenceFigure:
		value, note := convergence(e, run)
		return value, note, results.ConvergenceFile + ", and " + results.RoutesFile + " (with --routes)"
	case e.Figure == topo.LoopFigure:
		return run.Summary.Loop, run.Summary.FirstLoop, results.RoutesFile + " (with --routes), or the replay"
	case e.Figure == topo.OutageFigure:
		for i := range run.Flows {
			if flow := &run.Flows[i]; flow.Outage != nil && *flow.Outage == *run.Summary.Outage {
				return flow.Outage, strings.TrimSuffix(fmt.Sprintf("flow %d, %s", i, noteOnFlow(e, flow)), ", "), "flows.csv, and " + packets
			}
		}
	}
	value, listed := summary[e.Figure]
	if !listed && topo.IsCount(e.Figure) {
		value, note = new(0.0), "nothing was counted under that name"
	}
	return value, note, results.SummaryFile
}

func noteOnFlow(e *topo.Expectation, flow *results.Flow) string {
	if e.Figure != topo.OutageFigure || flow.Outage == nil || *flow.Outage == 0 {
		return ""
	}
	return fmt.Sprintf("%s to %s lost every packet from %.3f s", flow.From, flow.To, flow.OutageBegan)
}

func convergence(e *topo.Expectation, run *results.Run) (_ results.Figure, note string) {
	row := run.Slowest
	if e.Time != nil {
		rows := slices.DeleteFunc(slices.Clone(run.Convergence), func(c results.Convergence) bool { return c.Time() != *e.Time })
		if row = nil; len(rows) > 0 {
			row = new(results.Slowest(rows))
		}
	}
	if row == nil {
		return nil, "there was no pair to lead, or the event did not take effect"
	}
	return row.Took, row.String()
}
