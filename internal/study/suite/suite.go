// Package suite runs many scenarios as tests, over seeds, into one folder with one report.
//
//	junit.xml          all of them
//	NAME/seed-N/       each run's result folder
package suite

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"testbed/internal/run/junit"
	"testbed/internal/run/results"
	"testbed/routing"
	"testbed/sim"
	"testbed/topo"
)

// MaxRuns limits a suite: its scenarios times its seeds.
const MaxRuns = 100_000

// Options say how scenarios are run.
type Options struct {
	Protocols routing.Catalog
	Overrides []string
	Mode      topo.Mode // "" is sim for those that it can run, and up for the others
	Seeds     int       // so many, from each scenario's own
	Flags     []string  // for each run
}

// A Test is a scenario that has been checked.
type Test struct {
	Path     string
	Name     string // of its folder
	Mode     topo.Mode
	Scenario *topo.Scenario
}

// A Suite is all that is to be run.
type Suite struct {
	Options
	Tests    []*Test
	Warnings []string
}

// Load checks every scenario, and changes nothing. A folder stands for the YAML files in and under it that have `expect`.
func Load(paths []string, options Options) (*Suite, error) {
	s := &Suite{Options: options}
	var failures []error
	for _, path := range paths {
		files, err := s.find(path)
		failures = append(failures, err)
		for _, file := range files {
			failures = append(failures, s.add(file))
		}
	}
	if len(s.Tests)*s.Seeds > MaxRuns {
		failures = append(failures, fmt.Errorf("%d scenarios by %d seeds are more than %d runs", len(s.Tests), s.Seeds, MaxRuns))
	}
	return s, errors.Join(failures...)
}

func (s *Suite) find(path string) (files []string, err error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return []string{path}, nil // loading it says what is wrong
	}
	err = fs.WalkDir(os.DirFS(path), ".", func(name string, entry fs.DirEntry, err error) error {
		file := filepath.Join(path, name)
		switch extension := strings.ToLower(filepath.Ext(name)); {
		case err != nil:
			return fmt.Errorf("%s: %w", path, err)
		case entry.IsDir() && name != "." && (strings.HasPrefix(entry.Name(), ".") || isOutput(file)):
			return fs.SkipDir
		case entry.IsDir() || extension != ".yaml" && extension != ".yml" || strings.HasPrefix(entry.Name(), "."):
			return nil
		}
		isTest, err := topo.HasExpectations(file)
		if isTest {
			files = append(files, file)
		} else if err == nil {
			s.Warnings = append(s.Warnings, file+" is left out: it has no `expect`")
		}
		return err
	})
	if err == nil && len(files) == 0 {
		err = fmt.Errorf("%s holds no scenario with `expect`", path)
	}
	return files, err
}

// isOutput tells a run's or a sweep's folder, which holds copies of scenarios.
func isOutput(dir string) bool {
	has := func(name string) bool {
		_, err := os.Stat(filepath.Join(dir, name))
		return err == nil
	}
	return has("sweep.json") || has(results.ScenarioFile) && has(results.LogDir)
}

func (s *Suite) add(path string) error {
	if slices.ContainsFunc(s.Tests, func(t *Test) bool { return filepath.Clean(t.Path) == filepath.Clean(path) }) {
		return nil
	}
	scenario, err := topo.Load(path, s.Protocols, s.Overrides...)
	if err != nil {
		return err
	}
	t := &Test{Path: path, Name: scenario.Name, Mode: topo.ModeUp, Scenario: scenario}
	refusal := sim.Check(scenario)
	if refusal == nil {
		t.Mode = topo.ModeSim
	}
	t.Mode = cmp.Or(s.Mode, t.Mode)
	switch {
	case scenario.Duration == 0:
		return fmt.Errorf("%s: a test needs an end: give it a duration", path)
	case t.Mode == topo.ModeSim && refusal != nil:
		return fmt.Errorf("%s: %w", path, refusal)
	case len(scenario.Expect) == 0:
		s.Warnings = append(s.Warnings, path+" has no `expect`, so it passes if the run is complete and trusted")
	}
	taken := func(other *Test) bool { return other.Name == t.Name }
	for n := 2; slices.ContainsFunc(s.Tests, taken) || t.Name == junit.File; n++ {
		t.Name = fmt.Sprintf("%s-%d", scenario.Name, n)
	}
	s.Tests, s.Warnings = append(s.Tests, t), append(s.Warnings, scenario.Warnings...)
	return nil
}
