package ratecontrol

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"testbed/internal/model/errorrate"
	"testbed/units"
)

func TestIdeal(t *testing.T) {
	c, snr := NewIdeal(errorrate.OFDM(), 3), units.Decibels(20).Ratio()
	expect := func(when string, snr float64, want int) {
		t.Helper()
		if got := c.AppendChain(nil, snr); !slices.Equal(got, []int{want, want, want}) {
			t.Errorf("%s: %v", when, got)
		}
	}
	expect("at 20 dB", snr, 5)
	expect("with no signal", 0, 0)
	c.Report(Outcome{Tries: []int{5}, Acknowledged: true, NoiseRise: 10})
	expect("beside 10 dB of interference", snr, 2)
	expect("and 10 dB closer", 10*snr, 5)
	c.Report(Outcome{Tries: []int{5, 5, 5}})
	expect("after a frame was given up", 10*snr, 0)
}

// A link has a chance for each of four rates, which take 1600, 800, 400 and 200 µs.
type link struct {
	*Minstrel
	now time.Duration
}

func newLink() *link {
	timing := &Timing{Answer: 60 * time.Microsecond, Slot: 20 * time.Microsecond, CWMin: 15, CWMax: 1023}
	for rate := range 4 {
		timing.Frames = append(timing.Frames, 1600*time.Microsecond>>rate)
	}
	return &link{Minstrel: NewMinstrel(timing, rand.New(rand.NewPCG(1, 2)), 0)}
}

// send goes on for so many frames, one a millisecond, and counts them by their first rate.
func (l *link) send(frames int, chances [4]float64) (firsts [4]int, givenUp int) {
	for range frames {
		chain := l.AppendChain(nil, 0)
		firsts[chain[0]]++
		through := slices.IndexFunc(chain, func(rate int) bool { return l.random.Float64() < chances[rate] })
		if through >= 0 {
			chain = chain[:through+1]
		} else {
			givenUp++
		}
		l.now += time.Millisecond
		l.Report(Outcome{Time: l.now, Tries: chain, Acknowledged: through >= 0})
	}
	return firsts, givenUp
}

func TestMinstrelFollowsALink(t *testing.T) {
	l := newLink()
	for _, c := range []struct {
		chances [4]float64
		best    int
	}{
		{[4]float64{1, 1, 1, 0}, 2},
		{[4]float64{1, 1, 1, 0.8}, 3}, // lossy, and still faster
		{[4]float64{1, 1, 0.2, 0}, 1},
		{[4]float64{1, 0, 0, 0}, 0},
		{[4]float64{1, 1, 1, 1}, 3},
	} {
		if _, givenUp := l.send(2000, c.chances); l.Best(0) != c.best || givenUp > 0 {
			t.Errorf("with %v the best is %d, and %d frames were given up", c.chances, l.Best(0), givenUp)
		}
	}
}

func TestMinstrelProbesATenthAndAHopelessRateSeldom(t *testing.T) {
	l := newLink()
	l.send(1000, [4]float64{1, 1, 1, 0.3})
	if firsts, _ := l.send(10000, [4]float64{1, 1, 1, 0.3}); firsts[2] < 8800 || firsts[2] > 9200 {
		t.Errorf("frames began at the rates %v", firsts)
	}
	l.send(2000, [4]float64{1, 1, 1, 0})
	if firsts, _ := l.send(10000, [4]float64{1, 1, 1, 0}); firsts[3] < 300 || firsts[3] > 404 { // four in each of 100 intervals
		t.Errorf("frames began at the rates %v", firsts)
	}
}

func TestMinstrelsChain(t *testing.T) {
	l := newLink()
	l.rates = []record{{chance: 1}, {chance: 0.99}, {chance: 0.6}, {chance: 0.5}}
	l.rank()
	if got := l.AppendChain(nil, 0); !slices.Equal(got, []int{3, 3, 3, 2, 2, 2, 1, 1, 0, 0}) {
		t.Errorf("got %v", got)
	}
}
