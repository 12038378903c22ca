package scene

import (
	"slices"
	"sort"
)

// An album is pictures in order of time.
type album struct {
	frames     []Frame
	points     []Point
	happenings []Happening
	losses     lossList
}

type timed interface{ when() float64 }

func (f Frame) when() float64  { return f.Time }
func (p Point) when() float64  { return p.Time }
func (t Tables) when() float64 { return t.Time }
func (k packed) when() float64 { return k.time }

func later[T timed](items []T, after float64) []T {
	return items[sort.Search(len(items), func(i int) bool { return items[i].when() > after }):]
}

// countUpTo is how many are no later than a time.
func countUpTo[T timed](items []T, at float64) int { return len(items) - len(later(items, at)) }

// Points implements Source.
func (a *album) Points(after float64) []Point { return slices.Clone(later(a.points, after)) }

// Happenings implements Source.
func (a *album) Happenings(skip int) []Happening {
	return slices.Clone(a.happenings[min(max(skip, 0), len(a.happenings)):])
}
