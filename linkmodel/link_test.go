package linkmodel

import (
	"math"
	"testing"

	"testbed/units"
)

func ns2Radio(law Propagation) *Radio {
	return &Radio{Path: Path{law, 0.28183815, 914e6, 1.5, 3}, Range: 250, Noise: 3.652e-11, Shadowing: 4}
}

func near[T ~float64](a, b T) bool { return math.Abs(float64(a/b)-1) < 1e-3 }

func TestTwoRayGivesNS2sThresholds(t *testing.T) {
	r := ns2Radio(TwoRay)
	if !near(r.Power(250), 3.652e-10) || !near(r.Power(550), 1.559e-11) || !near(r.crossover(), 86.14) || !near(r.SNR(r.Power(250)), 10) {
		t.Errorf("%v at 250 m, %v at 550 m, crossover at %v", r.Power(250), r.Power(550), r.crossover())
	}
	if r.Power(50) != ns2Radio(FreeSpace).Power(50) || !near(r.Power(86.1), r.Power(86.15)*1.0015) {
		t.Error("it does not follow free space up to the crossover")
	}
}

func TestFreeSpaceLosesWhatFriisSays(t *testing.T) {
	r := ns2Radio(FreeSpace) // 20·log10(100 m) + 20·log10(914 MHz) - 147.56
	if loss := units.ToDecibels(float64(r.TxPower / r.Power(100))); !near(loss, 71.66) || math.IsInf(float64(r.Power(0)), 0) {
		t.Errorf("the loss at 100 m is %v", loss)
	}
}

func TestDistanceUndoesPower(t *testing.T) {
	for _, law := range []Propagation{FreeSpace, TwoRay, LogDistance} {
		for _, d := range []units.Metres{2, 80, 90, 1000} {
			if r := ns2Radio(law); !near(r.Distance(r.Power(d)), d) {
				t.Errorf("%s at %v", law, d)
			}
		}
	}
}

func TestRangeIsSharp(t *testing.T) {
	for _, law := range []Propagation{Disk, FreeSpace, TwoRay} {
		r := ns2Radio(law)
		if edge, beyond := r.Link(250), r.Link(250.001); !edge.InRange || edge.Loss != 0 || beyond.InRange {
			t.Errorf("%s: %+v at the edge, %+v beyond", law, edge, beyond)
		}
	}
}

func TestShadowingGradesTheLoss(t *testing.T) {
	r := ns2Radio(LogDistance)
	oneDeviation := units.Metres(math.Pow(10, 4.0/30)) // 4 dB at 30 dB a decade
	for distance, loss := range map[units.Metres]units.Probability{20: 0, 250 / oneDeviation: 0.159, 250: 0.5, 250 * oneDeviation: 0.841} {
		if got := r.Link(distance); !got.InRange || got.Loss != loss {
			t.Errorf("at %v: %+v, expected loss %v", distance, got, loss)
		}
	}
	if r.Loss = 0.2; !near(r.Link(250).Loss, 0.6) || r.Link(r.Reach()+1).InRange {
		t.Errorf("with added loss: %+v", r.Link(250))
	}
}
