package recorder

import (
	"testbed/internal/run/results"
	"testbed/routing"
)

// Unrecorded is the reason for every loss of a run that was killed: reasons are worked out only at the end.
const Unrecorded routing.DropReason = "unrecorded"

// Interim is the summary so far, less what needs every packet to be looked at. It takes no longer as the run goes on.
func (r *Recorder) Interim(end Ending) *results.Summary {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	run, t := r.newRun(end), r.measured
	s := &run.Summary
	s.Delivery = results.Delivery{
		Sent: t.Sent, Delivered: t.Delivered, Lost: t.Sent - t.Delivered, DeliveryRatio: results.Ratio(float64(t.Delivered), float64(t.Sent)),
		DelayMean: results.Ratio(t.Delay.Seconds(), float64(t.Delivered)), Throughput: 8 * float64(t.Bytes) / max((end.Duration-r.plan.Warmup).Seconds(), 1e-9),
	}
	s.Drops[string(Unrecorded)] = s.Lost
	r.addNodes(run, end)
	r.addBroadcasts(run)
	s.Malformed = nil
	return s
}
