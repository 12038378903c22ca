package verbs

import (
	"errors"
	"fmt"
	"os"
	"os/exec"

	"github.com/spf13/cobra"

	"testbed/internal/lab/control"
	"testbed/internal/lab/enter"
	"testbed/internal/linux/tracer"
	"testbed/internal/linux/userns"
	"testbed/internal/run/results"
)

func execCommand() *cobra.Command {
	var (
		labName string
		wall    bool
	)
	command := &cobra.Command{
		Use:   "exec [--lab LAB] [--wall] NODE -- CMD [ARG]...",
		Short: "Run a command inside a node",
		Long: "Run a command inside a node, where the other nodes' names resolve. The exit status is\n" +
			"the command's. Whatever is still running when the lab ends is killed.\n\n" +
			"If the scenario's clock is virtual, elastic or a number, the command keeps the lab's time.",
		Example: "  sudo testbed exec n0 -- ping -c 3 n4\n  sudo testbed exec n0 -- ip route",
		Args: func(_ *cobra.Command, arguments []string) error {
			if len(arguments) < 2 {
				return errors.New("expected a node and a command, as in: testbed exec n0 -- ping n4")
			}
			return nil
		},
		ValidArgsFunction: func(command *cobra.Command, arguments []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(arguments) > 0 {
				return nil, cobra.ShellCompDirectiveDefault
			}
			return completeNode(command, labName)
		},
		RunE: func(command *cobra.Command, arguments []string) error {
			lab, err := control.Find(command.Context(), labName)
			if err != nil {
				return err
			}
			entry, err := lab.Enter(command.Context(), arguments[0])
			if err != nil {
				return err
			}
			if userns.Needed() {
				environment, err := withRunFolder()
				if err != nil {
					return err
				}
				return exitAs(userns.Join(entry.Namespace, environment))
			}
			if wall || tracer.IsDebugger(arguments[1]) {
				entry.Tracer = 0
			}
			if pace := results.Pace(entry.Slowdown); pace != "" && entry.Tracer == 0 {
				fmt.Fprintf(os.Stderr, "warning: the lab runs %s, and this program sees real time: its times and rates will be wrong for the lab\n", pace)
			}
			err = enter.Exec(arguments[0], entry, arguments[1:], func(thread int) error {
				return lab.Adopt(command.Context(), arguments[0], thread)
			})
			if _, missing := errors.AsType[*exec.Error](err); missing {
				const notFound = 127 // as a shell has it
				fmt.Fprintln(os.Stderr, "testbed:", err)
				return exitStatus(notFound)
			}
			return err
		},
	}
	addLabFlag(command, &labName)
	command.Flags().BoolVar(&wall, "wall", false, "let the command see real time, whatever the lab's clock")
	return command
}
