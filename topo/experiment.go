package topo

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"

	"testbed/internal/input/textfile"
	"testbed/routing"
	"testbed/setting"
	"testbed/units"
)

// MaxRuns limits an experiment: its settings times its seeds.
const MaxRuns = 1_000_000

// A Mode is the verb that runs an experiment's scenarios.
type Mode string

// The modes.
const (
	ModeSim Mode = "sim"
	ModeUp  Mode = "up"
)

// An Experiment is a grid of scenarios: every combination of its axes' values, each to be run with every seed.
type Experiment struct {
	Name  string
	Mode  Mode
	Seeds []uint64
	Axes  []Axis
	// Baseline is the value that the others of its axis are compared with, if there is one.
	Baseline *Choice
	// Labels are the words that figures use for a key, a value or a metric.
	Labels map[string]string
	// Warnings names what is allowed but may not be meant.
	Warnings []string

	base      *value
	basePath  string
	protocols routing.Catalog
	files     *fileCache
}

// A Choice is one value of one axis, by their indexes.
type Choice struct{ Axis, Value int }

// LoadExperiment reads an experiment file and its base scenario. Each override is KEY=VALUE, for the base.
// The scenarios themselves are checked by Scenario.
func LoadExperiment(path string, protocols routing.Catalog, overrides ...string) (*Experiment, error) {
	root, err := readTree(path)
	if err != nil {
		return nil, err
	}
	e := &Experiment{Name: nameFromFile(path), Mode: ModeSim, protocols: protocols, files: newFileCache()}
	if err := checkVersion(root); err != nil {
		return nil, err
	}
	top, err := open(root, "", []setting.Setting{
		setting.Of("name", &e.Name, parseName, ""), setting.Choice("mode", &e.Mode, []Mode{ModeSim, ModeUp}, ""),
	}, "base", "version", "set", "seeds", "vary", "baseline", "labels")
	if err != nil {
		return nil, err
	}
	if err := e.readBase(top, filepath.Dir(path), overrides); err != nil {
		return nil, err
	}
	for _, read := range []func(section) error{e.readSeeds, e.readAxes, e.readBaseline, e.readLabels} {
		if err := read(top); err != nil {
			return nil, err
		}
	}
	return e, checkOverridesHold(e.Axes, overrides)
}

func readTree(path string) (*value, error) {
	text, err := textfile.Read(path, largestScenario)
	if err != nil {
		return nil, err
	}
	return parseTree(path, text, true)
}

func (e *Experiment) readBase(top section, dir string, overrides []string) (err error) {
	if top.get("base").shape != scalar {
		return top.fault("base", "expected the name of a scenario file")
	}
	if e.basePath = top.get("base").text; !filepath.IsAbs(e.basePath) {
		e.basePath = filepath.Join(dir, e.basePath)
	}
	if e.base, err = readTree(e.basePath); err != nil {
		return top.fault("base", "%w", err)
	}
	if top.has("set") {
		if top.get("set").shape != mapping {
			return top.fault("set", "expected keys and values, such as duration: 50s")
		}
		if e.base, err = applyAll(e.base, changesOf(nil, "", top.get("set"))); err != nil {
			return err
		}
	}
	e.base, err = overrideAll(e.base, overrides)
	return err
}

// readSeeds takes a count to start at the base's own seed.
func (e *Experiment) readSeeds(top section) error {
	count, seeds := 1, top.get("seeds")
	switch {
	case seeds.shape == scalar:
		var err error
		if count, err = setting.Between(units.ParseInteger, 1, MaxRuns)(seeds.text); err != nil {
			return top.fault("seeds", "%w", err)
		}
	case len(seeds.items) > 0:
		given := map[uint64]bool{}
		for _, item := range seeds.items {
			seed, err := parseSeed(item.text)
			if err == nil && given[seed] {
				err = fmt.Errorf("%d is given twice", seed)
			}
			if err != nil {
				return top.fault("seeds", "%w", err)
			}
			e.Seeds, given[seed] = append(e.Seeds, seed), true
		}
		return nil
	case seeds.shape != absent:
		return top.fault("seeds", "expected a count, or a list such as [1, 2, 7]")
	}
	first, err := parseSeed((section{value: e.base}).get("seed").text)
	if err != nil { // there is none, or else loading the base reports it
		first = defaults().Seed
	}
	for i := range uint64(count) {
		e.Seeds = append(e.Seeds, first+i)
	}
	return nil
}

func (e *Experiment) readBaseline(top section) error {
	if !top.has("baseline") {
		return nil
	}
	v, key := top.get("baseline"), ""
	if len(v.entries) == 1 {
		key, v = v.entries[0].key, v.entries[0].value
	}
	var labels []string
	for i, axis := range e.Axes {
		if key != "" && key != axis.Key {
			continue
		}
		if j := axis.find(labelOf(v)); j >= 0 && e.Baseline != nil {
			return top.fault("baseline", "%s is a value of two keys: write {%s: %[1]s}", labelOf(v), axis.Key)
		} else if j >= 0 {
			e.Baseline = &Choice{i, j}
		}
		labels = append(labels, axis.Labels...)
	}
	if len(labels) == 0 {
		return top.fault("baseline", "must be one of the values under vary")
	} else if e.Baseline == nil {
		return top.fault("baseline", "%w", setting.Unknown("value", labelOf(v), labels))
	}
	return nil
}

func (e *Experiment) readLabels(top section) error {
	labels := top.get("labels")
	if labels.shape == scalar || labels.shape == list {
		return top.fault("labels", "expected names and their words, such as {nodes: Number of vehicles}")
	}
	e.Labels = map[string]string{}
	for _, label := range flatten("", labels) {
		if label.value.shape != scalar {
			return label.at.errorf("labels.%s: expected words", label.key)
		}
		e.Labels[label.key] = label.value.text
	}
	return nil
}

// Points lists every combination, as an index into each axis. The last axis changes fastest.
func (e *Experiment) Points() [][]int {
	points := [][]int{{}}
	for _, axis := range e.Axes {
		var longer [][]int
		for _, point := range points {
			for i := range axis.Labels {
				longer = append(longer, append(slices.Clone(point), i))
			}
		}
		points = longer
	}
	return points
}

// Scenario checks and returns the scenario of one of the Points, with the first seed. Files are read only once, so
// every scenario gets the same content. It is not safe for concurrent use.
func (e *Experiment) Scenario(point []int) (*Scenario, error) {
	return e.ScenarioWith(point, e.Seeds[0])
}

// ScenarioWith is Scenario for any seed.
func (e *Experiment) ScenarioWith(point []int, seed uint64) (*Scenario, error) {
	root := e.base
	for i, axis := range e.Axes {
		var err error
		if root, err = applyAll(root, axis.changes[point[i]]); err != nil {
			return nil, err
		}
	}
	if _, err := parseSeed((section{value: root}).get("seed").text); root.shape == mapping && (err == nil || root.find("seed") < 0) {
		root = root.with("seed", &value{origin: root.origin, shape: scalar, text: strconv.FormatUint(seed, 10)})
	}
	s, err := build(e.basePath, root, e.protocols, e.files)
	if err == nil {
		s.Seed = seed
	}
	return s, err
}
