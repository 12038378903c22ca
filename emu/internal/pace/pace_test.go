package pace

import (
	"os"
	"testing"
	"time"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/forward"
	"testbed/internal/model/mac"
	"testbed/internal/model/mesh"
	"testbed/internal/node/feed"
	"testbed/internal/node/labtime"
	"testbed/internal/testkit/frametest"
	"testbed/internal/testkit/labtest"
	"testbed/routing"
)

const (
	ms   = time.Millisecond
	port = 654
)

type fakeRouter struct {
	progress       feed.Progress
	inFlight, dead bool
	wakes, nudges  int
}

func (r *fakeRouter) Progress() (feed.Progress, bool) { return r.progress, r.inFlight }
func (r *fakeRouter) Wake()                           { r.wakes++ }
func (r *fakeRouter) Nudge(labtime.Wall)              { r.nudges++ }
func (r *fakeRouter) Up() bool                        { return !r.dead }
func (r *fakeRouter) PID() int                        { return 0 }

// A rig is a pacer of one router, on a wall clock that the test moves.
type rig struct {
	*Pacer
	router *fakeRouter
	wall   labtime.Wall
	event  time.Duration
}

func newRig(t *testing.T, protocol routing.Definition) *rig {
	keeper, err := labtime.New()
	labtest.Must(t, err)
	t.Cleanup(keeper.Close)
	r := &rig{router: &fakeRouter{progress: feed.Progress{Due: labtime.Never}}, wall: labtime.Wall(time.Hour), event: labtime.Never}
	r.Pacer, err = New(keeper, 1)
	labtest.Must(t, err)
	t.Cleanup(r.Close)
	r.readWall = func() labtime.Wall { return r.wall }
	r.Follow(0, r.router, mesh.NewFlat(3).Rules(0, &protocol))
	keeper.Start(r.wall, labtime.Pace{Factor: 1, Elastic: true})
	return r
}

// run steps as the medium does, for a wall time, and returns the lab's time.
func (r *rig) run(wall time.Duration) time.Duration {
	for end := r.wall + labtime.Wall(wall); r.wall < end; {
		r.wall = min(end, r.wall+labtime.Wall(max(r.Step(r.event), 10*time.Microsecond)))
	}
	return r.keeper.At(r.wall)
}

func datagram(to int, destination routing.Addr, port uint16) *mac.Frame {
	return frametest.Wrap(1, to, routing.NewDatagram(routing.Header{Source: mesh.Numbered(1), Destination: destination, TTL: 1}, port, []byte{1}))
}

func TestAQuietLabKeepsRealTime(t *testing.T) {
	if now := newRig(t, routing.Definition{Port: port}).run(time.Second); now != time.Second {
		t.Errorf("a second in, it is %v", now)
	}
}

func TestWhatHoldsTheClock(t *testing.T) {
	const start, free = 10 * ms, 110 * ms
	own, routed := mesh.Numbered(0), routing.Definition{IPProtocol: routing.ProtocolUDP}
	deliver := func(frame *mac.Frame) func(*rig) {
		return func(r *rig) { r.Delivering(r.wall, start, 0, frame, ethernet.Addressing(frame, 0)) }
	}
	for name, c := range map[string]struct {
		protocol routing.Definition
		cause    func(*rig)
		stopsAt  time.Duration
	}{
		"a broadcast":           {routing.Definition{Port: port}, deliver(datagram(mac.Broadcast, routing.Broadcast, port)), start + Window},
		"a reply":               {routing.Definition{Port: port}, deliver(datagram(0, own, port)), start + prompt},
		"data":                  {routing.Definition{Port: port}, deliver(datagram(0, own, 9)), free},
		"another node's reply":  {routing.Definition{Port: port}, deliver(datagram(2, mesh.Numbered(2), port)), free},
		"source-routed data":    {routed, deliver(datagram(0, mesh.Numbered(2), 9)), start + prompt},
		"overheard routed data": {routed, deliver(datagram(2, mesh.Numbered(2), 9)), start + Window},
		"a timer":               {routed, func(r *rig) { r.router.progress.Due = 50 * ms }, 50*ms + Window},
		"a message":             {routed, func(r *rig) { r.router.inFlight = true }, start + prompt},
		"a tick":                {routed, func(r *rig) { r.Hold().Until(30 * ms) }, 30*ms + Window},
		"the medium":            {routed, func(r *rig) { r.event = 30 * ms }, 30*ms + quietSlack},
		"the medium in a flood": {routed, func(r *rig) { deliver(datagram(2, mesh.Numbered(2), 9))(r); r.event = start + ms }, start + ms + floodSlack},
		"a dead router":         {routed, func(r *rig) { r.router.progress.Due, r.router.dead = 50*ms, true }, free},
	} {
		r := newRig(t, c.protocol)
		r.run(start)
		c.cause(r)
		if now := r.run(free - start); now != c.stopsAt {
			t.Errorf("%s: the clock is at %v, not %v", name, now, c.stopsAt)
		}
		r.router.progress, r.router.inFlight, r.holds, r.event = feed.Progress{Due: labtime.Never, Heard: r.wall}, false, nil, labtime.Never
		if now := r.run(20 * ms); now < c.stopsAt+20*ms-renewal || now > c.stopsAt+20*ms {
			t.Errorf("%s: 20 ms after it was done, the clock is at %v", name, now)
		}
	}
}

