// Package ratecontrol chooses the rate of each try of a unicast. A rate is known by its place in a list, slowest first.
package ratecontrol

import (
	"time"

	"testbed/internal/model/errorrate"
)

// A Chooser is a station's memory of one neighbour. It is told the link's mean SNR, as a plain ratio, which only an
// oracle may use.
type Chooser interface {
	// Best is the rate that it now believes in.
	Best(snr float64) int
	// AppendChain appends the rate of each try of a new frame. When they run out, the frame is given up.
	AppendChain(tries []int, snr float64) []int
	// Report tells how that frame fared.
	Report(Outcome)
}

// An Outcome is what became of a frame.
type Outcome struct {
	Time         time.Duration
	Tries        []int // those that were made
	Acknowledged bool  // the last of them
	// NoiseRise is noise and interference over noise alone, at the neighbour, as that try ended.
	NoiseRise float64
}

// Ideal takes the fastest rate at which under one bit in a million is wrong. It knows the link's present mean power,
// and the interference that the last frame met.
type Ideal struct {
	curves    []errorrate.Curve
	tries     int
	noiseRise float64
	failed    bool
}

// NewIdeal is given the number of tries that a frame has.
func NewIdeal(curves []errorrate.Curve, tries int) *Ideal {
	return &Ideal{curves: curves, tries: tries, noiseRise: 1}
}

// FastestGood is the rate that Ideal takes at a ratio of signal to noise and interference. If none is good, it is the slowest.
func FastestGood(curves []errorrate.Curve, sinr float64) int {
	rate := len(curves) - 1
	for rate > 0 && sinr < curves[rate].Good {
		rate--
	}
	return rate
}

// Best implements Chooser.
func (c *Ideal) Best(snr float64) int {
	if c.failed {
		return 0
	}
	return FastestGood(c.curves, snr/c.noiseRise)
}

// AppendChain implements Chooser.
func (c *Ideal) AppendChain(tries []int, snr float64) []int {
	return appendTries(tries, c.Best(snr), c.tries)
}

// Report implements Chooser.
func (c *Ideal) Report(o Outcome) {
	if c.failed = !o.Acknowledged; o.Acknowledged {
		c.noiseRise = o.NoiseRise
	}
}

func appendTries(tries []int, rate, count int) []int {
	for range count {
		tries = append(tries, rate)
	}
	return tries
}
