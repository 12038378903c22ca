package mac

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/energy"
	"testbed/internal/model/reach"
	"testbed/linkmodel"
	"testbed/units"
)

// A rig is a medium on a line of nodes. It logs what it hears, with times in microseconds.
type rig struct {
	clock.Clock
	Medium
	log []string
}

func (r *rig) note(now time.Duration, text string) {
	r.log = append(r.log, fmt.Sprint(now.Microseconds(), " ", text))
}
func (r *rig) Sent(now time.Duration, f *Frame) { r.note(now, fmt.Sprint("sent by ", f.From)) }
func (r *rig) Queued(int, int)                  {}
func (r *rig) Collided(node int, _ *Frame)      { r.note(r.Now(), fmt.Sprint("collision at ", node)) }

func (r *rig) Jammed(time.Duration, int, *Frame) {}

func (r *rig) Rated(from, to int, rate units.BitRate) {
	r.note(r.Now(), fmt.Sprint(from, " sends to ", to, " at ", rate))
}

func (r *rig) Missed(now time.Duration, node int, _ *Frame, why Loss) {
	r.note(now, fmt.Sprint(node, " missed it: ", why))
}

func (r *rig) Received(now time.Duration, node int, f *Frame, _ units.Watts) {
	r.note(now, fmt.Sprint(node, " got from ", f.From))
}

func (r *rig) Lost(now time.Duration, f *Frame, why Loss) {
	r.note(now, fmt.Sprint(why, " at ", f.From))
}

// backOffs is a source from which IntN draws the given numbers of slots, if the window is a power of two, and then 0.
type backOffs []uint64

func (b *backOffs) Uint64() (slots uint64) {
	if len(*b) > 0 {
		slots, *b = (*b)[0], (*b)[1:]
	}
	return slots
}

func newRig(adjust func(*Config), senseRange units.Metres, xs []units.Metres, slots ...uint64) *rig {
	config := Config{
		Rate: 2e6, Queue: 50, Meters: make([]energy.Meter, len(xs)),
		Channel: &Channel{PHY: Dot11b(), BasicRate: 1e6, Capture: 10, ShortTries: 7, LongTries: 4},
	}
	if adjust != nil {
		adjust(&config)
	}
	r := &rig{}
	r.Medium = New(config, &r.Clock, rand.New(new(backOffs(slots))), r)
	positions := make([]units.Point, len(xs))
	for i, x := range xs {
		positions[i].X = x
	}
	radio := &linkmodel.Radio{Path: linkmodel.Path{Propagation: linkmodel.TwoRay, TxPower: 1, Frequency: 914e6, AntennaHeight: 1.5}, Range: 250}
	r.SetLinks(reach.NewField(radio, senseRange, positions))
	return r
}

// sendAt sends a 540-byte packet: 2,464 µs at 2 Mbit/s, and 4,736 µs as a broadcast. An ACK or CTS takes 304 µs
// and an RTS 352 µs.
func (r *rig) sendAt(microseconds time.Duration, from, to int) {
	r.At(microseconds*time.Microsecond, func() { r.Send(&Frame{From: from, To: to, Data: make([]byte, EthernetHeaderSize+540)}) })
}

func (r *rig) expect(t *testing.T, want ...string) {
	t.Helper()
	if r.Advance(time.Second); !slices.Equal(r.log, want) {
		t.Errorf("got:\n%s\nwant:\n%s", strings.Join(r.log, "\n"), strings.Join(want, "\n"))
	}
}

func withRTS(c *Config) { c.Channel.RTSCTS = true }

func TestConstants(t *testing.T) {
	b, g := Dot11b(), Dot11g()
	if got := fmt.Sprint(b.DIFS(), b.EIFS(), g.DIFS(), g.Airtime(1536, 54e6), b.Airtime(1536, 11e6)); got != "50µs 364µs 28µs 254µs 1.31ms" {
		t.Error(got)
	}
}

