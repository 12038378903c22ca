package fading

import (
	"math"
	"math/rand/v2"

	"testbed/units"
)

// Frames draws each frame's power at a receiver, and has the thresholds that every receiver holds it against.
type Frames struct {
	M         float64        // the shape of Nakagami fading, or 0 for none
	Shadowing units.Decibels // the deviation of log-normal shadowing, or 0 for none

	ReadFrom, SensedFrom units.Watts
}

// Draw is one frame's power on a link whose path loss alone would give the stated one.
func (f *Frames) Draw(random *rand.Rand, power units.Watts) units.Watts {
	if f.Shadowing > 0 {
		const logPerDecibel = math.Ln10 / 10
		power *= units.Watts(math.Exp(logPerDecibel * float64(f.Shadowing) * random.NormFloat64()))
	}
	if f.M > 0 {
		power *= units.Watts(drawGamma(random, f.M) / f.M)
	}
	return power
}

// drawGamma draws from the gamma distribution of scale 1, by Marsaglia and Tsang's method.
func drawGamma(random *rand.Rand, shape float64) float64 {
	switch {
	case shape == 1:
		return random.ExpFloat64()
	case shape < 1:
		return drawGamma(random, shape+1) * math.Exp(-random.ExpFloat64()/shape)
	}
	centre := shape - 1.0/3
	step := 1 / math.Sqrt(9*centre)
	for {
		normal := random.NormFloat64()
		root := 1 + step*normal
		cube := root * root * root
		if root > 0 && -random.ExpFloat64() < normal*normal/2+centre*(1-cube+math.Log(cube)) {
			return centre * cube
		}
	}
}
