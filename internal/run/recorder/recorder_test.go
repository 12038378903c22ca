package recorder_test

import (
	"encoding/binary"
	"maps"
	"strings"
	"testing"
	"time"

	"testbed/internal/model/counters"
	"testbed/internal/model/energy"
	"testbed/internal/model/ip"
	"testbed/internal/model/mac"
	"testbed/internal/model/mesh"
	"testbed/internal/run/plan"
	"testbed/internal/run/recorder"
	"testbed/internal/run/results"
	"testbed/internal/testkit/frametest"
	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/routing"
	"testbed/topo"
	"testbed/units"
)

const (
	a, b, c = 0, 1, 2
	ms      = time.Millisecond
	chain   = "duration: 10s\nnodes: [a, b, c]\nplacement: chain\ntraffic: [{from: a, to: c, size: 100}]\n"
)

// A record is a recorder that a test tells of events, as an engine would.
type record struct {
	*recorder.Recorder
	t      *testing.T
	plan   *plan.Plan
	meters []energy.Reading
}

func newRecord(t *testing.T, more string) *record {
	t.Helper()
	r := &record{t: t, plan: plan.New(simtest.Load(t, chain+more)), meters: make([]energy.Reading, 3)}
	r.Recorder = recorder.New(r.plan)
	r.Reshaped(new(r.plan.At(0)))
	return r
}

func (r *record) send(at time.Duration) (recorder.Label, routing.Packet) {
	label, payload := r.Originated(at, 0), make([]byte, 100)
	label.Put(payload)
	header := routing.Header{Source: mesh.Numbered(a), Destination: mesh.Numbered(c), TTL: 64, ID: uint16(label.Packet)}
	return label, routing.NewDatagram(header, recorder.Port, payload)
}

func (r *record) frame(from, to int, packet routing.Packet) *mac.Frame {
	return frametest.Wrap(from, to, packet)
}

// carry takes a packet along a path, at a millisecond for each hop.
func (r *record) carry(at time.Duration, packet routing.Packet, path ...int) {
	for i := range path[1:] {
		frame := r.frame(path[i], path[i+1], packet)
		r.Sent(at, frame)
		at += ms
		r.Received(at, path[i+1], frame, 0)
	}
}

func (r *record) finish() *results.Run {
	r.t.Helper()
	run, err := r.Finish(recorder.Ending{
		Duration: r.plan.Duration, Complete: true, States: r.plan.At(r.plan.Duration).States,
		Energy: r.meters, ByInterface: make([]units.Joules, 3), Routers: make([]counters.Router, 3),
	})
	labtest.Must(r.t, err)
	return run
}

func (r *record) expectDrops(want map[string]uint64) *results.Run {
	r.t.Helper()
	run := r.finish()
	want["unknown"] += 0
	if !maps.Equal(run.Summary.Drops, want) {
		r.t.Errorf("the drops are %v, not %v", run.Summary.Drops, want)
	}
	return run
}

func TestFiguresByHand(t *testing.T) {
	r := newRecord(t, "")
	for i, trip := range []struct {
		delay time.Duration
		path  []int
	}{{10 * ms, []int{a, b, c}}, {40 * ms, []int{a, b, a, b, c}}, {20 * ms, []int{a, b, c}}} {
		at := time.Duration(i+1) * time.Second
		label, packet := r.send(at)
		r.carry(at, packet, trip.path...)
		r.Delivered(at+trip.delay, c, label)
		r.Delivered(at+2*trip.delay, c, label) // a duplicate
	}
	_, packet := r.send(4 * time.Second)
	r.Dropped(5*time.Second, a, ip.Packet(packet), routing.NoRoute)

	run := r.expectDrops(map[string]uint64{"no_route": 1})
	s := run.Summary
	for name, pair := range map[string][2]float64{
		"delivery": {*s.DeliveryRatio, 0.75}, "mean delay": {*s.DelayMean, 0.07 / 3}, "median": {*s.DelayP50, 0.02},
		"95th percentile": {*s.DelayP95, 0.04}, "jitter": {*s.Jitter, 0.025}, "hops": {*s.HopsMean, 8.0 / 3},
		"stretch": {*s.PathStretch, 8.0 / 6}, "throughput": {s.Throughput, 240}, "bytes": {float64(s.DataBytes), 8 * 128},
		"forwarded by b": {float64(run.Nodes[b].Forwarded), 4}, "sent by a": {float64(run.Nodes[a].Sent), 4},
	} {
		if difference := pair[0] - pair[1]; difference > 1e-12 || difference < -1e-12 {
			t.Errorf("%s: %v, not %v", name, pair[0], pair[1])
		}
	}
}

func TestOnlyTheRightNodeAndAKnownLabelDeliver(t *testing.T) {
	r := newRecord(t, "")
	label, _ := r.send(0)
	r.Delivered(ms, b, label)
	r.Delivered(ms, c, recorder.Label{Flow: 0, Packet: 1})
	r.Delivered(ms, c, recorder.Label{Flow: 1})
	r.expectDrops(map[string]uint64{"unknown": 1})
}

func TestAPacketThatIsSentAgainHasItsLastReason(t *testing.T) {
	r := newRecord(t, "")
	_, lostTwice := r.send(0)
	label, saved := r.send(0)
	for _, packet := range []routing.Packet{lostTwice, saved} {
		r.Lost(ms, r.frame(a, b, packet), mac.RetryLimit)
		r.carry(2*ms, packet, a, b)
	}
	r.Lost(5*ms, r.frame(b, c, lostTwice), mac.QueueFull)
	r.carry(5*ms, saved, b, c)
	r.Delivered(7*ms, c, label)
	if run := r.expectDrops(map[string]uint64{"queue_full": 1}); run.Nodes[b].QueueDrops != 1 {
		t.Errorf("%+v", run.Nodes[b])
	}
}

