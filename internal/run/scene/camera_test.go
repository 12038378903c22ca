package scene

import (
	"testing"
	"time"

	"testbed/internal/model/energy"
	"testbed/internal/run/plan"
	"testbed/routing/builtin"
	"testbed/topo"
)

// pair is a lab's camera, and a way to take a frame of a world at any time.
func pair(t *testing.T) (p *plan.Plan, c *Camera, take func(time.Duration, plan.Instant)) {
	t.Helper()
	s, err := topo.Parse("pair.yaml", "nodes: 2\nplacement: chain\nevents: [{time: 250ms, action: off, node: n1}]", builtin.Protocols())
	if err != nil {
		t.Fatal(err)
	}
	p = plan.New(s)
	c = NewCamera(p, "userspace", true, nil)
	return p, c, func(now time.Duration, world plan.Instant) {
		c.TakeFrame(&View{Time: now, World: world, Energy: make([]energy.Reading, 2), Queue: make([]int, 2)})
	}
}

func TestALabThatIsLateNeverGoesBackToBeforeAnEvent(t *testing.T) {
	p, c, take := pair(t)
	before := p.At(200 * time.Millisecond)
	take(220*time.Millisecond, before)
	c.Foresee(new(p.At(250 * time.Millisecond)))
	take(420*time.Millisecond, before)
	frames := c.Frames(0, 9)
	if len(frames) != 3 || frames[0].Off != nil || frames[1].Time != 0.25 || len(frames[1].Off) != 1 || len(frames[2].Off) != 1 {
		t.Errorf("%+v", frames)
	}
}

func TestALabKeepsTheFramesAroundALoss(t *testing.T) {
	p, c, take := pair(t)
	world := p.At(0)
	for i := range 2 * keptFrames {
		take(time.Duration(i)*c.Interval, world)
		if i == 3 { // one is later than any frame so far
			c.Lose(3*c.Interval, Losses{Changes: []Loss{{Reason: "no_route", Time: 0.3}, {Reason: "no_route", Time: 0.61}}})
		}
	}
	for at, want := range map[float64][2]float64{0.3: {0.2, 0.4}, 0.61: {0.6, 0.8}} {
		if got := c.Moment(at); len(got) != 2 || got[0].Time != want[0] || got[1].Time != want[1] {
			t.Errorf("the loss at %v has %+v", at, got)
		}
	}
	if got := c.Moment(0.5); got != nil {
		t.Errorf("with no loss, it kept %+v", got)
	}
}
