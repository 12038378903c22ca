package mac

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"testbed/internal/model/energy"
	"testbed/internal/model/reach"
	"testbed/linkmodel"
	"testbed/units"
)

// A path gives the SNR at which one station's frames reach another. Under 4 dB they cannot be read.
type path struct {
	from, to int
	snr      units.Decibels
}

const testNoise = 4e-13 // 4 dB under what is detected, and 32 dB under energy that is

// sinrRig has 802.11g at 6 Mbit/s, where the rig's packet takes 798 µs, and an ACK 50. DIFS is 28, and a slot 9.
func sinrRig(adjust func(*Config), random rand.Source, paths ...path) *rig {
	const stations = 5
	config := Config{Rate: 6e6, Queue: 50, Meters: make([]energy.Meter, stations), Channel: &Channel{
		PHY: Dot11g(), BasicRate: 6e6, Capture: 10, ShortTries: 2, LongTries: 2, SINR: &SINR{Noise: testNoise, Detect: LockRatio * testNoise},
	}}
	if adjust != nil {
		adjust(&config)
	}
	table := make(reach.Table, stations)
	for _, p := range paths {
		link := linkmodel.Link{InRange: p.snr >= 4, Power: testNoise * units.Watts(p.snr.Ratio())}
		table[p.from] = append(table[p.from], reach.Link{To: p.to, Link: link})
	}
	r := &rig{}
	r.Medium = New(config, &r.Clock, rand.New(random), r)
	r.SetLinks(table)
	return r
}

func noBackOff(c *Config) { c.Channel.CWMin, c.Channel.CWMax = 0, 0 }

func (r *rig) count(text string) (lines int) {
	for _, line := range r.log {
		if strings.Contains(line, text) {
			lines++
		}
	}
	return lines
}

func TestAnExchangeUnderSINR(t *testing.T) {
	r := sinrRig(func(c *Config) { noBackOff(c); c.Rate = 54e6 }, rand.NewPCG(1, 1), path{0, 1, 30}, path{1, 0, 30})
	r.sendAt(0, 0, 1)
	r.sendAt(0, 0, 1)
	// 576 bytes are 22 symbols, so 114 µs. The ACK goes at 24 Mbit/s, and takes 34.
	r.expect(t, "28 sent by 0", "142 1 got from 0", "214 sent by 0", "328 1 got from 0")
}

func TestFramesThatAreTooWeakAloneAddUp(t *testing.T) {
	paths := []path{{0, 1, 9}, {2, 1, 1}, {2, 4, 2}, {3, 1, 1}, {3, 4, 2}}
	for others, want := range [][]string{
		{"28 sent by 2", "127 sent by 0", "127 sent by 4", "925 1 got from 0"},
		{"28 sent by 2", "28 sent by 3", "127 sent by 0", "127 collision at 1", "854 sent by 4"},
	} {
		r := sinrRig(noBackOff, rand.NewPCG(1, 1), paths...)
		for other := range others + 1 {
			r.sendAt(0, 2+other, Broadcast)
		}
		r.sendAt(99, 0, Broadcast)
		r.sendAt(99, 4, Broadcast)
		r.expect(t, want...)
	}
}

func TestOnlyAFrameThatBeginsWithAnotherCanTakeItsPlace(t *testing.T) {
	for delay, want := range map[time.Duration][]string{
		0:  {"28 sent by 0", "28 sent by 2", "28 collision at 1", "826 1 got from 2"},
		99: {"28 sent by 0", "127 sent by 2", "127 collision at 1", "826 collision at 1"},
	} {
		r := sinrRig(noBackOff, rand.NewPCG(1, 1), path{0, 1, 15}, path{2, 1, 40})
		r.sendAt(0, 0, Broadcast)
		r.sendAt(delay, 2, Broadcast)
		r.expect(t, want...)
	}
}

