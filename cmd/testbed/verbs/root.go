package verbs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"testbed/internal/lab/control"
	"testbed/internal/run/outdir"
	"testbed/internal/run/results"
	"testbed/routing"
	"testbed/sim"
)

const mainGroup = "main"

// Main runs the command line, and exits: with 0, with 1 for a failure, with 2 for bad input or usage, or with 3
// for an expectation that did not hold.
func Main(protocols routing.Catalog) {
	began := false // until a verb runs, any error is in how it was called
	root := &cobra.Command{
		Use:   "testbed",
		Short: "Try routing protocols on mobile ad hoc networks",
		Long: "Try routing protocols on mobile ad hoc networks.\n\n" +
			"`up` gives each node of a scenario a network namespace and a real router.\n" +
			"`sim` runs the same scenario and protocol code on a virtual clock, with no root.",
		Version:          results.Version(),
		SilenceErrors:    true,
		SilenceUsage:     true,
		PersistentPreRun: func(*cobra.Command, []string) { began = true },
	}
	stepped, unstepped := withAgent(protocols, sim.Agent()), withAgent(protocols, refusedAgent())
	root.AddCommand(
		upCommand(unstepped), downCommand(), statusCommand(), execCommand(),
		simCommand(unstepped), stepCommand(stepped), sweepCommand(unstepped), replayCommand(unstepped), reportCommand(),
		validateCommand(stepped), previewCommand(stepped), doctorCommand(),
		testCommand(unstepped), initCommand(protocols), schemaCommand(protocols),
	)
	root.AddGroup(&cobra.Group{ID: mainGroup, Title: "Commands:"}, &cobra.Group{ID: steeringGroup, Title: "Steering a running lab:"})
	for _, command := range root.Commands() {
		command.GroupID = mainGroup
	}
	root.AddCommand(append(steeringCommands(), taskCommand())...)
	root.SetOut(&stdout)
	command, err := root.ExecuteC()
	if failure := stdout.failure(); failure != nil {
		fmt.Fprintln(os.Stderr, "testbed:", failure)
		err = cmp.Or(err, error(exitStatus(1)))
	}
	if status, said := errors.AsType[exitStatus](err); said || err == nil {
		os.Exit(int(status))
	}
	fmt.Fprintln(os.Stderr, "testbed:", err)
	if !began {
		fmt.Fprintf(os.Stderr, "See `%s --help`.\n", command.CommandPath())
	}
	_, input := errors.AsType[badInput](err)
	_, refused := errors.AsType[control.Refusal](err)
	if !began || input || refused || errors.Is(err, results.ErrTaken) || errors.Is(err, outdir.ErrPlanted) {
		os.Exit(2)
	}
	os.Exit(1)
}

// badInput is an error that is the user's to fix.
type badInput struct{ error }

// An exitStatus ends the program when all has been said already.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// untilInterrupted is done at the first signal to stop. Later ones are ignored: the results are being saved.
func untilInterrupted() (context.Context, context.CancelFunc) {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // a closed pipe or terminal must not lose the results
	stops := []os.Signal{syscall.SIGINT, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		stops = append(stops, syscall.SIGHUP)
	}
	return signal.NotifyContext(context.Background(), stops...)
}
