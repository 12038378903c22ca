package mobility

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"testbed/units"
)

var (
	area   = Area{1000, 600}
	speeds = Speeds{2, 20}
)

func stream(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 7)) }

func models() map[string]func(*rand.Rand) Mover {
	from := func(start func(units.Point, *rand.Rand) Mover) func(*rand.Rand) Mover {
		return func(random *rand.Rand) Mover { return start(area.RandomPoint(random), random) }
	}
	waypoint := RandomWaypoint{Area: area, Speeds: speeds, Pause: 3 * time.Second}
	return map[string]func(*rand.Rand) Mover{
		"waypoint":     from(waypoint.From),
		"steady":       waypoint.SteadyState,
		"walk":         from(RandomWalk{area, Sky{}, speeds, 20 * time.Second}.From),
		"direction":    from(RandomDirection{area, speeds, 3 * time.Second}.From),
		"gauss-markov": from(GaussMarkov{area, Sky{}, speeds, time.Second, 0.75, 0.8, 0}.From),
		"manhattan":    from(Manhattan{area, speeds, 0, 100, 0.5}.From),
	}
}

func TestEveryModelKeepsToItsAreaAndSpeedsAndNeverJumps(t *testing.T) {
	const step = 100 * time.Millisecond
	for name, model := range models() {
		for seed := range 10 {
			mover, travelled := model(stream(seed)), units.Metres(0)
			before := mover.At(0)
			for at := step; at <= 1000*time.Second; at += step {
				now := mover.At(at)
				moved, speed := now.Position.Distance(before.Position), now.Speed()
				if area.clamp(now.Position).Distance(now.Position) > 1e-9 || moved > 2.0001 || speed > 20.0001 || speed != 0 && speed < 1.9999 {
					t.Fatalf("%s, seed %d, at %v: from %+v to %+v", name, seed, at, before, now)
				}
				before, travelled = now, travelled+moved
			}
			if rarely := model(stream(seed)).At(1000 * time.Second); rarely != before || travelled < 2000 {
				t.Errorf("%s: asked once it is at %+v, asked often at %+v, after %v", name, rarely, before, travelled)
			}
		}
	}
}

func TestSteadyStateDoesNotDrift(t *testing.T) {
	const nodes = 4000
	means := func(model string, at time.Duration) (speed, spread, paused float64) {
		for seed := range nodes {
			state := models()[model](stream(seed)).At(at)
			speed += float64(state.Speed()) / nodes
			spread += float64(state.Position.Distance(units.Point{X: 500, Y: 300})) / nodes
			if state.Speed() == 0 {
				paused += 1.0 / nodes
			}
		}
		return speed, spread, paused
	}
	wantSpeed, wantSpread, wantPaused := means("waypoint", 3000*time.Second)
	for _, at := range []time.Duration{0, 30 * time.Second} {
		if speed, spread, paused := means("steady", at); math.Abs(speed/wantSpeed-1) > 0.04 || math.Abs(spread/wantSpread-1) > 0.03 || math.Abs(paused-wantPaused) > 0.015 {
			t.Errorf("at %v: speed %.2f, spread %.0f, paused %.3f; in the long run %.2f, %.0f, %.3f", at, speed, spread, paused, wantSpeed, wantSpread, wantPaused)
		}
	}
	if speed, _, _ := means("waypoint", 0); speed < 1.3*wantSpeed {
		t.Errorf("the plain start, at %.2f m/s, shows no drift to cure", speed)
	}
}

func TestRandomDirectionPausesOnlyAtTheEdge(t *testing.T) {
	mover, pauses := models()["direction"](stream(1)), 0
	for at := range 3000 {
		if state := mover.At(time.Duration(at) * time.Second); state.Speed() == 0 {
			if p := state.Position; min(p.X, p.Y, area.Width-p.X, area.Height-p.Y) > 1e-6 {
				t.Fatalf("paused at %v", p)
			}
			pauses++
		}
	}
	if pauses < 30 {
		t.Errorf("only %d pauses", pauses)
	}
}

func TestManhattanKeepsToStreetsAndTurnsAsOftenAsItShould(t *testing.T) {
	big := Area{1e5, 1e5}
	mover := Manhattan{big, Speeds{10, 10}, 0, 100, 0.3}.From(units.Point{X: 50030, Y: 50010}, stream(1))
	before, turns := mover.At(0), 0
	for at := range 20000 {
		now := mover.At(time.Duration(at) * time.Second)
		if math.Abs(math.Remainder(float64(now.Position.X), 100)) > 1e-6 && math.Abs(math.Remainder(float64(now.Position.Y), 100)) > 1e-6 {
			t.Fatalf("off the streets at %v", now.Position)
		}
		if along := before.VX*now.VX + before.VY*now.VY; along < -1 {
			t.Fatal("turned back")
		} else if along < 1 {
			turns++
		}
		before = now
	}
	if turns < 520 || turns > 680 {
		t.Errorf("turned at %d of 2000 crossings", turns)
	}
}

