// Package sweep runs an experiment's grid into a folder, from which it can always be resumed.
//
//	sweep.json                 the Manifest
//	runs/ID/scenario.yaml      one setting, resolved. ID is a hash of it, its trace and the programs
//	runs/ID/inputs-N/          the same for one seed, if the names of its files have the seed in them
//	runs/ID/seed-N/            a finished run's result folder. It gets this name only once it is whole
//	runs/ID/seed-N.failed      why the latest attempt failed
package sweep

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"testbed/sim"
	"testbed/topo"
)

// Format is the version of a sweep folder.
const Format = 1

// A Manifest is a grid.
type Manifest struct {
	Format   int       `json:"format"`
	Name     string    `json:"name"`
	Mode     topo.Mode `json:"mode"`
	Build    string    `json:"build"` // a hash of the programs that run it
	Seeds    []uint64  `json:"seeds"`
	Axes     []Axis    `json:"vary"`
	Baseline *Baseline `json:"baseline"`
	Settings []Setting `json:"settings"` // the full product; the last axis changes fastest

	Labels map[string]string `json:"labels,omitempty"` // the words for keys, values and metrics
	Extras
}

// Extras are what each run keeps beyond its figures.
type Extras struct {
	Packets bool `json:"packets,omitempty"`
	Log     bool `json:"log,omitempty"`
}

func (e Extras) flags() (flags []string) {
	if e.Packets {
		flags = append(flags, "--packets")
	}
	if e.Log {
		flags = append(flags, "--log")
	}
	return flags
}

// An Axis is a varied key. Its values are users' text.
type Axis struct {
	Key    string   `json:"key"`
	Values []string `json:"values"`
}

// A Baseline is the value with which the others of its axis are compared.
type Baseline struct {
	Axis  int `json:"axis"`
	Value int `json:"value"`
}

// A Setting is one point of the grid. Two that come to the same scenario have one ID, and share their runs.
type Setting struct {
	ID     string `json:"id"`
	Values []int  `json:"values"` // an index into each axis
}

// Describe names a setting by its values.
func (m *Manifest) Describe(values []int) string {
	parts := make([]string, len(values))
	for i, value := range values {
		parts[i] = m.Axes[i].Key + "=" + m.Axes[i].Values[value]
	}
	return strings.Join(parts, " ")
}

// A Grid is an experiment of which every setting has been checked.
type Grid struct {
	Manifest
	Warnings   []string
	Measures   []string // that its protocols declare
	Elastic    bool     // in mode up, every lab will hold its clock for its routers
	experiment *topo.Experiment
}

// Check loads every scenario of an experiment. It changes nothing.
func Check(e *topo.Experiment) (*Grid, error) {
	g := &Grid{experiment: e, Elastic: true, Warnings: slices.Clone(e.Warnings)}
	g.Manifest = Manifest{Format: Format, Name: e.Name, Mode: e.Mode, Seeds: e.Seeds, Axes: []Axis{}, Labels: e.Labels}
	for _, axis := range e.Axes {
		g.Axes = append(g.Axes, Axis{axis.Key, axis.Labels})
	}
	if e.Baseline != nil {
		g.Baseline = new(Baseline(*e.Baseline))
	}
	var err error
	if g.Build, err = BuildOf(e.Mode); err != nil {
		return nil, err
	}
	warned, sums, programs := map[string]bool{}, map[string][]byte{}, programHashes{}
	sumOf := func(text string) []byte {
		if sums[text] == nil {
			sums[text] = new(sha256.Sum256([]byte(text)))[:]
		}
		return sums[text]
	}
	warn := func(s *topo.Scenario) {
		for _, warning := range s.Warnings {
			if !warned[warning] {
				g.Warnings, warned[warning] = append(g.Warnings, warning), true
			}
		}
	}
	for _, point := range e.Points() {
		s, err := e.Scenario(point)
		if err == nil {
			err = canRun(s, e.Mode)
		}
		if err != nil && len(point) > 0 {
			return nil, fmt.Errorf("with %s: %w", g.Describe(point), err)
		} else if err != nil {
			return nil, err
		}
		g.Elastic = g.Elastic && SurelyWaits(s)
		warn(s)
		for _, m := range s.Measures() {
			g.Measures = append(g.Measures, m.Name)
		}
		trace := sumOf(s.Mobility.TraceText)
		for _, input := range s.Inputs() {
			if input.Name != topo.TraceFile {
				trace = append(slices.Clip(trace), sumOf(input.Text)...)
			}
		}
		for i := 1; s.FilesFollowSeed() && i < len(e.Seeds); i++ {
			own, err := e.ScenarioWith(point, e.Seeds[i])
			if err != nil {
				return nil, fmt.Errorf("with seed %d: %w", e.Seeds[i], err)
			}
			warn(own)
			trace = append(slices.Clip(trace), sumOf(own.Resolved())...)
			for _, input := range own.Inputs() {
				trace = append(trace, sumOf(input.Text)...)
			}
		}
		if s.FilesFollowSeed() {
			trace = fmt.Append(slices.Clip(trace), s.Seed)
		}
		others, err := programs.of(s)
		if err != nil {
			return nil, err
		}
		s.Seed = 0 // so that other seeds can be added later
		sum := sha256.Sum256(fmt.Appendf(nil, "%s%s\n%s\n%x\n%s", g.Build, others, e.Mode, trace, s.Resolved()))
		g.Settings = append(g.Settings, Setting{hex.EncodeToString(sum[:8]), point})
	}
	return g, nil
}

// SurelyWaits reports whether a lab holds its clock, on any host. Left to choose, ideal links are netem's wherever the kernel has that.
func SurelyWaits(s *topo.Scenario) bool {
	return s.Clock.Waits() || s.Clock == topo.AutoClock && s.WallBound() == "" && (s.Medium == topo.Userspace || s.SharedAir() != "")
}

func canRun(s *topo.Scenario, mode topo.Mode) error {
	if mode == topo.ModeSim {
		return sim.Check(s)
	} else if s.Duration == 0 {
		return fmt.Errorf("a run of a sweep needs an end: give %s a duration", s.Name)
	}
	return nil
}
