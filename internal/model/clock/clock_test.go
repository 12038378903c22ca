package clock

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestTimersRunInOrderOfTimeAndThenOfSetting(t *testing.T) {
	type setting struct {
		at        time.Duration
		order, id int
	}
	const step = soon / 10 // so that both queues are used
	var (
		c      Clock
		ran    []int
		timers []*Timer
		random = rand.New(rand.NewPCG(1, 1))
		model  = map[int]setting{}
	)
	for id := range 50 {
		timers = append(timers, c.NewTimer(func() {
			if ran = append(ran, id); c.Now() != model[id].at {
				t.Fatalf("timer %d ran at %v, not %v", id, c.Now(), model[id].at)
			}
		}))
	}
	for order := range 20000 {
		switch id := random.IntN(len(timers)); random.IntN(10) {
		case 0:
			timers[id].Stop()
			delete(model, id)
		case 1:
			var due []setting
			to := c.Now() + 5*step
			for _, s := range model {
				if s.at <= to {
					due = append(due, s)
				}
			}
			slices.SortFunc(due, func(a, b setting) int { return cmp.Or(cmp.Compare(a.at, b.at), a.order-b.order) })
			ran = nil
			if c.Advance(to); !slices.EqualFunc(due, ran, func(s setting, id int) bool { return s.id == id }) {
				t.Fatalf("ran %v, expected %v", ran, due)
			}
			for _, id := range ran {
				delete(model, id)
			}
		default:
			at := c.Now() + time.Duration(random.IntN(40)-3)*step
			timers[id].Set(at)
			model[id] = setting{max(at, c.Now()), order, id}
		}
	}
}

// Enough timers to use the wheel, set for moments ahead and for past its span, and also from inside each other's calls.
func TestManyTimersNearAndFarRunInOrder(t *testing.T) {
	var (
		c      Clock
		timers []*Timer
		random = rand.New(rand.NewPCG(2, 2))
		model  = map[int]turn{}
		order  uint64
		ran    int
	)
	change := func() {
		id := random.IntN(len(timers))
		step := []time.Duration{0, time.Microsecond, 1 << slotShift / 4, time.Second}[random.IntN(4)]
		at := c.Now() + step*time.Duration(random.IntN(50))
		order++
		switch random.IntN(8) {
		case 0:
			timers[id].Stop()
			delete(model, id)
		case 1:
			if timers[id].PutOff(at) {
				model[id] = turn{at, order}
			}
		case 2:
			c.Next()
		default:
			timers[id].Set(at)
			model[id] = turn{at, order}
		}
	}
	for id := range 8 * fewTimers {
		timers = append(timers, c.NewTimer(func() {
			own, set := model[id]
			if !set || own.at != c.Now() {
				t.Fatalf("timer %d ran at %v, and was set for %v", id, c.Now(), own.at)
			}
			for other, its := range model {
				if its.before(own) {
					t.Fatalf("timer %d ran before timer %d", id, other)
				}
			}
			delete(model, id)
			ran++
			for range random.IntN(3) {
				change()
			}
		}))
	}
	mostInWheel := 0
	for range 1000 {
		for range 20 {
			change()
		}
		mostInWheel = max(mostInWheel, c.wheel.count)
		c.Advance(c.Now() + time.Duration(random.IntN(300))*time.Millisecond)
	}
	c.Advance(c.Now() + time.Hour)
	if len(model) > 0 || ran < 10000 || mostInWheel < fewTimers/2 {
		t.Errorf("%d timers ran and %d did not; at most %d were in the wheel", ran, len(model), mostInWheel)
	}
}
