package verbs

import (
	"github.com/spf13/cobra"

	"testbed/internal/lab/control"
)

// This file is what the verbs that name a running lab share.

func addLabFlag(command *cobra.Command, name *string) {
	command.Flags().StringVar(name, "lab", "", "the `LAB`, if several are running")
	_ = command.RegisterFlagCompletionFunc("lab", func(command *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
		return completeLab(command, nil, "")
	}) // fails only for a flag that does not exist
}

func optional(arguments []string) string {
	if len(arguments) == 0 {
		return ""
	}
	return arguments[0]
}

func completeLab(command *cobra.Command, arguments []string, _ string) (names []string, _ cobra.ShellCompDirective) {
	if len(arguments) == 0 {
		statuses, _ := control.Statuses(command.Context(), false) // then there is nothing to offer
		for _, status := range statuses {
			names = append(names, status.Name)
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func completeNode(command *cobra.Command, labName string) (names []string, _ cobra.ShellCompDirective) {
	if lab, err := control.Find(command.Context(), labName); err == nil {
		status, _ := lab.Status(command.Context(), false) // then there is nothing to offer
		for _, node := range status.Nodes {
			names = append(names, node.Name)
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
