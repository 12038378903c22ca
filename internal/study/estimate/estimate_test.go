package estimate

import (
	"math"
	"testing"
)

var missing = math.NaN()

func expect(t *testing.T, what string, got, want Mean) {
	t.Helper()
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-4*math.Abs(b) || math.IsNaN(a) && math.IsNaN(b) }
	if got.N != want.N || !near(got.Value, want.Value) || !near(got.Variance, want.Variance) || !near(got.Margin, want.Margin) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

// The case is worked in docs/reference/report.md.
func TestWorkedCase(t *testing.T) {
	baseline, other := []float64{70, 80, 90, 60, 100}, []float64{74, 82, 96, missing, 100}
	expect(t, "the baseline", Of(baseline), Mean{5, 80, 250, 19.632})
	expect(t, "the other", Of(other), Mean{4, 88, 146.67, 19.271})
	difference := Paired(other, baseline)
	expect(t, "the difference", difference.Mean, Mean{4, 3, 6.6667, 4.1085})
	expect(t, "as a percentage of 85", difference.Percent(), Mean{4, 3.5294, 9.2272, 4.8336})
	if difference.ExcludesZero() {
		t.Error("3 ± 4.1 excludes 0")
	}
}

func TestCriticalValuesMatchTheTables(t *testing.T) {
	for freedom, want := range map[int]float64{1: 12.706, 2: 4.303, 9: 2.262, 29: 2.045, 1000: 1.962} {
		if got := critical(freedom); math.Abs(got-want) > 5e-4 {
			t.Errorf("%d degrees of freedom: got %v, want %v", freedom, got, want)
		}
	}
}

func TestTooLittleIsUndefined(t *testing.T) {
	expect(t, "no value", Of([]float64{missing}), Mean{0, missing, missing, missing})
	expect(t, "one value", Of([]float64{missing, 7}), Mean{1, 7, missing, missing})
	expect(t, "equal values", Of([]float64{0.1, 0.1, 0.1}), Mean{3, 0.1, 0, 0})
	expect(t, "no pair", Paired([]float64{1, missing}, []float64{missing, 2}).Mean, Mean{0, missing, missing, missing})
	expect(t, "a percentage of 0", Paired([]float64{1, 2}, []float64{0, 0}).Percent(), Mean{2, missing, missing, missing})
	if Of([]float64{7}).ExcludesZero() || !Of([]float64{-7, -7.1}).ExcludesZero() {
		t.Error("only an interval can exclude 0, and on either side")
	}
}
