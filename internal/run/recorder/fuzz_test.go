package recorder_test

import (
	"testing"

	"testbed/internal/model/forward"
	"testbed/internal/model/mac"
	"testbed/internal/model/mesh"
	"testbed/internal/node/feed"
	"testbed/internal/run/plan"
	"testbed/internal/run/recorder"
	"testbed/internal/testkit/frametest"
	"testbed/internal/testkit/simtest"
	"testbed/routing"
)

// FuzzFrames is for what a lab reads from its nodes, where any program may run: their frames and their routers' feeds.
func FuzzFrames(f *testing.F) {
	header := routing.Header{Source: mesh.Numbered(0), Destination: mesh.Numbered(1), TTL: 1}
	data := frametest.Wrap(0, 1, routing.NewDatagram(header, recorder.Port, make([]byte, 8))).Data
	f.Add(data)
	f.Add(append(append(data[:12:12], 0x86, 0xdd, 0x6c), make([]byte, 60)...))
	f.Add(feed.EncodeTables(forward.Tables{Routes: []routing.Route{{Hops: 1}}, Neighbours: []routing.Addr{1}})[0][1:])
	var plans []*plan.Plan
	for _, protocol := range []string{"aodv", "dsr", "reqset"} {
		plans = append(plans, plan.New(simtest.Load(f, "nodes: [a, {routing: {protocol: external, command: [x]}}]\ntraffic: [{from: a, to: 1}]", "routing.protocol="+protocol)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		feed.DecodeTables(new(forward.Tables), data)
		feed.DecodePrefixes(new(forward.Tables), data)
		feed.DecodeFailed(data)
		for _, p := range plans {
			r := recorder.New(p)
			r.Originated(0, 0)
			if packet, why, ok := feed.DecodeDropped(data); ok {
				r.Dropped(0, 0, packet, why)
			}
			for from := range 2 {
				if frame := p.Mesh.Parse(from, data); frame != nil {
					r.Sent(1, frame)
					r.Received(2, 1-from, frame, 0)
					r.Lost(3, frame, mac.RetryLimit)
				}
			}
			if totals := r.Totals(); totals.Sent != 1 || totals.Delivered > 0 || totals.Control.Packets > 2 {
				t.Errorf("two frames gave %+v", totals)
			}
		}
	})
}
