package buildings

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/paulmach/orb"

	"testbed/internal/model/mobility"
	"testbed/units"
)

func box(left, bottom, right, top float64) orb.Ring {
	return orb.Bound{Min: orb.Point{left, bottom}, Max: orb.Point{right, top}}.ToRing()
}

func at(x, y, z units.Metres) mobility.Place {
	return mobility.Place{Point: units.Point{X: x, Y: y}, Height: z}
}

// A wall costs 1000 and a metre 1, so that a loss tells both.
func TestWallsAndMetres(t *testing.T) {
	m := NewMap([]Building{
		{orb.Polygon{box(0, 0, 30, 40)}, 10},
		{orb.Polygon{box(100, 0, 160, 60), box(110, 10, 150, 50)}, 20},
	}, 1000, 1)
	for name, c := range map[string]struct {
		from, to mobility.Place
		want     units.Decibels
	}{
		"through":                {at(-10, 20, 0), at(50, 20, 0), 2030},
		"from south to north":    {at(15, -5, 0), at(15, 90, 0), 2040},
		"from corner to corner":  {at(-3, -4, 0), at(33, 44, 0), 2050},
		"touching a corner":      {at(-10, 10, 0), at(10, -10, 0), 0},
		"along its south wall":   {at(-10, 0, 0), at(50, 0, 0), 0},
		"along its north wall":   {at(-10, 40, 0), at(50, 40, 0), 0},
		"along its west wall":    {at(0, 0, 0), at(0, 40, 0), 0},
		"along its east wall":    {at(30, 0, 0), at(30, 40, 0), 0},
		"down from its roof":     {at(15, 20, 10), at(15, 20, 0), 1010},
		"past it":                {at(-10, 41, 0), at(50, 41, 0), 0},
		"short of it":            {at(-50, 20, 0), at(-1, 20, 0), 0},
		"up to its wall":         {at(-50, 20, 0), at(0, 20, 0), 0},
		"from inside":            {at(10, 20, 0), at(50, 20, 0), 1020},
		"within":                 {at(10, 20, 0), at(25, 20, 0), 15},
		"in one place":           {at(10, 20, 0), at(10, 20, 0), 0},
		"above":                  {at(-10, 20, 11), at(50, 20, 30), 0},
		"from its roof":          {at(15, 20, 10), at(80, 20, 10), 0},
		"straight up from in it": {at(15, 20, 2), at(15, 20, 50), 1008},
		"out by the roof":        {at(-8, 20, 1), at(32, 20, 31), 2005},
		"across a courtyard":     {at(90, 30, 0), at(170, 30, 0), 4020},
		"within the courtyard":   {at(115, 30, 0), at(145, 35, 0), 0},
		"over one, into another": {at(-10, 30, 15), at(130, 30, 15), 2010},
		"through both":           {at(-10, 30, 0), at(170, 30, 0), 6050},
	} {
		if got := m.Loss(c.from, c.to, 1e9); math.Abs(float64(got-c.want)) > 0.01 || got != m.Loss(c.to, c.from, 1e9) {
			t.Errorf("%s: %v, and back %v", name, got, m.Loss(c.to, c.from, 1e9))
		}
	}
	if got := m.Loss(at(-10, 30, 0), at(170, 30, 0), 100); got <= 100 || got >= 6050 {
		t.Errorf("with a limit it went on to %v", got)
	}
}

func TestTheIndexMissesNoBuilding(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	near := func(side float64) float64 { return math.Round(side * (random.Float64() - 0.5)) } // whole metres meet cells' edges
	var all []Building
	for i := range 300 {
		x, y, size := near(3000), near(3000), 5+math.Abs(near(50))
		if i%100 == 0 {
			x, size = 30*x, 40*size
		}
		all = append(all, Building{orb.Polygon{{{x, y}, {x + size, y + 3}, {x + 2, y + size}, {x, y}}}, 10})
	}
	m, blocked := NewMap(all, 9, 0.4), 0
	var each []*Map
	for i := range all {
		each = append(each, NewMap(all[i:i+1], 9, 0.4))
		each[i].index = newIndex([]orb.Bound{{Min: orb.Point{-1e6, -1e6}, Max: orb.Point{1e6, 1e6}}})
	}
	for i := range 3000 {
		a, b := at(units.Metres(near(3200)), units.Metres(near(3200)), 0), at(units.Metres(near(3200)), units.Metres(near(3200)), 0)
		switch i % 5 {
		case 0:
			b.X = a.X
		case 1:
			b.Y = a.Y
		}
		var want units.Decibels
		for _, one := range each {
			want += one.Loss(a, b, 1e9)
		}
		if got := m.Loss(a, b, 1e9); math.Abs(float64(got-want)) > 1e-6 {
			t.Fatalf("from %v to %v: %v, and one by one %v", a, b, got, want)
		} else if got > 0 {
			blocked++
		}
	}
	if blocked < 1000 {
		t.Errorf("only %d met a building", blocked)
	}
}
