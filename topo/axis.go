package topo

import (
	"slices"
	"strings"
)

// An Axis is a key that an experiment varies.
type Axis struct {
	Key    string
	Labels []string // each value as it was written, or its bundle's name

	changes [][]change // by value
}

// find looks for a label as it is written, and then in any letter case.
func (a *Axis) find(label string) int {
	if i := slices.Index(a.Labels, label); i >= 0 {
		return i
	}
	return slices.IndexFunc(a.Labels, func(other string) bool { return strings.EqualFold(other, label) })
}

// A change sets one key of a scenario.
type change struct {
	path    []string
	written string // the path's last part, in its own letter case
	value   *value
}

// changesOf takes a mapping apart, so that it changes only the keys that it names.
func changesOf(path []string, written string, v *value) (changes []change) {
	if v.shape != mapping {
		return []change{{path, lastPart(written), v}}
	}
	for _, e := range v.entries {
		changes = append(changes, changesOf(slices.Concat(path, splitKey(e.key)), e.written, e.value)...)
	}
	return changes
}

func applyAll(root *value, changes []change) (_ *value, err error) {
	for _, c := range changes {
		if root, err = replace(root, c); err != nil {
			return nil, err
		}
	}
	return root, nil
}

func labelOf(v *value) string {
	var parts []string
	switch v.shape {
	case absent:
		return "default"
	case scalar:
		return v.text
	case list:
		for _, item := range v.items {
			parts = append(parts, labelOf(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	}
	for _, e := range v.entries {
		parts = append(parts, e.key+": "+labelOf(e.value))
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

func (e *Experiment) readAxes(top section) error {
	vary := section{top.get("vary"), "vary"}
	if vary.shape == scalar || vary.shape == list {
		return top.fault("vary", "expected keys and lists, such as nodes: [50, 100]")
	}
	runs := len(e.Seeds)
	for _, varied := range flatten("", vary.value) {
		axis, err := readAxis(varied)
		if err != nil {
			return err
		}
		for _, earlier := range e.Axes {
			if earlier.Key == axis.Key {
				return varied.at.errorf("vary: %s is given twice", axis.Key)
			}
			if key := earlier.undoneBy(slices.Concat(axis.changes...)); key != "" {
				return varied.at.errorf("vary: %s would undo %s, which %s sets", axis.Key, key, earlier.Key)
			}
		}
		if runs *= len(axis.Labels); runs > MaxRuns {
			return varied.at.errorf("vary: with %s there are more than %d runs", axis.Key, MaxRuns)
		}
		e.Axes = append(e.Axes, axis)
		e.warnOfBundles(axis, varied)
	}
	return nil
}

// warnOfBundles finds those that are listed under a key of the scenario and do not set it. Such a bundle has the base's
// value, whatever its name says.
func (e *Experiment) warnOfBundles(axis Axis, varied entry) {
	key := splitKey(axis.Key)
	sets := func(changes []change) bool {
		return slices.ContainsFunc(changes, func(c change) bool {
			shared := min(len(c.path), len(key))
			return slices.Equal(c.path[:shared], key[:shared])
		})
	}
	if len(key) == 1 && !slices.ContainsFunc(axis.changes, sets) && !(section{value: e.base}).has(key[0]) { // it is only a word
		return
	}
	for i, changes := range axis.changes {
		if !sets(changes) {
			note := varied.value.items[i].errorf("vary.%s: the bundle %s does not set %[1]s, so it has the base's, whatever its name says", axis.Key, axis.Labels[i])
			e.Warnings = append(e.Warnings, note.Error())
		}
	}
}

// flatten lets a key be written nested, as in a scenario, as well as with dots.
func flatten(prefix string, v *value) (entries []entry) {
	for _, e := range v.entries {
		if e.key = prefix + e.key; e.value.shape == mapping {
			entries = append(entries, flatten(e.key+".", e.value)...)
		} else {
			entries = append(entries, e)
		}
	}
	return entries
}

func readAxis(varied entry) (Axis, error) {
	axis, seen := Axis{Key: varied.key}, map[string]bool{}
	if len(varied.value.items) == 0 {
		return axis, varied.at.errorf("vary.%s: expected a list of values, or of bundles such as {name: quiet, routing.hello: never}", axis.Key)
	}
	for _, item := range varied.value.items {
		label, changes := labelOf(item), changesOf(splitKey(axis.Key), varied.written, item)
		if bundle := (section{value: item}); bundle.has("name") {
			label, changes = labelOf(bundle.get("name")), bundleChanges(item)
		}
		if seen[label] {
			return axis, item.errorf("vary.%s: %s is given twice", axis.Key, label)
		}
		if slices.ContainsFunc(changes, func(c change) bool { return c.path[0] == "seed" }) {
			return axis, item.errorf("vary.%s: the seed is varied by `seeds`", axis.Key)
		}
		axis.Labels, axis.changes, seen[label] = append(axis.Labels, label), append(axis.changes, changes), true
	}
	return axis, nil
}

// bundleChanges takes the settings that stand beside a bundle's name, or under its `set`.
func bundleChanges(bundle *value) (changes []change) {
	for _, e := range bundle.entries {
		switch {
		case e.key == "set" && e.value.shape == mapping:
			changes = append(changes, changesOf(nil, "", e.value)...)
		case e.key != "name":
			changes = append(changes, changesOf(splitKey(e.key), e.written, e.value)...)
		}
	}
	return changes
}

// undoneBy names a key of the axis that one of the later changes would replace. Its column would then be a lie.
func (a *Axis) undoneBy(later []change) string {
	replaced := map[string]bool{}
	for _, c := range later {
		replaced[strings.Join(c.path, ".")] = true
	}
	for _, c := range slices.Concat(a.changes...) {
		for i := range c.path {
			if replaced[strings.Join(c.path[:i+1], ".")] {
				return strings.Join(c.path, ".")
			}
		}
	}
	return ""
}

func checkOverridesHold(axes []Axis, overrides []string) error {
	for _, assignment := range overrides {
		key, _, _ := strings.Cut(assignment, "=")
		given := Axis{changes: [][]change{{{path: splitKey(key)}}}}
		for _, axis := range axes {
			if given.undoneBy(slices.Concat(axis.changes...)) != "" {
				return origin{file: "--set " + assignment}.errorf("the experiment varies this, under %s", axis.Key)
			}
		}
	}
	return nil
}
