package verbs

import (
	"fmt"

	"github.com/spf13/cobra"

	"testbed/internal/doctor"
)

func doctorCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "doctor",
		Short:             "Say what this host can run, and how to mend what it cannot",
		Long:              "Try everything that `up` needs, in namespaces of its own. The exit status is 1 if `up`\ncannot run.",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(command *cobra.Command, _ []string) (err error) {
			for _, finding := range doctor.Examine(command.Context()) {
				fmt.Printf("%-4s  %-18s  %s\n", finding.Grade, finding.Subject, finding.Detail)
				if finding.Remedy != "" {
					fmt.Printf("%26s%s\n", "", finding.Remedy)
				}
				if finding.Grade == doctor.Broken {
					err = exitStatus(1)
				}
			}
			return err
		},
	}
}
