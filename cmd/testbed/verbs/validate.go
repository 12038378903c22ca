package verbs

import (
	"github.com/spf13/cobra"

	"testbed/internal/run/plan"
	"testbed/routing"
)

func validateCommand(protocols routing.Catalog) *cobra.Command {
	flags, resolved := scenarioFlags{protocols: protocols}, false
	command := &cobra.Command{
		Use:   "validate FILE",
		Short: "Check a scenario and the files that it names",
		RunE: func(_ *cobra.Command, arguments []string) error {
			s, err := flags.load(arguments[0])
			if err != nil {
				return err
			}
			warnOfSize(arguments[0], s)
			if resolved {
				printText(s.Resolved())
				return nil
			}
			length := "until stopped"
			if s.Duration > 0 {
				length = "for " + s.Duration.String()
			}
			printf("%s is valid: %d node(s), %d flow(s), %s on mac %s, %s\n",
				arguments[0], len(s.Nodes), len(plan.New(s).Flows), s.ProtocolName(), s.MACName(), length)
			return nil
		},
	}
	flags.addTo(command)
	command.Flags().BoolVar(&resolved, "resolved", false, "print the scenario with every default written out")
	return command
}
