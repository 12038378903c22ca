package verbs

import (
	"cmp"
	"context"
	"errors"
	"os"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"testbed/internal/study/steps"
	"testbed/routing"
	"testbed/sim"
)

func stepCommand(protocols routing.Catalog) *cobra.Command {
	flags := runFlags{scenarioFlags: scenarioFlags{protocols: protocols}}
	command := &cobra.Command{
		Use:   "step FILE",
		Short: "Let another program step a simulation",
		Long: "Run a scenario as `sim` does, but only as far as an agent asks. The agent observes the network, and\n" +
			"tunes the protocol or picks next hops. Its requests come on standard input, and the replies go to\n" +
			"standard output, each as one line of JSON: see docs/reference/stepping.md.",
		Example: `  printf '%s\n' '{"do": "run", "until_s": 5}' '{"do": "stop"}' | testbed step topo.yaml`,
		RunE: func(_ *cobra.Command, arguments []string) error {
			replies := os.Stdout
			os.Stdout = os.Stderr // neither the log nor a protocol's own printing may get among the lines
			scenario, options, err := flags.prepareSimulation(arguments[0], sim.CheckStepped)
			if err != nil {
				return err
			}
			options.Out = flags.out
			if options.Out == "" && (options.Pcap || options.Packets || options.Routes) {
				return badInput{errors.New("--pcap, --packets and --routes need --out")}
			}
			interrupted, release := untilInterrupted()
			defer release()
			summary, err := guarded(interrupted, scenario, func(ctx context.Context, progress func(time.Duration)) (*sim.Summary, error) {
				options.Progress = progress
				run, err := sim.Start(ctx, scenario, options)
				if err != nil {
					return nil, err
				}
				return steps.Serve(ctx, run, scenario, patientInput{ctx}, replies)
			})
			if _, is := errors.AsType[steps.Nonsense](err); is {
				return badInput{err}
			}
			return cmp.Or(err, checkExpectations(summary))
		},
	}
	flags.addTo(command)
	command.Flag("out").Usage = "the result folder, a new or empty `DIR` (default none)"
	return command
}

// patientInput is standard input, which waits for as long as the agent takes, or until the context is done.
type patientInput struct{ ctx context.Context }

func (p patientInput) Read(into []byte) (int, error) {
	const lookUpEvery = 100 * time.Millisecond
	for p.ctx.Err() == nil {
		ready, err := unix.Poll([]unix.PollFd{{Fd: int32(unix.Stdin), Events: unix.POLLIN}}, int(lookUpEvery.Milliseconds()))
		if ready > 0 || err != nil && !errors.Is(err, unix.EINTR) {
			return os.Stdin.Read(into)
		}
	}
	return 0, p.ctx.Err()
}

// withAgent adds the protocol agent, unless the program has one of that name.
func withAgent(protocols routing.Catalog, agent routing.Definition) routing.Catalog {
	if protocols.Count(agent.Name) > 0 {
		return protocols
	}
	return append(protocols[:len(protocols):len(protocols)], agent)
}

// refusedAgent is for the verbs that cannot run it. A scenario that names it is told why, at its file and line.
func refusedAgent() routing.Definition {
	agent := sim.Agent()
	config := agent.Defaults()
	agent.Defaults = func() routing.Config { return noAgent{config} }
	return agent
}

type noAgent struct{ routing.Config }

func (noAgent) Validate() error { return sim.ErrNeedsAgent }
