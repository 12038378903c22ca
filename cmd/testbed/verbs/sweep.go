package verbs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"testbed/internal/study/report"
	"testbed/internal/study/slurm"
	"testbed/internal/study/sweep"
	"testbed/routing"
	"testbed/topo"
)

const onLocal, onSlurm = "local", "slurm"

type sweepFlags struct {
	scenarioFlags
	out, on           string
	jobs, runsPerTask int
	sbatch            []string
	dryRun, untrusted bool
	extras            sweep.Extras
}

func sweepCommand(protocols routing.Catalog) *cobra.Command {
	flags := sweepFlags{scenarioFlags: scenarioFlags{protocols: protocols}}
	command := &cobra.Command{
		Use:   "sweep FILE",
		Short: "Run an experiment's grid of scenarios, and write its report",
		Long: "Run every combination of an experiment's values with every seed, and write runs.csv and\n" +
			"report.html. Give the same command again to resume a sweep that was cut short.",
		Example: "  testbed sweep experiment.yaml\n  testbed sweep experiment.yaml --on slurm --out /shared/lunar",
		RunE:    func(_ *cobra.Command, arguments []string) error { return flags.run(arguments[0]) },
	}
	flags.addTo(command)
	command.Args = exactlyOne("experiment file")
	command.Flags().StringVar(&flags.out, "out", "", "the sweep's folder: a new `DIR`, or one to resume (default results/NAME)")
	command.Flags().IntVarP(&flags.jobs, "jobs", "j", 0, "make `N` runs at a time (default: one for each core; for labs whose clock cannot wait, at most one for every four; on Slurm, as it allows)")
	command.Flags().StringVar(&flags.on, "on", onLocal, "`WHERE` to make the runs: local, or slurm, whose nodes must share the sweep's folder")
	command.Flags().StringArrayVar(&flags.sbatch, "sbatch", nil, "give sbatch a long `OPTION`, such as partition=short or time=2:00:00; may be repeated")
	command.Flags().IntVar(&flags.runsPerTask, "runs-per-task", 0, "make `N` runs in each Slurm task (default: 1, and up to 20 for a large grid)")
	_ = command.RegisterFlagCompletionFunc("on", cobra.FixedCompletions([]string{onLocal, onSlurm}, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
	command.Flags().BoolVar(&flags.extras.Packets, "packets", false, "have each run that is made write packets.csv")
	command.Flags().BoolVar(&flags.extras.Log, "log", false, "have each run that is made write logs/protocol.log")
	command.Flags().BoolVar(&flags.dryRun, "dry-run", false, "check the whole grid, and run nothing")
	command.Flags().BoolVar(&flags.untrusted, "retry-untrusted", false, "also make again the runs that were not trusted")
	_ = command.MarkFlagDirname("out") // fails only for a flag that does not exist
	return command
}

func (f *sweepFlags) check(path string) (_ *sweep.Grid, err error) {
	switch {
	case f.jobs < 0 || f.runsPerTask < 0:
		return nil, errors.New("--jobs and --runs-per-task must not be negative")
	case f.on != onLocal && f.on != onSlurm:
		return nil, fmt.Errorf("--on: expected %s or %s, not %q", onLocal, onSlurm, f.on)
	case f.on == onLocal && (len(f.sbatch) > 0 || f.runsPerTask > 0):
		return nil, errors.New("--sbatch and --runs-per-task need --on slurm")
	}
	if f.sbatch, err = slurm.ParseOptions(f.sbatch); err != nil {
		return nil, fmt.Errorf("--sbatch %w", err)
	}
	experiment, err := topo.LoadExperiment(path, f.protocols, f.overrides...)
	if err != nil {
		return nil, err
	}
	grid, err := sweep.Check(experiment)
	if err == nil {
		grid.Extras = f.extras
		for _, name := range report.UnusedLabels(&grid.Manifest, grid.Measures...) {
			grid.Warnings = append(grid.Warnings, fmt.Sprintf("labels: %.80q is no varied key, value or metric", name))
		}
		printWarnings(grid.Warnings)
	}
	return grid, err
}

func (f *sweepFlags) executor(ctx context.Context, grid *sweep.Grid, screen *progress) (sweep.Executor, error) {
	if f.on == onSlurm {
		return slurm.New(ctx, slurm.Options{AtOnce: f.jobs, RunsPerTask: f.runsPerTask, Sbatch: f.sbatch, Log: screen})
	}
	most := grid.MostAtOnce()
	if grid.Mode == topo.ModeUp && !grid.Elastic && f.jobs > most {
		fmt.Fprintf(os.Stderr, "warning: making %d run(s) at a time, not %d: more labs would not keep up here, unless their clock is virtual or elastic\n", most, f.jobs)
		return sweep.Local(most), nil
	}
	return sweep.Local(cmp.Or(f.jobs, most)), nil
}

func (f *sweepFlags) run(path string) error {
	grid, err := f.check(path)
	if err != nil {
		return badInput{err}
	}
	if f.dryRun {
		printf("%s is valid: %d setting(s) by %d seed(s), in mode %s\n", path, len(grid.Settings), len(grid.Seeds), grid.Mode)
		return nil
	}
	ctx, release := untilInterrupted()
	defer release()
	screen := newProgress(os.Stderr)
	execute, err := f.executor(ctx, grid, screen)
	if err != nil {
		return err
	}
	folder, err := sweep.Claim(cmp.Or(f.out, filepath.Join("results", grid.Name)), grid)
	if errors.Is(err, sweep.ErrUnusable) {
		return badInput{err}
	} else if err != nil {
		return err
	}
	defer folder.Close()
	if err = f.execute(ctx, folder, execute, screen); ctx.Err() != nil {
		err = errors.New("interrupted: give the same command again to resume")
	}
	return errors.Join(err, conclude(folder))
}

func (f *sweepFlags) execute(ctx context.Context, folder *sweep.Folder, execute sweep.Executor, screen *progress) error {
	if err := slurm.AwaitEarlier(ctx, folder, screen, func(tasks int) { screen.show(fmt.Sprint(tasks, " task(s) left"), nil) }); err != nil {
		return err
	}
	pending, err := folder.Pending(f.untrusted)
	if err != nil || len(pending) == 0 {
		return err
	}
	total := len(folder.Jobs())
	fmt.Fprintf(screen, "%s: %d runs, of which %d are done already\n", folder.Name, total, total-len(pending))
	progress, finished := sweep.NewProgress(total, len(pending), time.Now()), make(chan error)
	go func() { // it ends with the last run, or soon after an interrupt; the loop below waits for it
		finished <- execute(ctx, folder, pending, func(job sweep.Job) { progress.Ended(folder.Outcome(job).Status, time.Now()) })
	}()
	for {
		select {
		case <-time.After(250 * time.Millisecond):
			screen.show(progress.Line(time.Now()), nil)
		case err := <-finished:
			screen.show(progress.Line(time.Now()), nil)
			return err
		}
	}
}
