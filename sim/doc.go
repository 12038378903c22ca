// Package sim runs a scenario in one process on a virtual clock, with the protocol code and the MAC models that
// package emu uses. It needs no root, and one seed always gives the same result.
//
// Read a scenario with [topo.Load] or [topo.Parse], give it to [Run], and read the [Summary]:
//
//	scenario, err := topo.Load("topo.yaml", builtin.Protocols(), "seed=7")
//	...
//	summary, err := sim.Run(ctx, scenario, sim.Options{})
//
// The catalog is the protocols that the file may name, so append your own to it. docs/reference/results.md defines the summary's
// fields by their JSON names. A figure that may be undefined, such as the delay when nothing arrived, is a pointer.
//
// With [Options].Out, Run also writes the result folder that `testbed sim` writes, which has the figures of each flow,
// node and second. Cancelling the context ends the run at once: the summary then covers the time that it ran, and is
// not Complete.
//
// Run uses only the goroutine that calls it, and does not change the scenario. To use more cores, call it from several.
//
// A scenario that has no duration, or that runs real programs, is refused. [Check] says so without
// running anything.
//
// # Stepping
//
// [Start] gives a [Stepper], for a program that learns or steers as the run goes: run until a time, observe, act.
//
//	run, err := sim.Start(ctx, scenario, sim.Options{})
//	...
//	for !run.RunUntil(run.Now() + time.Second).Ended {
//		if run.Observe().Nodes[0].Queued > 10 {
//			err = run.Tune(map[string]string{"hello_interval": "500ms"}, 0)
//		}
//	}
//	summary, err := run.Close()
//
// Pausing and observing change nothing: with no action the results are those of Run, to the byte. Where the scenario
// has the protocol [Agent], the caller picks every next hop. `testbed step` offers all this to other languages.
package sim
