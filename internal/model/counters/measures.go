package counters

import (
	"math"
	"slices"

	"testbed/routing"
)

// A Measured is the values that one measure has been given.
type Measured struct {
	Name  string
	Count uint64
	Sum   float64
}

// Measures are a node's, or the sums of many. They are only appended to.
type Measures []Measured

// Of is empty for a name that has had no value.
func (m Measures) Of(name string) Measured {
	if i := m.find(name); i >= 0 {
		return m[i]
	}
	return Measured{Name: name}
}

func (m Measures) find(name string) int {
	return slices.IndexFunc(m, func(known Measured) bool { return known.Name == name })
}

// Merge adds all of another's.
func (m *Measures) Merge(other Measures) {
	for _, more := range other {
		if i := m.find(more.Name); i >= 0 {
			(*m)[i].Count, (*m)[i].Sum = (*m)[i].Count+more.Count, (*m)[i].Sum+more.Sum
		} else {
			*m = append(*m, more)
		}
	}
}

// Measure implements routing.Measurer. It has room for some names beyond the declared, so that a warning can tell them.
func (r *Router) Measure(name string, value float64) {
	const longestName, largest = 63, 1e200 // so that no sum overflows
	full := len(r.Measures) >= 2*routing.MostMeasures && r.Measures.find(name) < 0
	if full || len(name) > longestName || !(math.Abs(value) <= largest) {
		r.BadMeasures++
		return
	}
	r.Measures.Merge(Measures{{name, 1, value}})
}
