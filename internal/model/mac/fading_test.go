package mac_test

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/mac"
	"testbed/internal/run/plan"
	"testbed/internal/testkit/simtest"
	"testbed/units"
)

const broadcasts = 10_000

// A tally is what became of the broadcasts at the node with index 1, as shares of those that each sender sent.
type tally struct {
	read, sensed float64
	weakest      units.Watts // of those read
}

func (*tally) Sent(time.Duration, *mac.Frame)                  {}
func (*tally) Lost(time.Duration, *mac.Frame, mac.Loss)        {}
func (*tally) Queued(int, int)                                 {}
func (*tally) Missed(time.Duration, int, *mac.Frame, mac.Loss) {}
func (*tally) Collided(int, *mac.Frame)                        {}
func (*tally) Jammed(time.Duration, int, *mac.Frame)           {}
func (*tally) Rated(int, int, units.BitRate)                   {}

func (t *tally) Received(_ time.Duration, node int, _ *mac.Frame, power units.Watts) {
	if node == 1 {
		t.read += 1.0 / broadcasts
		t.weakest = min(t.weakest, power)
	}
}

// broadcast has the senders broadcast together, again and again. The meter tells how many frames were sensed.
func broadcast(t *testing.T, scenario string, senders ...int) tally {
	t.Helper()
	const size, gap = 1000, 20 * time.Millisecond
	p := plan.New(simtest.Load(t, "duration: 1s\n"+scenario))
	p.Energy.Transmit, p.Energy.Receive, p.Energy.Idle = 0, 1, 0
	config := p.Media(p.NewBank())[0]
	airtime := mac.TimeToSend(size, config.Rate)
	if config.Channel != nil {
		config.Channel.CWMin, config.Channel.Slot = 0, time.Microsecond // so that senders start together
		airtime = config.Channel.Airtime(size-mac.EthernetHeaderSize+28, config.Channel.BasicRate)
	}
	var c clock.Clock
	result := tally{weakest: math.MaxFloat64}
	medium := mac.New(config, &c, rand.New(rand.NewPCG(1, 2)), &result)
	medium.SetLinks(p.At(0).Links)
	data := make([]byte, size)
	for range broadcasts {
		for _, from := range senders {
			medium.Send(&mac.Frame{From: from, To: mac.Broadcast, Data: data})
		}
		c.Advance(c.Now() + gap)
	}
	result.sensed = float64(config.Meters[1].Used(c.Now())) / airtime.Seconds() / broadcasts
	return result
}

// likely allows a share four standard errors. So one of 0 or 1 must be exact.
func likely(got, want float64) bool {
	return math.Abs(got-want) <= 4*math.Sqrt(want*(1-want)/broadcasts)+1e-6
}

// These give the chance that a frame which has come so far is as strong as the mean is at a threshold's distance.
func nakagami(m int) func(distance, threshold float64) float64 {
	return func(distance, threshold float64) (chance float64) {
		x := float64(m) * math.Pow(distance/threshold, 4)
		for k, term := 0, math.Exp(-x); k < m; k++ {
			chance += term
			term *= x / float64(k+1)
		}
		return chance
	}
}

func shadowed(decibels float64) func(distance, threshold float64) float64 {
	return func(distance, threshold float64) float64 {
		return math.Erfc(30*math.Log10(distance/threshold)/decibels/math.Sqrt2) / 2
	}
}

func rayleighAndShadowed(distance, threshold float64) (chance float64) {
	const decibels, step = 4, 0.01
	ratio := distance / threshold
	for z := -6.0; z < 6; z += step {
		x := ratio * ratio * ratio / math.Pow(10, decibels*z/10)
		chance += step * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) * math.Exp(-x)
	}
	return chance
}

func TestAFrameIsSensedAndReadByItsDrawnPower(t *testing.T) {
	const logDistance = "propagation: log-distance, shadowing: "
	rayleigh := nakagami(1)
	for _, c := range []struct {
		radio      string
		chance     func(distance, threshold float64) float64
		senseRange float64
		distances  []int
	}{
		{"mac: 802.11b, fading: rayleigh", rayleigh, 550, []int{200, 300, 550, 750}},
		{"mac: 802.11b, fading: rayleigh, carrier_sense: 250", rayleigh, 250, []int{250, 380}},
		{"mac: 802.11p, frequency: 914MHz, fading: nakagami, nakagami_m: 3", nakagami(3), 550, []int{250, 600}},
		{"mac: 802.11b, " + logDistance + "8dB", shadowed(8), 550, []int{100, 550, 1500, 2500}},
		{"mac: 802.11g, " + logDistance + "4dB, carrier_sense: 300", shadowed(4), 300, []int{250, 400}},
		{"mac: 802.11b, " + logDistance + "4dB, fading: rayleigh", rayleighAndShadowed, 550, []int{250, 1000}},
		// On ideal links a frame costs its receiver energy if it is strong enough to read.
		{"fading: rayleigh", rayleigh, 250, []int{200, 350}},
		{logDistance + "8dB", shadowed(8), 250, []int{200, 700}},
	} {
		for _, distance := range c.distances {
			got := broadcast(t, "radio: {"+c.radio+"}\nnodes: [{at: [0, 0]}, {at: ["+strconv.Itoa(distance)+", 0]}]", 0)
			read, sensed := c.chance(float64(distance), 250), c.chance(float64(distance), c.senseRange)
			if !likely(got.read, read) || !likely(got.sensed, sensed) {
				t.Errorf("%s at %d m: %+v, want %.4f read and %.4f sensed", c.radio, distance, got, read, sensed)
			}
		}
	}
}

