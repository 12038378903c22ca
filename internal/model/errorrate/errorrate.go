// Package errorrate is how 802.11's bit errors follow from the ratio of signal to noise and interference. All ratios
// here are linear, not in decibels.
package errorrate

import "math"

// A Curve is one modulation with its coding.
type Curve struct {
	bitError func(sinr float64) float64
	// Clean is the ratio from which errors are too rare to be worth working out: one in 10^13 bits.
	Clean float64
	// Good is the ratio from which one bit in a million is wrong.
	Good float64
}

func newCurve(bitError func(sinr float64) float64) Curve {
	return Curve{bitError, ratioFor(bitError, 1e-13), ratioFor(bitError, 1e-6)}
}

// ratioFor finds by bisection where errors have fallen to a rate.
func ratioFor(bitError func(sinr float64) float64, rate float64) float64 {
	low, high := 1e-3, 1e6
	for range 48 {
		if middle := math.Sqrt(low * high); bitError(middle) > rate {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// Hazard is what one bit adds to the exponent of a frame's chance: n bits survive with the chance exp(-n * Hazard).
func (c *Curve) Hazard(sinr float64) float64 {
	if sinr >= c.Clean {
		return 0
	}
	const guess = 0.5 // the formulas are bounds, which at low ratios pass what guessing would give
	return -math.Log1p(-min(c.bitError(sinr), guess))
}

// Chance is that of so many bits all arriving.
func (c *Curve) Chance(sinr float64, bits int) float64 {
	return math.Exp(-float64(bits) * c.Hazard(sinr))
}
