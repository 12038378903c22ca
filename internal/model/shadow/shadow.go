// Package shadow is shadowing that stays: a random gain for each pair of places, the same both ways and at all times.
//
// It is a sum of waves, as in Wang, Tameh and Nix (2008). Their wave numbers are drawn so that, when one end of a link
// moves by d, the correlation with what it was is Gudmundson's exp(-d/distance).
package shadow

import (
	"math"
	"math/rand/v2"

	"testbed/internal/model/mobility"
	"testbed/units"
)

// waves is enough for the sum to be close to normal.
const waves = 64

// MostDeviations bounds the gain, so that a node need not look everywhere for its links.
const MostDeviations = 3

// A Field does not change, and is safe for concurrent use.
type Field struct {
	Deviation units.Decibels
	waves     [waves]wave
}

type wave struct{ x, y, z, phase float64 }

// New draws a field.
func New(deviation units.Decibels, distance units.Metres, random *rand.Rand) *Field {
	f := &Field{Deviation: deviation}
	for i := range f.waves {
		// An exponential correlation has Cauchy's spectrum, which is one normal draw over another.
		scale := 1 / (float64(distance) * max(math.Abs(random.NormFloat64()), 1e-9))
		f.waves[i] = wave{scale * random.NormFloat64(), scale * random.NormFloat64(), scale * random.NormFloat64(), 2 * math.Pi * random.Float64()}
	}
	return f
}

// A Spot is each wave's height at one place.
type Spot [waves]float64

// At is worked out once for all the links of a node.
func (f *Field) At(place mobility.Place) (s Spot) {
	for i, w := range f.waves {
		s[i] = math.Cos(w.x*float64(place.X) + w.y*float64(place.Y) + w.z*float64(place.Height) + w.phase)
	}
	return s
}

// Gain is what shadowing adds to the power between two places.
func (f *Field) Gain(a, b *Spot) units.Decibels {
	var sum, squares float64
	for i := 0; i < waves; i += 2 {
		// With one wave at both ends, all links of one length and heading would share half of their shadowing.
		term := a[i]*b[i+1] + a[i+1]*b[i]
		sum += term
		squares += term * term
	}
	return f.Deviation * units.Decibels(min(max(sum/math.Sqrt(squares), -MostDeviations), MostDeviations))
}
