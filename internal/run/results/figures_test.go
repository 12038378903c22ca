package results

import (
	"maps"
	"slices"
	"testing"

	"testbed/topo"
)

func TestAnExpectationCanNameEveryFigure(t *testing.T) {
	summary := Summary{Realtime: new(Evidence).Judge(), Converged: new(true)}
	count, figure := new(uint64), new(0.0)
	summary.Broadcasts, summary.Airtime, summary.AirtimeShare = Broadcasts{count, count, count, figure, figure, figure, figure}, figure, figure
	summary.LocationAge = figure
	summary.Attackers, summary.AttackerPackets, summary.AttackerBytes = count, count, count
	for _, c := range []struct {
		has         Figures
		named, rest []string
	}{
		{summary.Figures(), topo.SummaryFigures(), []string{"format", "seed", "drops", "drops_unreachable", "control_by_type", "rreq_decisions"}},
		{Flow{}.Figures(), topo.FlowFigures(), []string{"flow", "type", "from", "to", "ip", "packets_per_s", "payload_bytes"}},
		{Node{}.Figures(), topo.NodeFigures(), []string{"node", "address", "address6", "attack"}},
	} {
		has, want := slices.Sorted(maps.Keys(c.has)), slices.Sorted(slices.Values(append(c.named, c.rest...)))
		if !slices.Equal(has, want) {
			t.Errorf("the results have\n%v\nand topo knows\n%v", has, want)
		}
	}
}

func TestNothingPassesInARunThatCannotBeBelieved(t *testing.T) {
	for name, spoil := range map[string]func(*Summary){
		"untrusted": func(s *Summary) { s.Realtime = (&Evidence{NoticesLost: 1}).Judge() },
		"cut short": func(s *Summary) { s.Complete = false },
	} {
		s := &Summary{Complete: true}
		spoil(s)
		s.SetExpectations([]Expectation{{Outcome: Passed}})
		if cases := s.Suite("x").Cases; s.Outcome() != Undecided || cases[0].Error == nil || cases[1].Error == nil {
			t.Errorf("%s: %v", name, s)
		}
	}
}
