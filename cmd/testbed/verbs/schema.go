package verbs

import (
	"github.com/spf13/cobra"

	"testbed/routing"
	"testbed/topo"
)

func schemaCommand(protocols routing.Catalog) *cobra.Command {
	return &cobra.Command{
		Use:               "schema",
		Short:             "Print the JSON Schema of scenario files, for editors",
		Example:           "  testbed schema >" + schemaFile,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(*cobra.Command, []string) error {
			printText(topo.Schema(protocols))
			return nil
		},
	}
}
