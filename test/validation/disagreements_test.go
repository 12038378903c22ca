package validation

import (
	"fmt"
	"math"
	"testing"
)

// disagreements are the comparisons that miss their bounds, each with the difference that the docs report and explain.
// A bound is never widened to take one in.
var disagreements = map[string]float64{
	"OLSR, fresh busy50 from seed 0":                   -0.108, // docs/evidence/validation-proactive.md
	"DSDV, pause 0 s":                                  -0.148, // docs/evidence/classic-study.md
	"the first flow of scattered3 at ideal":            +1.699, // docs/evidence/validation-reception.md; it is a logarithm to base 2
	"a link of 200 m, shadowing 4 dB, RTS/CTS is true": +0.184, // docs/evidence/validation-radio.md
}

// breach says what is wrong with a difference, ours less the reference's, or "" if nothing is.
func breach(name string, difference, bound float64) string {
	const drift = 0.02 // past this the docs no longer tell the truth
	reported, known := disagreements[name]
	switch agrees := math.Abs(difference) <= bound; {
	case !known && !agrees:
		return fmt.Sprintf("differs by %+.3f, and the bound is %g", difference, bound)
	case known && agrees:
		return fmt.Sprintf("now agrees, at %+.3f: take it off the list, and out of the docs", difference)
	case known && !(math.Abs(difference-reported) <= drift):
		return fmt.Sprintf("differs by %+.3f, and the docs report %+.3f", difference, reported)
	}
	return ""
}

func checkBound(t *testing.T, name string, difference, bound float64) {
	t.Helper()
	if wrong := breach(name, difference, bound); wrong != "" {
		t.Errorf("%s %s", name, wrong)
	} else if _, known := disagreements[name]; known {
		t.Logf("known disagreement: %s differs by %+.3f, and the bound is %g", name, difference, bound)
	}
}

func TestAKnownDisagreementExcusesOnlyItself(t *testing.T) {
	const known, other = "DSDV, pause 0 s", "DSDV, pause 300 s"
	for _, c := range []struct {
		name       string
		difference float64
		passes     bool
	}{
		{other, -0.09, true}, {other, -0.148, false}, {other, math.NaN(), false},
		{known, -0.148, true}, {known, -0.09, false}, {known, -0.19, false}, {known, 0.148, false},
	} {
		if wrong := breach(c.name, c.difference, 0.10); (wrong == "") != c.passes {
			t.Errorf("%+v: %q", c, wrong)
		}
	}
}