func TestErrorsAreTakenPieceByPiece(t *testing.T) {
	const frames, period = 3000, 1800 // which is a whole number of slots
	signal, other := units.Decibels(20), units.Decibels(16.7)
	for _, overlap := range []time.Duration{105, 699} {
		r := sinrRig(noBackOff, rand.NewPCG(1, 1), path{0, 1, signal}, path{2, 1, other})
		for i := range time.Duration(frames) {
			r.sendAt(i*period, 0, Broadcast)
			r.sendAt(i*period+798-overlap, 2, Broadcast)
		}
		r.Advance(time.Minute)
		want := Dot11g().Curves()[0].Chance(signal.Ratio()/(1+other.Ratio()), int(6*overlap))
		if got := float64(r.count("got from 0")) / frames; math.Abs(got-want) > 0.03 || want < 0.1 || want > 0.95 {
			t.Errorf("with %d µs of overlap %.3f arrived, and %.3f should", overlap, got, want)
		}
	}
}

func TestIdealKnowsARateOnceItHasHeardAPeerAndForgetsItWhenOff(t *testing.T) {
	r := sinrRig(func(c *Config) { noBackOff(c); c.Channel.Adaptation = IdealRate }, rand.NewPCG(1, 1), path{0, 1, 30}, path{1, 0, 15})
	r.sendAt(0, 0, Broadcast)
	r.At(time.Millisecond, func() { r.Switch(1, false) })
	r.expect(t, "28 sent by 0", "826 1 sends to 0 at 24Mbit", "826 1 got from 0", "1000 1 sends to 0 at 6Mbit")
}

func TestIdealTakesNoRateWhoseACKWouldBeLost(t *testing.T) {
	r := sinrRig(func(c *Config) { noBackOff(c); c.Channel.Adaptation = IdealRate }, rand.NewPCG(1, 1), path{0, 1, 30}, path{1, 0, 9})
	r.sendAt(0, 0, 1)
	r.expect(t, "28 sent by 0", "28 0 sends to 1 at 18Mbit", "314 1 sends to 0 at 12Mbit", "314 1 got from 0")
}

// Station 2 jams the receiver of a link, and neither senses it.
func TestJammersOnEitherReceiver(t *testing.T) {
	const ms = time.Millisecond
	for name, c := range map[string]struct {
		Jammer
		got, jammed int // of ten frames, one every 10 ms
	}{
		"constant":       {Jammer{Stop: time.Second}, 0, 10},
		"for a while":    {Jammer{Start: 25 * ms, Stop: 55 * ms}, 7, 3},
		"periodic":       {Jammer{Stop: time.Second, Burst: 15 * ms, Idle: 35 * ms}, 6, 4},
		"reactive":       {Jammer{Stop: time.Second, Reactive: true, Reaction: ms / 10}, 0, 10},
		"too slow":       {Jammer{Stop: time.Second, Reactive: true, Reaction: ms}, 10, 0},
		"one try in two": {Jammer{Stop: time.Second, Reactive: true, Reaction: ms / 10, Burst: ms / 10, Idle: 5 * ms}, 10, 0},
	} {
		for _, summed := range []bool{false, true} {
			c.Station = 2
			r := sinrRig(func(config *Config) {
				if config.Channel.Jammers = []Jammer{c.Jammer}; !summed {
					config.Channel.SINR = nil
				}
			}, rand.NewPCG(1, 1), path{0, 1, 20}, path{0, 2, 10}, path{1, 0, 20}, path{2, 1, 25})
			for i := range time.Duration(10) {
				r.sendAt(i*10000, 0, 1)
			}
			r.Advance(time.Second)
			if r.count("1 got from 0") != c.got || r.count("jammed at 0") != c.jammed || r.count("retry_limit")+r.count("collision at 1") > 0 {
				t.Errorf("%s, with SINR %v:\n%s", name, summed, strings.Join(r.log, "\n"))
			}
		}
	}
}

func TestAStationThatSensesAJammerWaitsAndItsQueueIsBlamedOnIt(t *testing.T) {
	r := sinrRig(func(c *Config) {
		noBackOff(c)
		c.Queue, c.Channel.Jammers = 1, []Jammer{{Station: 2, Stop: 25 * time.Millisecond}}
	}, rand.NewPCG(1, 1), path{2, 0, 33})
	for range 3 {
		r.sendAt(100, 0, Broadcast)
	}
	r.sendAt(200, 2, Broadcast)
	r.expect(t, "100 full behind a jammer at 0", "200 jamming at 2", "25028 sent by 0", "25854 sent by 0")
}
