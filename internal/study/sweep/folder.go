package sweep

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"

	"golang.org/x/sys/unix"

	"testbed/internal/run/outdir"
	"testbed/internal/run/results"
	"testbed/topo"
)

const (
	manifestFile = "sweep.json"
	lockFile     = "sweep.lock"
	runsDir      = "runs"
)

// ErrUnusable is the error for a folder that is not this sweep's to use.
var ErrUnusable = errors.New("choose another --out")

// A Folder is a sweep's folder.
type Folder struct {
	*outdir.Dir
	Manifest
	lock *os.File // nil unless it is claimed
}

// Open reads a sweep's folder, which a running sweep may be filling.
func Open(dir string) (*Folder, error) {
	content, err := os.ReadFile(filepath.Join(dir, manifestFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has no %s: give the folder of a `testbed sweep`", dir, manifestFile)
	} else if err != nil {
		return nil, err
	}
	f := new(Folder)
	if err := f.decode(content); err != nil {
		return nil, fmt.Errorf("%s: %w", filepath.Join(dir, manifestFile), err)
	}
	f.Dir, err = outdir.Open(dir)
	return f, err
}

var idPattern = regexp.MustCompile(`^[0-9a-f]{16}$`)

func (m *Manifest) decode(content []byte) error {
	if err := json.Unmarshal(content, m); err != nil {
		return err
	}
	if m.Format != Format {
		return fmt.Errorf("this testbed reads format %d, not %d", Format, m.Format)
	}
	has := func(axis, value int) bool {
		return axis >= 0 && axis < len(m.Axes) && value >= 0 && value < len(m.Axes[axis].Values)
	}
	sound := (m.Baseline == nil || has(m.Baseline.Axis, m.Baseline.Value)) && (m.Mode == topo.ModeSim || m.Mode == topo.ModeUp)
	for _, s := range m.Settings {
		sound = sound && idPattern.MatchString(s.ID) && len(s.Values) == len(m.Axes)
		for axis, value := range s.Values {
			sound = sound && has(axis, value)
		}
	}
	if !sound {
		return errors.New("its settings do not match its keys and values")
	}
	return nil
}

// Claim takes a folder for a grid: a new or empty one, or one whose finished runs all belong to this grid.
func Claim(dir string, g *Grid) (_ *Folder, err error) {
	f := &Folder{Manifest: g.Manifest}
	if f.Dir, err = outdir.Open(dir); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			f.Close()
		}
	}()
	if err := f.takeLock(); err != nil {
		return nil, fmt.Errorf("%s %w", dir, err)
	}
	if err := f.checkEarlier(); err != nil {
		return nil, fmt.Errorf("%s %w", dir, err)
	}
	manifest, err := json.Marshal(&f.Manifest)
	if err == nil {
		err = errors.Join(f.Write(manifestFile, append(manifest, '\n')), f.NeedDir(runsDir))
	}
	for i := 0; err == nil && i < len(g.Settings); i++ {
		err = f.writeSetting(g, g.Settings[i])
	}
	return f, err
}

func (f *Folder) takeLock() error {
	entries, err := fs.ReadDir(f.Root.FS(), ".")
	if err != nil {
		return err
	}
	if len(entries) > 0 && !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == lockFile || e.Name() == manifestFile }) {
		return fmt.Errorf("is neither empty nor a sweep's folder: %w", ErrUnusable)
	}
	if f.lock, err = f.File(lockFile); errors.Is(err, fs.ErrExist) {
		f.lock, err = f.Root.OpenFile(lockFile, os.O_WRONLY, 0)
	}
	if err != nil {
		return fmt.Errorf("cannot be locked: %w", err)
	}
	// Some cluster file systems have no locks. Two sweeps then waste time, but cannot spoil a run.
	if errors.Is(unix.Flock(int(f.lock.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		return fmt.Errorf("is in use by a sweep that is running: wait for it, or %w", ErrUnusable)
	}
	return nil
}

// checkEarlier lets a grid grow, by values or by seeds, but not leave a finished run behind.
func (f *Folder) checkEarlier() error {
	content, err := f.Root.ReadFile(manifestFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	earlier := Folder{Dir: f.Dir}
	if err == nil {
		err = earlier.decode(content)
	}
	if err != nil {
		return fmt.Errorf("has a %s that cannot be read (%w): %w", manifestFile, err, ErrUnusable)
	}
	wanted := map[Job]bool{}
	for _, job := range f.Jobs() {
		wanted[job] = true
	}
	for _, job := range earlier.Jobs() {
		if wanted[job] || !f.Finished(job) {
			continue
		}
		changed := "a scenario, a trace, a daemon, a config, an image, a value or a seed that this experiment no longer has"
		if earlier.Mode != f.Mode {
			changed = "mode: " + string(earlier.Mode)
		} else if earlier.Build != f.Build {
			changed = "another build of the testbed"
		}
		return fmt.Errorf("holds runs made with %s, and they are neither mixed in nor overwritten: %w", changed, ErrUnusable)
	}
	return nil
}

// writeSetting writes the scenario afresh, so that one that was edited in place is never run.
func (f *Folder) writeSetting(g *Grid, setting Setting) error {
	s, err := g.experiment.Scenario(setting.Values)
	if err == nil {
		err = f.writeScenario(path.Join(runsDir, setting.ID), s)
	}
	for i := 0; err == nil && s.FilesFollowSeed() && i < len(g.Seeds); i++ {
		if s, err = g.experiment.ScenarioWith(setting.Values, g.Seeds[i]); err == nil {
			err = f.writeScenario(inputsDir(setting.ID, g.Seeds[i]), s)
		}
	}
	return err
}

func inputsDir(id string, seed uint64) string {
	return path.Join(runsDir, id, fmt.Sprint("inputs-", seed))
}

// scenarioOf is the file that a job runs.
func (f *Folder) scenarioOf(job Job) string {
	dir := inputsDir(job.ID, job.Seed)
	if _, err := f.Root.Stat(dir); err != nil {
		dir = path.Dir(dir)
	}
	return filepath.Join(f.Path, dir, results.ScenarioFile)
}

func (f *Folder) writeScenario(dir string, s *topo.Scenario) error {
	if err := f.NeedDir(dir); err != nil {
		return err
	}
	for _, input := range s.Inputs() {
		if err := f.Write(path.Join(dir, input.Name), []byte(input.Text)); err != nil {
			return err
		}
	}
	return f.Write(path.Join(dir, results.ScenarioFile), []byte(s.Resolved()))
}

// Close lets go of the folder.
func (f *Folder) Close() {
	if f.lock != nil {
		_ = f.lock.Close()
	}
	f.Dir.Close()
}
