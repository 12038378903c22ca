// Package estimate gives means, and differences of paired means, with their 95% confidence intervals.
// NaN stands for a value that is missing or undefined.
package estimate

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A Mean is estimated from N independent values. With none it is undefined; with one, its variance and margin are.
type Mean struct {
	N        int
	Value    float64
	Variance float64 // of the values, with the divisor N-1
	Margin   float64 // half the width of Student's 95% interval
}

// Low is the lower end of the interval.
func (m Mean) Low() float64 { return m.Value - m.Margin }

// High is the upper end of the interval.
func (m Mean) High() float64 { return m.Value + m.Margin }

// ExcludesZero reports whether there is an interval, and it lies on one side of 0.
func (m Mean) ExcludesZero() bool { return m.Low() > 0 || m.High() < 0 }

// Times is the estimate in another unit.
func (m Mean) Times(factor float64) Mean {
	return Mean{m.N, m.Value * factor, m.Variance * factor * factor, m.Margin * math.Abs(factor)}
}

// Bounds are the values that a quantity cannot pass, such as 0 and 100 for a percentage.
type Bounds struct{ Least, Most float64 }

// Unbounded is for a quantity that may have any value.
var Unbounded = Bounds{math.Inf(-1), math.Inf(1)}

// Differences bounds the difference of two such quantities.
func (b Bounds) Differences() Bounds { return Bounds{b.Least - b.Most, b.Most - b.Least} }

// Within is the part of the interval that is possible. It holds the true mean whenever the whole interval does.
func (m Mean) Within(b Bounds) (low, high float64) {
	return max(m.Low(), b.Least), min(m.High(), b.Most)
}

// Of estimates the mean of the values that are not missing.
func Of(values []float64) Mean {
	values = slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	m := Mean{len(values), math.NaN(), math.NaN(), math.NaN()}
	switch {
	case m.N == 1:
		m.Value = values[0]
	case m.N > 1 && slices.Min(values) == slices.Max(values): // rounding must not invent a spread
		m.Value, m.Variance, m.Margin = values[0], 0, 0
	case m.N > 1:
		m.Value, m.Variance = stat.MeanVariance(values, nil)
		m.Margin = critical(m.N-1) * math.Sqrt(m.Variance/float64(m.N))
	}
	return m
}

// A large grid asks for the same few quantiles a hundred thousand times.
var criticals sync.Map

func critical(freedom int) float64 {
	t, known := criticals.Load(freedom)
	if !known {
		t = distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile(0.975)
		criticals.Store(freedom, t)
	}
	return t.(float64)
}

// A Difference is the mean by which values exceed their baseline's.
type Difference struct {
	Mean
	Baseline float64 // the baseline's mean over the same pairs
}

// Paired compares values[i] with baseline[i], wherever both are there.
func Paired(values, baseline []float64) Difference {
	var differences, partners []float64
	for i, value := range values {
		if difference := value - baseline[i]; !math.IsNaN(difference) {
			differences, partners = append(differences, difference), append(partners, baseline[i])
		}
	}
	return Difference{Of(differences), Of(partners).Value}
}

// Percent is the difference as a percentage of the baseline's mean, which it takes to be exact.
// It is undefined if that mean is 0.
func (d Difference) Percent() Mean {
	if d.Baseline == 0 {
		return d.Times(math.NaN())
	}
	return d.Times(100 / math.Abs(d.Baseline))
}
