package errorrate

import (
	"math"
	"slices"
	"testing"

	"testbed/units"
)

func checkChances(t *testing.T, curves []Curve, bits int, snrs []units.Decibels, want []float64) {
	t.Helper()
	for rate := range curves {
		if got := curves[rate].Chance(snrs[rate].Ratio(), bits); math.Abs(got-want[rate]) > 0.001 {
			t.Errorf("rate %d at %v: %.4f, and ns-3 has %g", rate, snrs[rate], got, want[rate])
		}
	}
}

// The figures are those of ns-3's own test of its NIST model.
func TestOFDM(t *testing.T) {
	checkChances(t, OFDM(), 16000, []units.Decibels{4, 7, 7, 9.5, 13, 16.5, 21, 22},
		[]float64{0.885, 0.918, 0.881, 0.623, 0.495, 0.818, 0.649, 0.410})
}

// The figures are what DsssErrorRateModel gives in ns-3.37, built with GSL.
func TestDSSS(t *testing.T) {
	checkChances(t, DSSS(), 8000, []units.Decibels{-4, 1, 3, 6}, []float64{0.5333, 0.7702, 0.4323, 0.4253})
}

func TestEveryCurveFallsSteadilyToNothing(t *testing.T) {
	for i, c := range slices.Concat(DSSS(), OFDM()) {
		before := math.Inf(1)
		for snr := units.Decibels(-60); snr < 60; snr += 0.05 {
			hazard := c.Hazard(snr.Ratio())
			if !(hazard >= 0 && hazard <= before) {
				t.Fatalf("curve %d goes from %g to %g at %v", i, before, hazard, snr)
			}
			before = hazard
		}
		if before != 0 || math.Abs(c.Hazard(c.Good)/1e-6-1) > 1e-3 {
			t.Errorf("curve %d ends at %g, and has %g where it is good", i, before, c.Hazard(c.Good))
		}
	}
}
