package routes

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"testbed/internal/model/convergence"
	"testbed/internal/model/mesh"
	"testbed/internal/run/results"
)

// AddTo gives a run its figures. It is for after Stop.
func (w *Watch) AddTo(run *results.Run) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.tracker != nil {
		w.addLoops(run)
		w.addWaits(run)
	}
	run.Paths = map[int][]string{}
	for expectation, path := range w.paths {
		run.Paths[expectation] = w.names(path)
	}
}

// Close ends routes.csv.
func (w *Watch) Close() error {
	if w.log == nil {
		return nil
	}
	return w.log.Close()
}

func (w *Watch) addLoops(run *results.Run) {
	lasted, first := w.tracker.Looping()
	run.Summary.Loop = new(lasted.Seconds())
	if first != nil {
		round := strings.Join(w.names(append(slices.Clip(first.Nodes), first.Nodes[0])), " ")
		run.Summary.FirstLoop = fmt.Sprintf("at %.3f s, packets for %s went round %s", first.Since.Seconds(), w.nameOf(first.To), round)
	}
}

func (w *Watch) addWaits(run *results.Run) {
	if len(w.tracker.Routers) == 0 && len(w.tracker.Flows) == 0 { // there is no pair to lead
		return
	}
	waits := w.tracker.Waits()
	for i, wait := range waits {
		row := results.Convergence{}
		if i > 0 {
			row.Event = &w.events[i-1]
		}
		if wait.Ended {
			row.Took = new(wait.Took.Seconds())
		}
		if wait.Last != nil {
			row.From, row.To = w.plan.Nodes[wait.Last.From].Name, w.nameOf(wait.Last.To)
		}
		run.Convergence = append(run.Convergence, row)
	}
	inWarmup := func(wait convergence.Wait) bool { return wait.Ended && wait.Over < w.plan.Warmup }
	allInWarmup := !slices.ContainsFunc(waits, func(wait convergence.Wait) bool { return !inWarmup(wait) })
	var counted []results.Convergence
	for i, wait := range waits {
		if allInWarmup || !inWarmup(wait) {
			counted = append(counted, run.Convergence[i])
		}
	}
	run.Slowest = new(results.Slowest(counted))
	run.Summary.Convergence, run.Summary.Converged = run.Slowest.Took, new(run.Slowest.Took != nil)
}

func (w *Watch) names(nodes []int) (names []string) {
	for _, node := range nodes {
		names = append(names, w.plan.Nodes[node].Name)
	}
	return names
}

// nameOf is a node's name for its main address. Any other address stands for itself.
func (w *Watch) nameOf(address netip.Addr) string {
	if node := w.plan.Mesh.NodeAt(address); node != mesh.None && w.plan.Mesh.Main(node) == address {
		return w.plan.Nodes[node].Name
	}
	return address.String()
}
