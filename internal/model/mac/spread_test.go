package mac

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"testbed/internal/model/energy"
	"testbed/internal/model/reach"
	"testbed/units"
)

// longWay is the threshold with only its general rules.
type longWay struct{ *threshold }

func (r longWay) spread(t *transmission, row []reach.Link) {
	for i := range row {
		r.spreadTo(t, &row[i])
	}
}

func (r longWay) end(t *transmission, cutShort bool) {
	for _, station := range t.locked {
		if s := &r.stations[station]; s.receiving == t && s.readable && !cutShort && !r.silent(s.id) {
			r.take(s, t, s.power)
		}
	}
}

// busyLine logs two seconds of a crowded line, on which some batteries run out and one radio is off for a while.
func busyLine(seed uint64, long bool) []string {
	const nodes = 20
	random := rand.New(rand.NewPCG(seed, 0))
	xs, meters := make([]units.Metres, nodes), make([]energy.Meter, nodes)
	for i := range xs {
		xs[i] = 1500 * units.Metres(random.Float64())
		meters[i] = energy.NewMeter(energy.Draw{Transmit: 3, Receive: 2, Idle: 1}, units.Joules(random.IntN(12)))
	}
	r := newRig(func(c *Config) { c.Meters, c.Channel.RTSCTS, c.Overhear = meters, seed&1 != 0, seed&2 != 0 }, 550, xs)
	m := r.Medium.(*dcf)
	m.random = rand.New(rand.NewPCG(seed, 1))
	if long {
		m.receiver = longWay{m.receiver.(*threshold)}
	}
	r.At(500*time.Millisecond, func() { r.Switch(0, false) })
	r.At(700*time.Millisecond, func() { r.Switch(0, true) })
	for range 300 {
		r.sendAt(time.Duration(random.IntN(2e6)), random.IntN(nodes), max(Broadcast, random.IntN(2*nodes)-nodes))
	}
	r.Advance(2 * time.Second)
	for i := range meters {
		r.log = append(r.log, fmt.Sprint(meters[i].Read(r.Now())))
	}
	return r.log
}

func TestTheShortWaysGiveWhatTheGeneralRulesDo(t *testing.T) {
	for seed := range uint64(12) {
		if short, long := busyLine(seed, false), busyLine(seed, true); len(long) < 500 || !slices.Equal(short, long) {
			t.Errorf("seed %d: the logs differ, or are short: %d and %d lines", seed, len(short), len(long))
		}
	}
}