// A frame is 40 µs, and 8 µs for each symbol of its bits and 22 more. A symbol has 8 bits for each Mbit/s:
//
//	14 bytes at 3 Mbit/s:      134 / 24 →  6 symbols,  88 µs
//	568 bytes at 6 Mbit/s:   4,566 / 48 → 96 symbols, 808 µs
//	100 bytes at 4.5 Mbit/s:   822 / 36 → 23 symbols, 224 µs
//	1,528 bytes at 27 Mbit/s: 12,246 / 216 → 57 symbols, 496 µs
func TestDot11pTimes(t *testing.T) {
	p := Dot11p()
	if got := fmt.Sprint(p.DIFS(), p.EIFS(), p.Airtime(14, 3e6), p.Airtime(568, 6e6), p.Airtime(100, 4.5e6), p.Airtime(1528, 27e6)); got != "58µs 178µs 88µs 808µs 224µs 496µs" {
		t.Error(got)
	}
}

func TestTimingOfAnExchange(t *testing.T) {
	r := newRig(nil, 550, []units.Metres{0, 100}, 3, 1)
	r.sendAt(0, 0, 1)
	r.sendAt(0, 0, 1) // after SIFS, the ACK, DIFS and one slot
	r.expect(t, "110 sent by 0", "2574 1 got from 0", "2958 sent by 0", "5422 1 got from 0")

	r = newRig(withRTS, 550, []units.Metres{0, 100})
	r.sendAt(0, 0, 1)
	r.expect(t, "50 sent by 0", "3190 1 got from 0")
}

func TestBroadcastIsSlowAndUnacknowledged(t *testing.T) {
	r := newRig(withRTS, 550, []units.Metres{0, 250, 251})
	r.sendAt(0, 0, Broadcast)
	r.sendAt(0, 0, Broadcast)
	r.expect(t, "50 sent by 0", "4786 1 got from 0", "4836 sent by 0", "9572 1 got from 0")
}

func TestBackOffFreezes(t *testing.T) {
	r := newRig(nil, 550, []units.Metres{0, 100, 200}, 2, 7)
	r.sendAt(0, 0, 1)
	r.sendAt(0, 2, 1) // five of its seven slots are left after the ACK ends at 2868
	r.expect(t, "90 sent by 0", "2554 1 got from 0", "3018 sent by 2", "5482 1 got from 2")
}

func TestAFrameThatIsOnlySensedIsFollowedByEIFS(t *testing.T) {
	r := newRig(nil, 550, []units.Metres{0, 400}, 0, 1)
	r.sendAt(0, 0, Broadcast)
	r.sendAt(0, 1, Broadcast)
	r.expect(t, "50 sent by 0", "5170 sent by 1") // 4786 + 364 + one slot
}

func TestStationsThatPickOneSlotCollideAndRetry(t *testing.T) {
	r := newRig(nil, 550, []units.Metres{0, 100, 200}, 0, 0, 1, 63) // the window has doubled
	r.sendAt(0, 0, 1)
	r.sendAt(0, 2, 1)
	r.expect(t, "50 sent by 0", "50 sent by 2", "50 collision at 1", "50 collision at 1", "5362 1 got from 0", "9430 1 got from 2")
}

func TestHalfDuplex(t *testing.T) {
	r := newRig(nil, 550, []units.Metres{0, 100})
	r.sendAt(0, 0, Broadcast)
	r.sendAt(0, 1, Broadcast)
	r.expect(t, "50 sent by 0", "50 sent by 1", "50 collision at 1", "50 collision at 0")
}

func TestCaptureNeedsTenDecibelsAndTheFirstPlace(t *testing.T) {
	for _, c := range []struct {
		near, strongAt, weakAt time.Duration
		captured               bool
	}{{130, 0, 1000, true}, {140, 0, 1000, false}, {130, 1000, 0, false}} {
		r := newRig(nil, 250, []units.Metres{-units.Metres(c.near), 0, 240}) // (240/130)^4 is 10.7 dB, (240/140)^4 is 9.4
		r.sendAt(c.strongAt, 0, Broadcast)
		r.sendAt(c.weakAt, 2, Broadcast)
		r.Advance(time.Second)
		if log := strings.Join(r.log, "\n"); strings.Contains(log, "1 got from 0") != c.captured || strings.Contains(log, "got from 2") {
			t.Errorf("%+v:\n%s", c, log)
		}
	}
}