func TestGaussMarkovRemembersAsMuchAsItIsTold(t *testing.T) {
	for _, memory := range []float64{0, 0.8} {
		mover := GaussMarkov{Area{1e7, 1e7}, Sky{}, speeds, time.Second, memory, 0.5, 0}.From(units.Point{X: 5e6, Y: 5e6}, stream(1))
		var before, product, square float64
		for at := range 20000 {
			offset := float64(mover.At(time.Duration(at)*time.Second+time.Second/2).Speed()) - 11
			before, product, square = offset, product+before*offset, square+offset*offset
		}
		if math.Abs(product/square-memory) > 0.03 {
			t.Errorf("with memory %v, successive speeds correlate by %.3f", memory, product/square)
		}
	}
}

func TestGroupMembersStayNearTheirCentreAndInTheArea(t *testing.T) {
	group := Group{RandomWaypoint{Area: area, Speeds: speeds, Pause: 0}, 50, 2}
	centre := group.Centre(stream(1))
	a, b, start := group.Member(centre, stream(2)), group.Member(centre, stream(3)), centre.At(0).Position
	var furthest, apart units.Metres
	for second := range 1000 {
		at := time.Duration(second) * time.Second
		p, q := a.At(at).Position, b.At(at).Position
		if p.Distance(centre.At(at).Position) > 50.001 || !area.Contains(p) {
			t.Fatalf("at %v a member is at %v", at, p)
		}
		furthest, apart = max(furthest, p.Distance(start)), max(apart, p.Distance(q))
	}
	if furthest < 300 || apart < 50 {
		t.Errorf("it went only %v, and members parted by only %v", furthest, apart)
	}
}

func TestPauseFirstPutsOffTheSameWalk(t *testing.T) {
	const pause = 900 * time.Second
	model := RandomWaypoint{Area: Area{Width: 1500, Height: 300}, Speeds: Speeds{Min: 1, Max: 20}, Pause: pause}
	start := units.Point{X: 10, Y: 20}
	atOnce := model.From(start, rand.New(rand.NewPCG(1, 2)))
	model.PauseFirst = true
	later := model.From(start, rand.New(rand.NewPCG(1, 2)))
	if got := later.At(pause - time.Millisecond); got != (State{Position: start}) {
		t.Errorf("before the pause is over: %+v", got)
	}
	want, got := atOnce.At(3*time.Second).Position, later.At(pause+3*time.Second).Position
	if got == start || got.Distance(want) > 1e-6 {
		t.Errorf("3 s after the pause it is at %v, want %v", got, want)
	}
}

func TestInASkyModelsKeepTheirSpeedsAndUseAllOfItsDepth(t *testing.T) {
	const step, depth = 100 * time.Millisecond, 200
	sky, start := Sky{Depth: depth, Start: 50}, units.Point{X: 10, Y: 10}
	waypoint := RandomWaypoint{Area: area, Sky: sky, Speeds: speeds}
	group := Group{Centres: waypoint, Radius: 40}
	for name, mover := range map[string]Mover{
		"waypoint": waypoint.From(start, stream(1)), "steady": waypoint.SteadyState(stream(1)),
		"walk":         RandomWalk{area, sky, speeds, 20 * time.Second}.From(start, stream(1)),
		"gauss-markov": GaussMarkov{area, sky, speeds, time.Second, 0.75, 0.8, 0.2}.From(start, stream(1)),
		"group":        group.Member(group.Centre(stream(1)), stream(2)),
	} {
		before, low, high := mover.At(0), units.Metres(depth), units.Metres(0)
		for at := step; at <= 5000*time.Second; at += step {
			now := mover.At(at)
			if now.Height < -1e-9 || now.Height > depth+1e-9 || now.Place().Distance(before.Place()) > 2.0001 || now.Speed() > 20.0001 || now.Speed() < 1.9999 {
				t.Fatalf("%s, at %v: from %+v to %+v", name, at, before, now)
			}
			before, low, high = now, min(low, now.Height), max(high, now.Height)
		}
		if high-low < 0.9*depth && (name != "group" || high-low < 0.9*(depth-2*group.Radius)) {
			t.Errorf("%s kept between %v and %v", name, low, high)
		}
	}
}
