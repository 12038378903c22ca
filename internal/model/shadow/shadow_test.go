package shadow

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"testbed/internal/model/mobility"
	"testbed/units"
)

func TestItIsNormalAndChangesWithTheDistanceMoved(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, length := range []units.Metres{2, 300} {
		for _, moved := range []units.Metres{1, 20, 60} {
			var before, after []float64
			for range 50 {
				f := New(6, 20, random)
				for range 100 {
					a := mobility.Place{Point: units.Point{X: units.Metres(1e4 * random.Float64()), Y: units.Metres(1e4 * random.Float64())}}
					b, c := a, a
					b.X += length
					c.Y += moved
					gain := f.Gain(new(f.At(a)), new(f.At(b)))
					if back := f.Gain(new(f.At(b)), new(f.At(a))); back != gain || math.Abs(float64(gain)) > 18 {
						t.Fatalf("%v one way, and %v back", gain, back)
					}
					before, after = append(before, float64(gain)), append(after, float64(f.Gain(new(f.At(c)), new(f.At(b)))))
				}
			}
			if mean, deviation := stat.MeanStdDev(before, nil); math.Abs(mean) > 0.4 || math.Abs(deviation-6) > 0.3 {
				t.Errorf("a link of %v has %.2f dB, with a deviation of %.2f", length, mean, deviation)
			}
			if got, want := stat.Correlation(before, after, nil), math.Exp(-float64(moved)/20); length > 100 && math.Abs(got-want) > 0.05 {
				t.Errorf("after %v the correlation is %.3f, and should be %.3f", moved, got, want)
			}
		}
	}
}