func TestInputHoldsTheClockUntilItIsRead(t *testing.T) {
	r := newRig(t, routing.Definition{})
	device, kernel, err := os.Pipe()
	labtest.Must(t, err)
	defer device.Close()
	defer kernel.Close()
	labtest.Must(t, r.WatchInput(0, int(device.Fd())))
	r.run(10 * ms)
	_, err = kernel.Write([]byte{1})
	labtest.Must(t, err)
	r.Offered()
	held := r.run(50 * ms)
	_, err = device.Read(make([]byte, 1))
	labtest.Must(t, err)
	if later := r.run(50 * ms); held <= 10*ms || held > 10*ms+2*prompt || later < 50*ms-renewal {
		t.Errorf("the clock was at %v, and then %v", held, later)
	}
}

func TestARouterIsWokenOnceAndOnTime(t *testing.T) {
	r := newRig(t, routing.Definition{})
	r.router.progress.Due = 51 * ms
	r.run(51 * ms)
	early := r.router.wakes
	r.run(time.Microsecond)
	onTime := r.router.wakes
	if r.run(100 * ms); early != 0 || onTime != 1 || r.router.wakes != 1 {
		t.Errorf("it was woken %d times early, %d by its time, and %d in all", early, onTime, r.router.wakes)
	}
}

func TestAStalledRouterIsNudgedThenLeftThenFollowedAgain(t *testing.T) {
	r := newRig(t, routing.Definition{Port: port})
	r.router.progress.Due = 0
	if now := r.run(Patience); now != Window || r.router.nudges == 0 || r.router.nudges > 10 {
		t.Fatalf("the clock is at %v, after %d nudges", now, r.router.nudges)
	} else if ever, _ := r.GivenUp(0); ever {
		t.Fatal("it was given up early")
	}
	now := r.run(Patience)
	for range 100 {
		r.Delivering(r.wall, now, 0, datagram(0, mesh.Numbered(0), port), forward.ToNode)
	}
	if _, still := r.GivenUp(0); !still || now < Patience-10*ms || len(r.followers[0].frames) > 1 || r.run(10*ms) != now+10*ms {
		t.Fatalf("the clock is at %v, with %d frames remembered", now, len(r.followers[0].frames))
	}
	r.router.progress = feed.Progress{Due: now + 50*ms, Heard: r.wall}
	if got := r.run(200 * ms); got != now+50*ms+Window {
		t.Errorf("the clock is at %v", got)
	} else if ever, still := r.GivenUp(0); !ever || still {
		t.Errorf("given up ever: %v, and still: %v", ever, still)
	}
}

func TestAPauseOfTheWholeMachineIsNoStall(t *testing.T) {
	r := newRig(t, routing.Definition{})
	r.router.progress.Due = 0
	r.run(20 * ms)
	r.wall += labtime.Wall(time.Minute)
	now := r.run(20 * ms)
	if ever, _ := r.GivenUp(0); ever || now != Window {
		t.Errorf("the clock is at %v; given up: %v", now, ever)
	}
}
