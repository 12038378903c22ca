package recorder

import (
	"time"

	"testbed/internal/run/results"
	"testbed/internal/run/scene"
	"testbed/units"
)

// SampleInterval is the time between rows of the time series.
const SampleInterval = time.Second

// Discovered records how long a route took to find.
func (r *Recorder) Discovered(took time.Duration) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.totals.Discoveries++
	r.totals.Discovering += took
}

// Sample adds a row to the time series. It is for one goroutine at a time.
func (r *Recorder) Sample(now time.Duration, links int, used units.Joules) {
	r.mutex.Lock()
	t, before := r.totals, r.sampled
	s := results.Sample{
		Time: now.Seconds(), Sent: t.Sent - before.Sent, Delivered: t.Delivered - before.Delivered,
		ControlPackets: t.Control.Packets - before.Control.Packets, ControlBytes: t.Control.Bytes - before.Control.Bytes,
		Links: links, Energy: float64(used), Measures: r.measuredRow,
	}
	s.DelayMean = results.Ratio((t.Delay - before.Delay).Seconds(), float64(s.Delivered))
	s.Discovery = results.Ratio((t.Discovering - before.Discovering).Seconds(), float64(t.Discoveries-before.Discoveries))
	s.Drops, r.ownDrops = r.ownDrops, make([]uint64, len(r.ownDrops))
	r.ledger.history.markEmpty(now)
	s.Alive = len(r.nodes) - r.ledger.history.marked
	s.Queued = Sum(r.interfaces).Queued
	r.sampled = t
	finished := r.takeFinished()
	r.ledger.forget(now)
	r.mutex.Unlock()
	r.writeArrivals(now - SampleInterval)
	r.closeBroadcasts(now, false)
	if r.series != nil {
		r.series.Add(&s)
	}
	if r.series != nil && r.realTime {
		r.series.Flush()
		r.Routes.Flush()
	}
	if r.Camera != nil {
		r.Camera.Plot(scene.Point{
			Time: s.Time, Sent: s.Sent, Delivered: s.Delivered, DelayMean: s.DelayMean,
			ControlPackets: s.ControlPackets, ControlBytes: s.ControlBytes, Finished: finished,
		})
	}
}
