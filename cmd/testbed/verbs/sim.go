package verbs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/pprof"
	"time"

	"github.com/spf13/cobra"

	"testbed/routing"
	"testbed/sim"
	"testbed/topo"
)

func simCommand(protocols routing.Catalog) *cobra.Command {
	flags := runFlags{scenarioFlags: scenarioFlags{protocols: protocols}}
	command := &cobra.Command{
		Use:   "sim FILE",
		Short: "Run a scenario on a virtual clock",
		Long: "Run the same scenario, protocol code and MAC models as `up`, in one process and on a\n" +
			"virtual clock. It needs no root, and one seed always gives the same result files.",
		Example: "  testbed sim topo.yaml --set radio.mac=802.11b --set seed=7",
		RunE: func(_ *cobra.Command, arguments []string) error {
			scenario, options, err := flags.prepareSimulation(arguments[0], sim.Check)
			if err != nil {
				return err
			}
			interrupted, release := untilInterrupted()
			defer release()
			options.Out = flags.folderFor(scenario)
			summary, err := simulate(interrupted, scenario, options)
			return cmp.Or(printSummary(summary, options.Out, err), checkExpectations(summary))
		},
	}
	flags.addTo(command)
	return command
}

// prepareSimulation gives options that lack only the result folder.
func (f *runFlags) prepareSimulation(path string, check func(*topo.Scenario) error) (*topo.Scenario, sim.Options, error) {
	options := sim.Options{Pcap: f.pcap, NoReplay: f.noReplay, Packets: f.packets, Routes: f.routes}
	scenario, err := f.load(path)
	if err != nil {
		return nil, options, err
	}
	if err := check(scenario); err != nil {
		return nil, options, badInput{err}
	}
	if err := checkRoom(path, scenario, topo.ModeSim); err != nil {
		return nil, options, err
	}
	options.ProtocolLog, err = f.log.options(scenario)
	return scenario, options, err
}

// simulate shows its progress.
func simulate(interrupted context.Context, scenario *topo.Scenario, options sim.Options) (*sim.Summary, error) {
	screen, shown := newProgress(os.Stderr), time.Now()
	return guarded(interrupted, scenario, func(ctx context.Context, progress func(time.Duration)) (*sim.Summary, error) {
		options.Progress = func(now time.Duration) {
			progress(now)
			if options.ProtocolLog == nil && time.Since(shown) > 250*time.Millisecond {
				shown = time.Now()
				screen.show(fmt.Sprintf("simulated %.0f of %.9g s", now.Seconds(), scenario.Duration.Seconds()), nil)
			}
		}
		return sim.Run(ctx, scenario, options)
	})
}

type simulator func(ctx context.Context, progress func(now time.Duration)) (*sim.Summary, error)

// guarded stops a simulation before memory runs out, and ends one that does not heed a signal.
func guarded(interrupted context.Context, scenario *topo.Scenario, run simulator) (*sim.Summary, error) {
	prepareHeap(len(scenario.Nodes))
	ctx, unwatch := withinMemory(interrupted)
	defer unwatch()
	responded := endIfStuck(interrupted)
	defer responded()
	summary, err := run(ctx, func(now time.Duration) {
		if ctx.Err() != nil || now == scenario.Duration {
			responded()
		}
	})
	if cause, stopped := errors.AsType[outOfMemory](context.Cause(ctx)); stopped && summary != nil && !summary.Complete {
		return summary, errors.Join(cause, err)
	}
	return summary, err
}

// endIfStuck ends the program if the simulation has not responded soon after a signal, which only a protocol that
// never returns can cause.
func endIfStuck(interrupted context.Context) (responded func()) {
	const patience = 3 * time.Second
	waiting, responded := context.WithCancel(context.Background())
	context.AfterFunc(interrupted, func() {
		select {
		case <-waiting.Done():
		case <-time.After(patience):
			fmt.Fprintln(os.Stderr, "testbed: the run did not stop, so nothing is saved. This is where it was:")
			_ = pprof.Lookup("goroutine").WriteTo(os.Stderr, 1) // there is nobody else to tell
			os.Exit(1)
		}
	})
	return responded
}
