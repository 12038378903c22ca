package verbs

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"testbed/internal/run/junit"
	"testbed/internal/run/outdir"
	"testbed/internal/run/results"
	"testbed/internal/study/suite"
	"testbed/routing"
	"testbed/topo"
)

type testFlags struct {
	scenarioFlags
	out, mode   string
	seeds, jobs int
	pcap        bool
}

func testCommand(protocols routing.Catalog) *cobra.Command {
	flags := testFlags{scenarioFlags: scenarioFlags{protocols: protocols}}
	command := &cobra.Command{
		Use:   "test FILE|DIR...",
		Short: "Run scenarios as tests, and write one report",
		Long: "Run each scenario, check what it expects, and write " + junit.File + " for a CI server. A folder stands for\n" +
			"the scenarios in and under it that have `expect`.\n\n" +
			"The exit status is 0 if all pass, 3 if an expectation failed, and 1 if a run broke or is not trusted.",
		Example: "  sudo testbed test tests/ --seeds 5 --out report",
		RunE:    func(_ *cobra.Command, arguments []string) error { return flags.run(arguments) },
	}
	flags.addTo(command)
	command.Args = func(_ *cobra.Command, arguments []string) error {
		if len(arguments) == 0 {
			return errors.New("expected scenario files, or folders of them")
		}
		return nil
	}
	command.Flags().StringVar(&flags.out, "out", "", "the folder for the report and the runs, a new or empty `DIR` (default results/test-DATE-TIME)")
	command.Flags().StringVar(&flags.mode, "mode", "", "run all in this `MODE`: sim or up (default: sim for those that it can run)")
	command.Flags().IntVar(&flags.seeds, "seeds", 1, "run each with `N` seeds, from its own")
	command.Flags().IntVarP(&flags.jobs, "jobs", "j", 0, "make `N` runs at a time (default: one for each core); a lab on the wall's clock runs alone")
	command.Flags().BoolVar(&flags.pcap, "pcap", false, "capture every frame of every run")
	_ = command.MarkFlagDirname("out") // fails only for a flag that does not exist
	return command
}

func (f *testFlags) load(paths []string) (*suite.Suite, error) {
	mode := topo.Mode(f.mode)
	switch {
	case f.seeds < 1 || f.seeds > suite.MaxRuns || f.jobs < 0:
		return nil, fmt.Errorf("--seeds must be from 1 to %d, and --jobs must not be negative", suite.MaxRuns)
	case mode != "" && mode != topo.ModeSim && mode != topo.ModeUp:
		return nil, fmt.Errorf("--mode: expected sim or up, not %q", f.mode)
	}
	flags := []string{"--packets", "--routes"} // a failure points to them
	if f.pcap {
		flags = append(flags, "--pcap")
	}
	return suite.Load(paths, suite.Options{Protocols: f.protocols, Overrides: f.overrides, Mode: mode, Seeds: f.seeds, Flags: flags})
}

func (f *testFlags) run(paths []string) error {
	tests, err := f.load(paths)
	if err != nil {
		return badInput{err}
	}
	printWarnings(tests.Warnings)
	out := cmp.Or(f.out, results.DefaultPath("test"))
	dir, err := outdir.Open(out)
	if err != nil {
		return err
	}
	defer dir.Close()
	if entries, err := fs.ReadDir(dir.Root.FS(), "."); err != nil || len(entries) > 0 {
		return fmt.Errorf("%s: %w", out, cmp.Or(err, results.ErrTaken))
	}
	ctx, release := untilInterrupted()
	defer release()
	runs, err := tests.Run(ctx, dir, cmp.Or(f.jobs, runtime.GOMAXPROCS(0)), func(r *suite.Run) { printRun(r, out) })
	tally := map[results.Outcome]int{}
	for _, r := range runs {
		tally[r.Outcome()]++
	}
	printf("Runs: %d passed, %d failed, %d broken.\n", tally[results.Passed], tally[results.Failed], tally[results.Undecided])
	if err != nil {
		return err
	}
	printf("The report is %s\n", filepath.Join(out, junit.File))
	if tally[results.Undecided] > 0 {
		return exitStatus(1)
	} else if tally[results.Failed] > 0 {
		return failedExpectation
	}
	return nil
}

func printRun(r *suite.Run, out string) {
	word := map[results.Outcome]string{results.Passed: "ok", results.Failed: "FAILED", results.Undecided: "BROKEN"}[r.Outcome()]
	printf("%-6s  %s, seed %d (%s, %.1f s)\n", word, r.Path, r.Seed, r.Mode, r.Took.Seconds())
	indented := func(text string) { printf("        %s\n", strings.ReplaceAll(text, "\n", "\n          ")) }
	if r.Flaw != "" {
		indented(r.Flaw)
	}
	if r.Summary == nil {
		return
	}
	for _, e := range r.Summary.Expectations {
		if e.Outcome == results.Failed {
			indented(e.String())
		}
	}
	for _, warning := range r.Summary.Warnings {
		indented("warning: " + warning)
	}
	if r.Outcome() != results.Passed {
		indented("its results are in " + filepath.Join(out, r.Folder))
	}
}
