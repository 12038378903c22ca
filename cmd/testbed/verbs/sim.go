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
			scenario, err := flags.load(arguments[0])
			if err != nil {
				return err
			}
			if err := sim.Check(scenario); err != nil {
				return badInput{err}
			}
			if err := checkRoom(arguments[0], scenario, topo.ModeSim); err != nil {
				return err
			}
			log, err := flags.log.options(scenario)
			if err != nil {
				return err
			}
			interrupted, release := untilInterrupted()
			defer release()
			folder := flags.folderFor(scenario)
			options := sim.Options{Out: folder, Pcap: flags.pcap, NoReplay: flags.noReplay, Packets: flags.packets, ProtocolLog: log}
			options.Routes = flags.routes
			summary, err := simulate(interrupted, scenario, options)
			return cmp.Or(printSummary(summary, folder, err), checkExpectations(summary))
		},
	}
	flags.addTo(command)
	return command
}

// simulate shows its progress, and stops before memory runs out.
func simulate(interrupted context.Context, scenario *topo.Scenario, options sim.Options) (*sim.Summary, error) {
	prepareHeap()
	ctx, unwatch := withinMemory(interrupted)
	defer unwatch()
	responded := endIfStuck(interrupted)
	defer responded()
	screen, shown := newProgress(os.Stderr), time.Now()
	options.Progress = func(now time.Duration) {
		if ctx.Err() != nil || now == scenario.Duration {
			responded()
		}
		if options.ProtocolLog == nil && time.Since(shown) > 250*time.Millisecond {
			shown = time.Now()
			screen.show(fmt.Sprintf("simulated %.0f of %.9g s", now.Seconds(), scenario.Duration.Seconds()), nil)
		}
	}
	summary, err := sim.Run(ctx, scenario, options)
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
