package errorrate

import (
	"math"
	"sync"
)

// DSSS is the four rates of 802.11b, slowest first: Pei and Henderson, "Validation of ns-3 802.11b PHY model" (2009).
// Noise is taken over 22 MHz, so at 1 Mbit/s a bit's energy over the noise density is 22 times the ratio.
var DSSS = sync.OnceValue(func() []Curve {
	wrongWord := tabulate(biorthogonal)
	// At 5.5 Mbit/s a symbol is one word of four bits. At 11 it is two, which share its energy.
	cck := func(energy float64) Curve {
		return newCurve(func(sinr float64) float64 { return -math.Expm1(math.Log1p(-wrongWord(energy*sinr)) / 4) })
	}
	return []Curve{newCurve(dbpsk), newCurve(dqpsk), cck(8), cck(4)}
})

func dbpsk(sinr float64) float64 { return math.Exp(-22*sinr) / 2 }

// dqpsk is Ferrari and Corazza's approximation (2004).
func dqpsk(sinr float64) float64 {
	energy := 11 * sinr
	return (math.Sqrt2 + 1) / math.Sqrt(8*math.Pi*math.Sqrt2*energy) * math.Exp(-(2-math.Sqrt2)*energy)
}

// biorthogonal is the chance of mistaking one of 16 biorthogonal words, as Pursley and Royster (2009) take CCK to be.
// Either the right correlator comes out negative, or one of the seven others comes out larger.
func biorthogonal(energy float64) float64 {
	mean := math.Sqrt(2 * energy)
	outdone := func(right float64) float64 {
		density := math.Exp(-(right-mean)*(right-mean)/2) / math.Sqrt(2*math.Pi)
		return density * -math.Expm1(7*math.Log1p(-math.Erfc(right/math.Sqrt2)))
	}
	return math.Erfc(mean/math.Sqrt2)/2 + integral(outdone, mean+8)
}

// integral is from 0, by Simpson's rule. Every router links this package, and a library for it would make each larger.
func integral(f func(float64) float64, to float64) float64 {
	const steps = 400
	sum := f(0) + f(to)
	for i := 1; i < steps; i++ {
		sum += float64(2+2*(i%2)) * f(to*float64(i)/steps)
	}
	return sum * to / steps / 3
}

// tabulate spares the integral. Its logarithm is close to a straight line, so few points serve.
func tabulate(chance func(energy float64) float64) func(energy float64) float64 {
	const step, points = 0.25, 320
	var logs [points]float64
	for i := range logs {
		logs[i] = math.Log(chance(float64(i) * step))
	}
	return func(energy float64) float64 {
		whole, part := math.Modf(energy / step)
		if whole >= points-1 {
			return 0
		}
		return math.Exp((1-part)*logs[int(whole)] + part*logs[int(whole)+1])
	}
}
