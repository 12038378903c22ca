package suite

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"testbed/internal/run/junit"
	"testbed/internal/run/outdir"
	"testbed/internal/run/results"
	"testbed/internal/study/sweep"
	"testbed/topo"
)

// A Run is a test with one seed.
type Run struct {
	*Test
	Seed    uint64
	Folder  string // within the suite's
	Took    time.Duration
	Summary *results.Summary // nil if it left none
	Flaw    string           // why it decides nothing, or ""
}

// Outcome is how it came out.
func (r *Run) Outcome() results.Outcome {
	if r.Flaw != "" {
		return results.Undecided
	}
	return r.Summary.Outcome()
}

// Run makes so many runs at a time, and writes the report. A lab that cannot hold its clock runs alone. It tells of each
// run as it ends, one at a time. If the context is done, those that are left have that as their flaw.
func (s *Suite) Run(ctx context.Context, dir *outdir.Dir, atOnce int, ended func(*Run)) ([]*Run, error) {
	var (
		runs    []*Run
		running sync.WaitGroup
		telling sync.Mutex
		places  = semaphore.NewWeighted(int64(atOnce))
	)
	for _, t := range s.Tests {
		needs := int64(1)
		if t.Mode == topo.ModeUp && !sweep.SurelyWaits(t.Scenario) {
			needs = int64(atOnce)
		}
		for i := range uint64(s.Seeds) {
			seed := t.Scenario.Seed + i
			r := &Run{Test: t, Seed: seed, Folder: path.Join(t.Name, fmt.Sprint("seed-", seed)), Flaw: "interrupted before it began"}
			if runs = append(runs, r); places.Acquire(ctx, needs) != nil {
				continue
			}
			running.Go(func() { // it ends with its run, which the context stops
				defer places.Release(needs)
				s.make(ctx, dir, r)
				telling.Lock()
				defer telling.Unlock()
				ended(r)
			})
		}
	}
	running.Wait()
	return runs, dir.Write(junit.File, report(runs, dir.Path))
}

func (s *Suite) make(ctx context.Context, dir *outdir.Dir, r *Run) {
	arguments := []string{"--out", filepath.Join(dir.Path, r.Folder)}
	for _, override := range append(s.Overrides[:len(s.Overrides):len(s.Overrides)], fmt.Sprint("seed=", r.Seed)) {
		arguments = append(arguments, "--set", override)
	}
	if r.Mode == topo.ModeUp { // labs that run together need names of their own
		arguments = append(arguments, "--set", "name=test-"+strings.ToLower(rand.Text()[:8]))
	}
	command := sweep.Command(ctx, r.Mode, append(arguments, s.Flags...)...)
	command.Args = append(command.Args, "--", r.Path)
	began := time.Now()
	messages, failure := sweep.RunCommand(command)
	r.Took, r.Flaw = time.Since(began), ""

	content, err := dir.Root.ReadFile(path.Join(r.Folder, results.SummaryFile))
	if summary := new(results.Summary); err == nil {
		if err = json.Unmarshal(content, summary); err == nil {
			r.Summary, r.Flaw = summary, summary.Flaw()
		}
	}
	const failedExpectation = 3
	switch {
	case failure != nil && ctx.Err() != nil:
		r.Flaw = "interrupted"
	case r.Flaw != "" && r.Summary.Complete:
	case failure != nil && command.ProcessState.ExitCode() != failedExpectation:
		r.Flaw = sweep.CauseOf(messages, failure)
	case err != nil:
		r.Flaw = err.Error()
	}
}

func report(runs []*Run, dir string) []byte {
	var suites []junit.Suite
	for _, r := range runs {
		name := fmt.Sprintf("%s seed %d", r.Path, r.Seed)
		suite := results.BareSuite(name, r.Flaw)
		if r.Summary != nil && r.Flaw == r.Summary.Flaw() {
			suite = r.Summary.Suite(name)
		}
		for _, c := range suite.Cases {
			if c.Failure != nil {
				c.Failure.Detail += "\nin " + filepath.Join(dir, r.Folder)
			}
		}
		suite.Seconds = junit.Seconds(r.Took.Seconds())
		suite.Cases[0].Seconds = suite.Seconds
		suites = append(suites, suite)
	}
	return junit.Report(suites...)
}
