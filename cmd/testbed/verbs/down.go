package verbs

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"testbed/internal/lab/control"
	"testbed/internal/run/results"
)

func downCommand() *cobra.Command {
	var strict strictFlag
	command := &cobra.Command{
		Use:               "down [LAB]",
		Short:             "End a lab, and print its summary",
		Long:              "End a lab: write its results, print its summary and remove it.\nLAB may be left out when one lab runs.",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeLab,
		RunE: func(command *cobra.Command, arguments []string) error {
			lab, err := control.Find(command.Context(), optional(arguments))
			switch none := errors.Is(err, control.ErrNoLab); {
			case none && bool(strict):
				return fmt.Errorf("%w; one that has ended has its verdict in %s", err, results.SummaryFile)
			case none:
				fmt.Fprintln(os.Stderr, "No lab is running.")
				return nil
			case err != nil:
				return err
			}
			outcome, err := lab.Down(command.Context())
			if err == nil && outcome.Summary != nil && outcome.Error != "" {
				err = errors.New(outcome.Error)
			}
			return cmp.Or(printSummary(outcome.Summary, outcome.Out, err), strict.check(outcome.Summary),
				checkExpectations(outcome.Summary))
		},
	}
	strict.addTo(command)
	return command
}
