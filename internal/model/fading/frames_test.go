package fading

import (
	"math"
	"math/rand/v2"
	"testing"

	"testbed/units"
)

// The medium draws frames, and netem and the page take the law's loss. They must tell of the same link.
func TestDrawnFramesAreLostAsTheLawSays(t *testing.T) {
	const count = 100_000
	random := rand.New(rand.NewPCG(3, 4))
	for _, frames := range []Frames{{M: 0.5}, {M: 0.8}, {M: 1}, {M: 1.5}, {M: 3}, {M: 100}, {M: 2, Shadowing: 6}} {
		faded := Nakagami(frames.M, frames.Shadowing).On(radio)
		for _, distance := range []units.Metres{150, 245, 330} {
			lost := 0.0
			for range count {
				if frames.Draw(random, radio.Power(distance)) < radio.Sensitivity() {
					lost++
				}
			}
			if want := float64(faded.Link(distance).Loss); math.Abs(lost/count-want) > 0.006 {
				t.Errorf("%+v at %v: %v of frames are lost, want %v", frames, distance, lost/count, want)
			}
		}
	}
}