func TestAFrameThatHasEndedRuinsNothing(t *testing.T) {
	r := newRig(nil, 550, make([]units.Metres, 5))
	to0 := func(power units.Watts) []reach.Link {
		return []reach.Link{{To: 0, Link: linkmodel.Link{InRange: true, Power: power}}}
	}
	r.SetLinks(reach.Table{nil, to0(1e4), to0(1), to0(100), to0(100)})
	for from, send := range map[int][2]int{1: {0, 100}, 2: {100, 1000}, 3: {200, 30}, 4: {3000, 30}} {
		r.At(time.Duration(send[0])*time.Microsecond, func() { r.Send(&Frame{From: from, To: Broadcast, Data: make([]byte, send[1])}) })
	}
	if r.Advance(time.Second); !strings.Contains(strings.Join(r.log, "\n"), "0 got from 4") { // only 2's weak frame overlaps it
		t.Error(r.log)
	}
}

func TestACTSSilencesAHiddenTerminal(t *testing.T) {
	r := newRig(withRTS, 250, []units.Metres{0, 200, 400})
	r.sendAt(0, 0, 1)
	r.sendAt(1000, 2, 1) // it cannot sense the data, which is on the air
	r.expect(t, "50 sent by 0", "3190 1 got from 0", "3554 sent by 2", "6694 1 got from 2")
}

func TestRetryLimits(t *testing.T) {
	r := newRig(nil, 550, []units.Metres{0, 300})
	r.sendAt(0, 0, 1) // seven tries of 2464 µs, each waited on for 334 µs, and then to the next slot
	r.expect(t, "50 sent by 0", "19732 retry_limit at 0")

	r = newRig(withRTS, 550, []units.Metres{0, 300})
	r.sendAt(0, 0, 1)
	r.expect(t, "50 sent by 0", "4948 retry_limit at 0")
}

func TestALostACKDeliversNoDuplicate(t *testing.T) {
	r := newRig(nil, 550, []units.Metres{0, 100})
	r.SetLinks(reach.Table{{{To: 1, Link: linkmodel.Link{InRange: true, Power: 1}}}, nil})
	r.sendAt(0, 0, 1)
	r.expect(t, "50 sent by 0", "2514 1 got from 0", "19732 retry_limit at 0")
}

func TestOverhearing(t *testing.T) {
	r := newRig(func(c *Config) { c.Overhear = true }, 550, []units.Metres{0, 100, 200, 300})
	r.sendAt(0, 0, 1)
	r.expect(t, "50 sent by 0", "2514 1 got from 0", "2514 2 got from 0")
}

func TestRoutingGoesFirstAndPushesDataOutOfAFullQueue(t *testing.T) {
	r := newRig(func(c *Config) { c.Queue = 2 }, 550, []units.Metres{0, 100, 110, 120, 130, 140})
	for to := 1; to <= 5; to++ {
		r.Send(&Frame{From: 0, To: to, Data: make([]byte, 100), Routing: to == 5})
	}
	r.Advance(time.Second)
	var events []string
	for _, line := range r.log {
		if _, event, _ := strings.Cut(line, " "); event[0] != 's' {
			events = append(events, event[:1])
		}
	}
	if got := strings.Join(events, ""); got != "qq152" { // 4 is refused, and 3 pushed out
		t.Error(r.log)
	}
}

func TestRecallTakesAllThatWaitsForOneNeighbour(t *testing.T) {
	for recallAt, want := range map[time.Duration]string{
		10:  "[10 link_broken at 0 10 link_broken at 0 50 sent by 0 2514 2 got from 0]",
		100: "[50 sent by 0 100 link_broken at 0 2514 1 got from 0 2878 sent by 0 5342 2 got from 0]", // the first is on the air
	} {
		r := newRig(nil, 550, []units.Metres{0, 100, 200})
		for _, to := range []int{1, 2, 1} {
			r.sendAt(0, 0, to)
		}
		r.At(recallAt*time.Microsecond, func() { r.Recall(0, 1) })
		if r.Advance(time.Second); fmt.Sprint(r.log) != want {
			t.Errorf("got  %v\nwant %v", r.log, want)
		}
	}
}