func TestOlderNewsDoesNotUndoALoss(t *testing.T) {
	r := newRecord(t, "")
	_, packet := r.send(0)
	r.Dropped(5*ms, b, ip.Packet(packet), routing.NoRoute)
	r.carry(ms, packet, a, b)
	r.expectDrops(map[string]uint64{"no_route": 1})
}

func TestALaterFragmentMayBeLostBeforeTheFirstIsSeen(t *testing.T) {
	const moreFragments = 0x2000
	r := newRecord(t, "")
	_, whole := r.send(0)
	header := whole.Header()
	header.Fragment = moreFragments
	first := routing.NewPacket(header, whole.Payload()[:56])
	header.Fragment = 56 / 8
	r.Lost(0, r.frame(a, b, routing.NewPacket(header, whole.Payload()[56:])), mac.QueueFull)
	r.carry(ms, first, a, b, c)
	r.expectDrops(map[string]uint64{"queue_full": 1})
}

// A lab may tell of a change before it takes effect, or after.
func TestAPathIsThatOfTheMomentOfSending(t *testing.T) {
	for _, toldFirst := range []bool{true, false} {
		r := newRecord(t, "events: [{time: 1s, action: cut, link: [b, c]}]")
		cut := r.plan.At(time.Second)
		if toldFirst {
			r.Reshaped(&cut)
		}
		for _, at := range []time.Duration{time.Second - 1, time.Second, time.Second + 1} {
			r.send(at)
		}
		if !toldFirst {
			r.Reshaped(&cut)
		}
		if s := r.finish().Summary; *s.Unreachable != 2 {
			t.Errorf("told first: %v; %d had no path", toldFirst, *s.Unreachable)
		}
	}
}

func TestABatteryEndsAPathWhenItRanOutAndNotWhenItWasRead(t *testing.T) {
	r := newRecord(t, "")
	r.send(10 * ms)
	r.send(30 * ms)
	r.meters[b] = energy.Reading{Empty: true, EmptyAt: 20 * ms}
	r.Metered(r.meters)
	r.Happened([]topo.Event{{Time: time.Second, Action: topo.On, Node: "b"}}, 0)
	s := r.finish().Summary
	if *s.Unreachable != 1 || s.Events != 0 || len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "battery is empty") {
		t.Errorf("%d events, %q\n%v", s.Events, s.Warnings, &s)
	}
}

func TestTheWarmupIsLeftOut(t *testing.T) {
	const aodvPort = 654
	r := newRecord(t, "warmup: 1s")
	request := routing.NewDatagram(routing.Header{Source: mesh.Numbered(a), Destination: routing.Broadcast}, aodvPort,
		append([]byte{1}, make([]byte, 23)...))
	early, _ := r.send(time.Second - 1)
	r.Sent(0, r.frame(a, mac.Broadcast, request))
	r.WarmedUp(r.meters, make([]units.Joules, len(r.meters)))
	r.Sent(time.Second, r.frame(a, mac.Broadcast, request))
	r.Delivered(2*time.Second, c, early)
	if s := r.finish().Summary; s.Sent != 0 || s.Delivered != 0 || s.RequestsSent != 1 || s.ControlBytes != 52 {
		t.Errorf("\n%v", &s)
	}
}

const daemon = "routing: {protocol: external, command: [sleep, infinity], port: 6697}"

func TestLossesAtAnExternalRouter(t *testing.T) {
	r := newRecord(t, daemon)
	_, looped := r.send(0)
	_, kept := r.send(0)
	r.carry(0, looped, a, b, a)
	r.carry(0, kept, a, b)
	r.expectDrops(map[string]uint64{"loop": 1, "not_forwarded": 1})
}

func TestAPortThatMatchesNothingIsWarnedOf(t *testing.T) {
	for port, want := range map[uint16]string{6696: "2 packet(s) on UDP port 6696", 6697: ""} {
		r := newRecord(t, daemon)
		hello := routing.NewDatagram(routing.Header{Source: mesh.Numbered(a), Destination: routing.Broadcast}, port, nil)
		r.Sent(0, r.frame(a, mac.Broadcast, hello))
		r.Sent(1, r.frame(a, mac.Broadcast, hello))
		if said := strings.Join(r.finish().Summary.Warnings, ""); !strings.HasSuffix(said, want) || (want == "") != (said == "") {
			t.Errorf("port %d: %q", port, said)
		}
	}
}

func TestLateNewsFindsAPacketThatWasPutAside(t *testing.T) {
	const packets = 5000
	r := newRecord(t, "")
	_, packet := r.send(0)
	for i := 1; i < packets; i++ {
		r.Originated(time.Duration(i), 0)
	}
	r.PutAsideOld(time.Hour)
	for i := range uint32(packets) {
		payload, _ := packet.UDP(recorder.Port)
		binary.BigEndian.PutUint32(payload[4:], i)
		if i%5 == 0 {
			r.Dropped(time.Second, a, ip.Packet(packet), routing.BufferTimeout)
		} else {
			r.Delivered(time.Duration(i)+time.Second, c, recorder.Label{Packet: i})
		}
	}
	r.PutAsideOld(time.Hour)
	if s := r.expectDrops(map[string]uint64{"buffer_timeout": packets / 5}).Summary; *s.DelayP95 != 1 {
		t.Errorf("\n%v", &s)
	}
}