func TestOneDrawDecidesAllAndIsWhatTheRouterReads(t *testing.T) {
	const scenario = "radio: {mac: 802.11b, fading: rayleigh, carrier_sense: 250}\nnodes: [{at: [0, 0]}, {at: [300, 0]}]"
	got, sensitivity := broadcast(t, scenario, 0), simtest.Load(t, "duration: 1s\n"+scenario).Radio.Sensitivity()
	if math.Abs(got.read-got.sensed) > 1e-6 || got.weakest < sensitivity || got.weakest > 1.01*sensitivity {
		t.Errorf("%+v, with a sensitivity of %v", got, sensitivity)
	}
}

// Of two Rayleigh frames with the same mean, each is ten times the other with a chance of 1 in 11.
func TestCaptureGoesByDrawnPower(t *testing.T) {
	const nodes = "nodes: [{at: [0, 0]}, {at: [9, 0]}, {at: [18, 0]}]"
	got := broadcast(t, "radio: {mac: 802.11b, fading: rayleigh}\n"+nodes, 0, 2)
	if !likely(got.read, 2.0/11) {
		t.Errorf("%+v", got)
	}
}

func TestFadingBesideOtherThingsThatShapeALink(t *testing.T) {
	const (
		channel = "radio: {mac: 802.11b, fading: rayleigh}\n"
		nodes   = "nodes: [{at: [0, 0]}, {at: [250, 0]}, {at: [0, 9]}]\n"
		event   = channel + nodes + "events: [{time: 0, "
	)
	read, sensed := nakagami(1)(250, 250), nakagami(1)(250, 550)
	for _, c := range []struct {
		scenario     string
		read, sensed float64
	}{
		{event + "action: impair, link: [0, 1], loss: 50%}]", read / 2, sensed},
		{event + "action: cut, link: [0, 1]}]", 0, 0},
		{event + "action: off, node: 1}]", 0, 0},
		{event + "action: off, node: 2}]", read, sensed},
		{"radio: {fading: rayleigh, loss: 50%}\n" + nodes, read / 2, read},
		{channel + "nodes: [{at: [0, 0], radio: {range: 500}}, {at: [500, 0]}]", read, sensed},
		{channel + "nodes: [{at: [0, 0], radio: {range: 500}}, {at: [1100, 0]}]", 0, nakagami(1)(550, 550)},
		{channel + "nodes: [{at: [0, 0, 0]}, {at: [150, 0, 200]}]", read, sensed},
		// A listed link does not fade, and a frame that it loses is still sensed.
		{channel + "links: [{between: [0, 1], loss: 30%}]", 0.7, 1},
	} {
		if got := broadcast(t, c.scenario, 0); !likely(got.read, c.read) || !likely(got.sensed, c.sensed) {
			t.Errorf("%s\n%+v, want %.4f read and %.4f sensed", c.scenario, got, c.read, c.sensed)
		}
	}
}

// Results count a node beyond the end of a link as unreachable, so not even the rare strong frame may be read there.
func TestNothingIsReadBeyondTheEndOfALink(t *testing.T) {
	got := broadcast(t, "radio: {mac: 802.11b, fading: rayleigh}\nnodes: [{at: [0, 0]}, {at: [402, 0]}]", 0)
	if got.read > 0 || !likely(got.sensed, nakagami(1)(402, 550)) {
		t.Errorf("%+v", got)
	}
}

func TestFarPairsDoNotShareTheAirUnderFading(t *testing.T) {
	const scenario = `
duration: 12s
radio: {mac: 802.11b, range: 250}
routing: {protocol: none}
traffic:
  - {from: n0, to: n1, rate: 400, start: 1s, stop: 11s}
  - {from: n2, to: n3, rate: 400, start: 1s, stop: 11s}`
	const (
		apart380  = "nodes=[{at: [0, 0]}, {at: [10, 0]}, {at: [380, 0]}, {at: [390, 0]}]"
		apart1500 = "nodes=[{at: [0, 0]}, {at: [10, 0]}, {at: [1500, 0]}, {at: [1510, 0]}]"
	)
	alone := float64(simtest.Run(t, scenario, apart1500).Summary.Delivered)
	for _, c := range []struct {
		overrides   []string
		least, most float64 // of what two pairs deliver that never sense each other
	}{
		{[]string{apart380, "radio.fading=rayleigh", "radio.carrier_sense=250"}, 0.98, 1.01},
		{[]string{apart380, "radio.fading=nakagami", "radio.nakagami_m=3", "radio.carrier_sense=250"}, 0.99, 1.01},
		{[]string{apart1500, "radio.propagation=log-distance", "radio.shadowing=8dB"}, 0.9, 0.99}, // 5% are sensed
		{[]string{apart380, "radio.fading=rayleigh", "radio.carrier_sense=2000"}, 0.5, 0.55},
	} {
		share := float64(simtest.Run(t, scenario, c.overrides...).Summary.Delivered) / alone
		if share < c.least || share > c.most {
			t.Errorf("%v: %.3f of what they deliver alone", c.overrides, share)
		}
	}
}
