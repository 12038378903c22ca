package recorder

import (
	"slices"

	"testbed/internal/run/results"
)

// This file works out how long the batteries lasted, and how evenly the nodes were loaded. Jammers are left out.

func (r *Recorder) addLifetime(run *results.Run) {
	var forwarded, drawn, emptied []float64
	batteries := 0
	for i, node := range run.Nodes {
		if r.plan.Nodes[i].Jammer != nil {
			continue
		}
		forwarded, drawn = append(forwarded, float64(node.Forwarded)), append(drawn, node.Energy)
		if node.Battery != nil {
			batteries++
		}
		if node.EmptyAt != nil {
			emptied = append(emptied, *node.EmptyAt)
		}
	}
	s := &run.Summary
	s.ForwardingFairness, s.EnergyFairness = fairness(forwarded), fairness(drawn)
	if slices.Sort(emptied); len(emptied) > 0 {
		s.FirstEmpty = &emptied[0]
	}
	if half := (batteries + 1) / 2; half > 0 && len(emptied) >= half {
		s.HalfEmpty = &emptied[half-1]
	}
}

// fairness is Jain's index: 1 if all are equal, and 1/n if one of n has everything.
func fairness(shares []float64) results.Figure {
	var sum, squares float64
	for _, share := range shares {
		sum, squares = sum+share, squares+share*share
	}
	return results.Ratio(sum*sum, float64(len(shares))*squares)
}
