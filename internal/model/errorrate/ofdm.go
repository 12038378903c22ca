package errorrate

import (
	"math"
	"sync"
)

// OFDM is the eight rates of 802.11g and 802.11p, slowest first, by the NIST model: Pei and Henderson, "Validation of
// OFDM error rate model in ns-3" (2010).
var OFDM = sync.OnceValue(func() []Curve {
	return []Curve{
		coded(bpsk, half), coded(bpsk, threeQuarters), coded(qam(4), half), coded(qam(4), threeQuarters),
		coded(qam(16), half), coded(qam(16), threeQuarters), coded(qam(64), twoThirds), coded(qam(64), threeQuarters),
	}
})

// A modulation gives the chance that a bit is wrong before decoding.
type modulation func(sinr float64) float64

func bpsk(sinr float64) float64 { return math.Erfc(math.Sqrt(sinr)) / 2 }

// qam is a square constellation of so many points, with Gray's coding.
func qam(points float64) modulation {
	side := math.Sqrt(points)
	neighbours, energy := (side-1)/(side*math.Log2(side)), 2*(points-1)/3
	return func(sinr float64) float64 { return neighbours * math.Erfc(math.Sqrt(sinr/energy)) }
}

// A code is 802.11's convolutional code at one rate, by the first terms of its distance spectrum.
type code struct {
	inputBits    float64   // in a period of its puncturing
	freeDistance float64   // the least between two of its words
	wrongBits    []float64 // summed over the paths at that distance, and at each one after it
}

var (
	half          = code{1, 10, []float64{36, 0, 211, 0, 1404, 0, 11633, 0, 77433, 0, 502690, 0, 3322763, 0, 21292910, 0, 134365911}}
	twoThirds     = code{2, 6, []float64{3, 70, 285, 1276, 6160, 27128, 117019, 498860, 2103891, 8784123}}
	threeQuarters = code{3, 5, []float64{42, 201, 1492, 10469, 62935, 379644, 2253373, 13073811, 75152755, 428005675}}
)

// coded is the union bound on a Viterbi decoder with hard decisions.
func coded(raw modulation, c code) Curve {
	return newCurve(func(sinr float64) float64 {
		wrong := raw(sinr)
		bhattacharyya := math.Sqrt(4 * wrong * (1 - wrong))
		sum, power := 0.0, math.Pow(bhattacharyya, c.freeDistance)
		for _, weight := range c.wrongBits {
			sum += weight * power
			power *= bhattacharyya
		}
		return sum / (2 * c.inputBits)
	})
}
