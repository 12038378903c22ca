package linkmodel

import (
	"math"
	"time"

	"testbed/units"
)

// A Radio is the link budget that every node shares.
type Radio struct {
	Path
	Range      units.Metres   // where the mean power equals the receiver's sensitivity
	SenseRange units.Metres   // how far a frame of the mean power keeps the channel busy
	Noise      units.Watts    // the noise floor
	Shadowing  units.Decibels // log-distance only: the standard deviation of a frame's power
	Rate       units.BitRate  // 0 is unlimited
	Delay      time.Duration
	Loss       units.Probability // on top of the loss that the signal gives
}

// A Link is the state of the path from one node to another.
type Link struct {
	InRange bool // false if no frame can be decoded; the signal may still be sensed
	Power   units.Watts
	Loss    units.Probability
	Delay   time.Duration
	Rate    units.BitRate // 0 is unlimited
}

const (
	// A shadowed link ends where fewer than 0.14% of frames would get through.
	shadowingDeviations = 3
	// Graded loss comes in steps, so that a node's every small move does not reshape all its links.
	lossSteps = 1000
)

// Sensitivity is the least power that a receiver decodes.
func (r *Radio) Sensitivity() units.Watts { return r.Power(r.Range) }

// SNR is the signal-to-noise ratio of a signal of the given power.
func (r *Radio) SNR(power units.Watts) units.Decibels {
	return units.ToDecibels(float64(power / r.Noise))
}

// Reach is the greatest distance at which a link is in range: Range, or more with shadowing.
func (r *Radio) Reach() units.Metres {
	if !r.graded() {
		return r.Range
	}
	margin := shadowingDeviations * r.Shadowing / units.Decibels(r.Exponent)
	return r.Range * units.Metres(margin.Ratio())
}

func (r *Radio) graded() bool { return r.Propagation == LogDistance && r.Shadowing > 0 }

// Link is the state of a link of the given length.
func (r *Radio) Link(distance units.Metres) Link {
	power, loss := r.power(distance), r.Loss
	if distance > r.Range && (!r.graded() || distance > r.Reach()) {
		return Link{Power: power, Loss: 1}
	}
	if r.graded() {
		// The chance that a normally distributed fade takes the frame below the sensitivity.
		margin := float64(units.ToDecibels(float64(power/r.Sensitivity())) / r.Shadowing)
		faded := math.Round(lossSteps*math.Erfc(margin/math.Sqrt2)/2) / lossSteps
		loss += (1 - loss) * units.Probability(faded)
	}
	return Link{InRange: true, Power: power, Loss: loss, Delay: r.Delay, Rate: r.Rate}
}
