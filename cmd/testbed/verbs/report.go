package verbs

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"testbed/internal/study/report"
	"testbed/internal/study/sweep"
)

func reportCommand() *cobra.Command {
	var where []string
	command := &cobra.Command{
		Use:   "report DIR",
		Short: "Write a sweep's tables, figures and page again",
		Long: "Write runs.csv, stats.csv, table.tex, report.html and figures/ in a sweep's folder, from the runs that\n" +
			"it holds. The sweep may still be running.",
		Example:           "  testbed report results/density\n  testbed report results/density --where nodes=50 --where nodes=100",
		Args:              exactlyOne("sweep's folder"),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE: func(_ *cobra.Command, arguments []string) error {
			folder, err := sweep.Open(arguments[0])
			if err != nil {
				return badInput{err}
			}
			defer folder.Close()
			_, err = writeReport(folder, folder.Runs(), where)
			return err
		},
	}
	command.Flags().StringArrayVar(&where, "where", nil, "show only the settings with `KEY=VALUE` in the page and figures; may be repeated")
	return command
}

func writeReport(folder *sweep.Folder, runs []sweep.Run, where []string) (sweep.Tally, error) {
	r, err := report.New(&folder.Manifest, runs, where)
	if err != nil {
		return nil, badInput{fmt.Errorf("%s: %w", folder.Path, err)}
	}
	if err := r.Write(folder.Dir); err != nil {
		return nil, err
	}
	printf("%s: %v\n%s", folder.Name, r.Tally(), r.Brief())
	printWarnings(r.Warnings())
	if leftOut := r.LeftOut(); leftOut != "" {
		printText(leftOut + "\n")
	}
	printf("Report: %s\nBeside it: %s, %s, %s, %s/\n", filepath.Join(folder.Path, report.PageFile),
		report.RunsFile, report.StatsFile, report.TableFile, report.FiguresDir)
	return r.Tally(), nil
}

// conclude writes the report of whatever has been run, and fails if a run did.
func conclude(folder *sweep.Folder) error {
	runs := folder.Runs()
	tally, err := writeReport(folder, runs, nil)
	if err != nil {
		return err
	}
	for _, run := range runs {
		if run.Status == sweep.Failed {
			return fmt.Errorf("%d run(s) failed; the first, %s seed=%d: %s", tally[sweep.Failed], folder.Describe(run.Values), run.Seed, run.Problem)
		}
	}
	return nil
}
