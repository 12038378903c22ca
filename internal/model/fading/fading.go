// Package fading is how a frame's power varies about the mean. [Frames] draws it for each frame and receiver, and a
// [Law] gives the share of a link's frames that Nakagami fading leaves too weak to read.
package fading

import (
	"math"
	"slices"

	"testbed/linkmodel"
	"testbed/units"
)

const (
	// As with shadowing alone, loss comes in steps, and a link ends where fewer than 0.135% of frames would get through.
	steps       = 1000
	leastChance = 0.00135
)

// A Law tells a frame's chance from its mean power.
type Law struct {
	// The mean power over the sensitivity at which the link ends, and at which each step of loss is left behind.
	least   float64
	margins [steps]float64
}

// Nakagami is fading of shape m, on top of log-normal shadowing of the given deviation. An m of 1 is Rayleigh's.
func Nakagami(m float64, shadowing units.Decibels) *Law {
	// The chance is worked out on a grid of decibels, and read backwards.
	const lowest, highest, perDecibel = -140, 160, 20
	plain := make([]float64, (highest-lowest)*perDecibel)
	for i := range plain {
		plain[i] = upperGamma(m, m/units.Decibels(lowest+float64(i)/perDecibel).Ratio())
	}
	chances := blur(plain, float64(shadowing)*perDecibel)
	marginFor := func(chance float64) float64 {
		i, _ := slices.BinarySearch(chances, chance)
		i = min(max(i, 1), len(chances)-1)
		between := (chance - chances[i-1]) / (chances[i] - chances[i-1])
		return units.Decibels(lowest + (float64(i-1)+between)/perDecibel).Ratio()
	}
	law := &Law{least: marginFor(leastChance)}
	for i := range law.margins {
		law.margins[i] = marginFor((float64(i) + 0.5) / steps)
	}
	return law
}

// blur averages over a normal distribution, whose deviation is in places of the list.
func blur(values []float64, deviation float64) []float64 {
	reach := int(5 * deviation)
	if reach == 0 {
		return values
	}
	blurred, total := make([]float64, len(values)), 0.0
	for shift := -reach; shift <= reach; shift++ {
		weight := math.Exp(-float64(shift*shift) / (2 * deviation * deviation))
		total += weight
		for i := range blurred {
			blurred[i] += weight * values[min(max(i+shift, 0), len(values)-1)]
		}
	}
	for i := range blurred {
		blurred[i] /= total
	}
	return blurred
}

// upperGamma is the regularised upper incomplete gamma function Q(a, x), by the series of its complement.
func upperGamma(a, x float64) float64 {
	if x > a+40+12*math.Sqrt(a) { // it is below 1e-15
		return 0
	}
	term, sum := 1/a, 0.0
	for n := 1.0; term > sum*1e-16; n++ {
		sum, term = sum+term, term*x/(a+n)
	}
	logGamma, _ := math.Lgamma(a)
	return max(1-sum*math.Exp(a*math.Log(x)-x-logGamma), 0)
}

// A Radio is one whose frames fade.
type Radio struct {
	radio       linkmodel.Radio
	law         *Law
	sensitivity units.Watts
	reach       units.Metres
}

// On is a radio under the law, which stands in for the radio's own shadowing. It must have path loss.
func (l *Law) On(radio linkmodel.Radio) *Radio {
	sensitivity := radio.Sensitivity()
	return &Radio{radio, l, sensitivity, radio.Distance(sensitivity * units.Watts(l.least))}
}

// Reach is the greatest distance at which a link is in range.
func (r *Radio) Reach() units.Metres { return r.reach }

// Link is the state of a link of the given length.
func (r *Radio) Link(distance units.Metres) linkmodel.Link {
	power := r.radio.Power(distance)
	if distance > r.reach {
		return linkmodel.Link{Power: power, Loss: 1}
	}
	passed, _ := slices.BinarySearch(r.law.margins[:], float64(power/r.sensitivity))
	faded := units.Probability(steps-passed) / steps
	return linkmodel.Link{InRange: true, Power: power, Loss: r.radio.Loss + (1-r.radio.Loss)*faded, Delay: r.radio.Delay, Rate: r.radio.Rate}
}
