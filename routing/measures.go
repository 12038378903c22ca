package routing

import (
	"fmt"
	"regexp"
	"slices"
)

// A Measure is a figure of a protocol's own, which its Definition declares.
type Measure struct {
	Name string // a lower_case word. Results call it measures.NAME
	// Mean asks for the mean of the values that nodes give, and not their total.
	Mean bool
}

// MostMeasures is how many a protocol may declare.
const MostMeasures = 32

// A Measurer is a Host that keeps a protocol's own figures. A host need not be one.
type Measurer interface {
	Measure(name string, value float64)
}

// Count adds 1 to a measure.
func Count(host Host, name string) { Observe(host, name, 1) }

// Observe gives a measure a value. One that is not declared, or not finite, is left out with a warning.
func Observe(host Host, name string, value float64) {
	if measurer, can := host.(Measurer); can {
		measurer.Measure(name, value)
	}
}

var measureName = regexp.MustCompile(`^[a-z][a-z0-9_]{0,62}$`)

// CheckMeasures reports the first measure or reason that cannot be a column of the results.
func (d *Definition) CheckMeasures() error {
	if len(d.Measures) > MostMeasures {
		return fmt.Errorf("%s declares %d measures: the most is %d", d.Name, len(d.Measures), MostMeasures)
	}
	if len(d.DropReasons) > MostMeasures {
		return fmt.Errorf("%s declares %d reasons for a drop: the most is %d", d.Name, len(d.DropReasons), MostMeasures)
	}
	for _, reason := range d.DropReasons {
		if !measureName.MatchString(string(reason)) {
			return fmt.Errorf("%s declares the reason %.80q: each needs a lower_case name, of up to 63 letters", d.Name, reason)
		}
	}
	for i, m := range d.Measures {
		if !measureName.MatchString(m.Name) || slices.ContainsFunc(d.Measures[:i], func(other Measure) bool { return other.Name == m.Name }) {
			return fmt.Errorf("%s declares the measure %.80q: each needs a lower_case name of its own, of up to 63 letters", d.Name, m.Name)
		}
	}
	return nil
}

// A FileUser is a Config that depends on files, such as a model that it was built with or that its Validate reads. A sweep
// then refuses to mix runs from before and after one of them changed.
type FileUser interface {
	// Files lists their paths.
	Files() []string
}
