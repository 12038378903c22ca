package verbs

import (
	"cmp"
	"errors"
	"os"
	"os/exec"
	"runtime"

	"github.com/spf13/cobra"

	"testbed/emu"
	"testbed/internal/linux/rawio"
	"testbed/internal/linux/userns"
	"testbed/routing"
	"testbed/topo"
)

func upCommand(protocols routing.Catalog) *cobra.Command {
	var (
		flags   = runFlags{scenarioFlags: scenarioFlags{protocols: protocols}}
		options emu.Options
		detach  bool
		strict  strictFlag
	)
	command := &cobra.Command{
		Use:   "up FILE",
		Short: "Run a scenario on real routers, in real time",
		Long: "Give each node a network namespace and a router, and move them as the scenario says.\n" +
			"At the end of the scenario's duration, or at Ctrl-C, write the results, print the\nsummary and remove the lab. Without root it runs in a user namespace, if the host allows\nthat: see `testbed doctor`.",
		Example: "  sudo testbed up topo.yaml\n  sudo testbed up topo.yaml --detach --set routing.hello=always",
		RunE: func(_ *cobra.Command, arguments []string) error {
			if err := checkListen(options.Listen); err != nil {
				return err
			}
			if detach && bool(strict) {
				return badInput{errors.New("--detach returns before the verdict: give --strict to `testbed down` instead")}
			}
			if userns.Needed() {
				err := upWithoutRoot(options.Listen, detach)
				if _, ran := errors.AsType[exitStatus](err); err != nil && !ran {
					_, bad := flags.load(arguments[0]) // bad input is told first
					err = cmp.Or(bad, err)
				}
				return err
			} else if detach && !isDetached() {
				return startDetached(again(), (*exec.Cmd).Start)
			}
			scenario, err := flags.load(arguments[0])
			if err != nil {
				return err
			}
			if err := checkRoom(arguments[0], scenario, topo.ModeUp); err != nil {
				return err
			}
			if options.ProtocolLog, err = flags.log.options(scenario); err != nil {
				return err
			}
			if options.Listener, err = inheritedListener(); err != nil {
				return err
			}
			// The medium's thread must always find a free slot in the Go scheduler when it wakes.
			runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 2)
			rawio.Favour()
			ctx, release := untilInterrupted()
			defer release()
			screen := newProgress(os.Stderr)
			options.Out, options.Pcap, options.Log, options.Progress = flags.folderFor(scenario), flags.pcap, screen, screen.showLab
			options.NoReplay, options.Packets, options.Routes = flags.noReplay, flags.packets, flags.routes
			if log := options.ProtocolLog; log != nil && detach {
				log.To = nil
			} else if log != nil {
				options.Progress = nil // the map would draw over the lines
			}
			if detach {
				options.Progress = releaseParentWhenRunning()
			}
			summary, err := emu.Run(ctx, scenario, options)
			return cmp.Or(printSummary(summary, options.Out, err), strict.check(summary), checkExpectations(summary))
		},
	}
	flags.addTo(command)
	strict.addTo(command)
	command.Flags().BoolVarP(&detach, "detach", "d", false, "return once every router is ready, and leave the lab running")
	command.Flags().StringVar(&options.Listen, "listen", "", "serve the live page and the metrics at `ADDR` (default 127.0.0.1:9900, or a free port if that is taken)")
	command.Flags().StringArrayVar(&options.AllowHosts, "allow-host", nil, "also answer requests for this host `NAME`; may be repeated")
	command.Flags().StringVar(&options.Router, "router", "", "the router `PROGRAM` (default: the one beside testbed, or on the PATH)")
	return command
}
