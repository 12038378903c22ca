package topo

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"testbed/internal/input/placeholder"
)

// Values are a scenario's own placeholders: their text, by name in lower case.
type Values map[string]string

// ValuesOf joins a node's values to the scenario's.
func (s *Scenario) ValuesOf(node int) Values {
	all := Values{}
	maps.Copy(all, s.Values)
	maps.Copy(all, s.Nodes[node].Values)
	return all
}

var valueName = regexp.MustCompile(`^[a-z]\w*$`)

// readValues is for the scenario's, or for a node's.
func (l *loader) readValues(parent section) (Values, error) {
	s := section{parent.get("values"), parent.child("values")}
	if s.shape == absent {
		return nil, nil
	} else if s.shape != mapping {
		return nil, parent.fault("values", "expected names and their text, such as {hello: 4}")
	}
	values := Values{}
	for _, e := range s.entries {
		text, err := l.prepareTemplate(e.value.exact, nil)
		switch {
		case e.value.shape == absent:
			continue
		case !valueName.MatchString(e.key):
			return nil, s.fault(e.key, "a value's name has letters, digits and '_', and starts with a letter")
		case placeholder.IsBuiltIn(e.key):
			return nil, s.fault(e.key, "{{%s}} is filled in by the testbed: choose another name", e.key)
		case e.value.shape != scalar:
			return nil, s.fault(e.key, `expected a single value; put a placeholder in quotes, as in "{{name}}"`)
		case err != nil:
			return nil, s.fault(e.key, "%w", err)
		}
		values[e.key] = text
		if l.unusedValues[e.key] == nil {
			l.unusedValues[e.key] = s.fault(e.key, "has no effect: no command or config has {{%s}}", e.key)
			l.valueNames = append(l.valueNames, e.key)
		}
	}
	return values, nil
}

// useValues checks that each of some nodes has the values that a text names.
func (l *loader) useValues(text string, nodes []int) error {
	for _, name := range placeholder.Own(text) {
		delete(l.unusedValues, name)
		if _, shared := l.Values[name]; shared {
			continue
		}
		for _, node := range nodes {
			if _, own := l.Nodes[node].Values[name]; !own {
				return fmt.Errorf("{{%s}} has no value on %s: give it one, or give the scenario's `values` a default", name, l.Nodes[node].Name)
			}
		}
	}
	return nil
}

func (l *loader) warnOfUnusedValues() {
	for _, name := range l.valueNames {
		if note := l.unusedValues[name]; note != nil {
			l.warn(note)
		}
	}
}

func (v Values) String() string {
	var written []string
	for _, name := range slices.Sorted(maps.Keys(v)) {
		written = append(written, quote(name)+": "+quote(v[name]))
	}
	return "{" + strings.Join(written, ", ") + "}"
}
