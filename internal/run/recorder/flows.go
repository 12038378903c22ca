package recorder

import (
	"cmp"
	"time"

	"testbed/internal/model/forward"
	"testbed/internal/model/mac"
	"testbed/internal/run/paged"
	"testbed/internal/run/percentile"
	"testbed/internal/run/plan"
	"testbed/internal/run/results"
	"testbed/routing"
	"testbed/topo"
	"testbed/units"
)

// This file works out the figures of each flow, and of all, from their packets' fates.

// sums are what a flow's figures are made from.
type sums struct {
	sent, delivered        uint64
	unreachable            uint64
	delay                  float64 // in nanoseconds
	bytes                  float64
	variation, gaps        float64 // of the delay between successive delivered packets, and how many such pairs
	hops, traced           float64
	taken, fewest          float64 // hops, of the delivered packets that had a path when they were sent
	lastSend, lastDelivery time.Duration
	lastDelay              time.Duration
	outages                outages
}

func (s *sums) add(other *sums) {
	s.sent += other.sent
	s.delivered += other.delivered
	s.unreachable += other.unreachable
	s.delay += other.delay
	s.bytes += other.bytes
	s.variation += other.variation
	s.gaps += other.gaps
	s.hops += other.hops
	s.traced += other.traced
	s.taken += other.taken
	s.fewest += other.fewest
}

func (s *sums) journeys(goodput results.Figure) results.Journeys {
	return results.Journeys{
		Goodput: goodput, Jitter: results.Ratio(s.variation, s.gaps), HopsMean: results.Ratio(s.hops, s.traced),
		PathStretch: results.Ratio(s.taken, s.fewest), Unreachable: new(s.unreachable),
	}
}

func (r *Recorder) addFlows(run *results.Run, end Ending) {
	var (
		all             sums
		goodputs, flows float64
		worst           results.Figure // outage
	)
	measured := end.Duration - r.plan.Warmup
	run.Summary.DropsUnreachable = map[string]uint64{}
	for i := range r.plan.Flows {
		flow := &r.plan.Flows[i]
		s := r.sumFlow(i, &run.Summary, end)
		row := results.Flow{
			Type: string(flow.Type), From: r.plan.Nodes[flow.From].Name, To: r.plan.Receiver(flow), IPv6: flow.Address.Is6(),
			Start: flow.Start.Seconds(), Stop: max(flow.Start, min(flow.Stop, end.Duration)).Seconds(), Size: int(flow.Size),
			Journeys: s.journeys(results.Ratio(8*s.bytes, r.ownTime(i, s, end).Seconds())), Delivery: s.delivery(measured), Resends: r.resends[i],
		}
		if flow.ForMany() {
			row.Journeys = results.Journeys{}
		}
		if found := r.ledger.percentiles(r.ledger.flows[i:i+1], s.delivered, 50, 95); found != nil {
			row.DelayP50, row.DelayP95 = &found[0], &found[1]
		}
		if s.sent > 0 && flow.Type != topo.TCP { // which sends again what is lost
			s.outages.end(max(flow.Start, r.plan.Warmup) + r.ownTime(i, s, end))
			row.Outage, row.OutageBegan = new(s.outages.longest.Seconds()), s.outages.began.Seconds()
			worst = new(max(*row.Outage, *cmp.Or(worst, row.Outage)))
		}
		if flow.Rate > 0 {
			row.Rate = new(float64(flow.Rate))
		}
		if row.Goodput != nil {
			goodputs, flows = goodputs+*row.Goodput, flows+1
		}
		run.Flows = append(run.Flows, row)
		all.add(s)
	}
	run.Summary.Delivery, run.Summary.Journeys = all.delivery(measured), all.journeys(results.Ratio(goodputs, flows))
	run.Summary.Outage = worst
	percents := make([]int, 100)
	for i := range percents {
		percents[i] = i + 1
	}
	run.Percentiles = r.ledger.percentiles(r.ledger.flows, all.delivered, percents...)
	if run.Percentiles != nil {
		run.Summary.DelayP50, run.Summary.DelayP95 = new(run.Percentiles[50-1]), new(run.Percentiles[95-1])
	}
	if news := r.ledger.watch.news(); news != nil {
		r.Camera.Lose(end.Duration, *news)
	}
}

// ownTime is from a flow's start, or the end of the warm-up, until it stops or has sent its count.
func (r *Recorder) ownTime(index int, s *sums, end Ending) time.Duration {
	flow := &r.plan.Flows[index]
	stop := min(flow.Stop, end.Duration)
	if counted := flow.Count > 0 && r.ledger.flows[index].Len() == flow.Count; counted && flow.Irregular() {
		stop = min(stop, s.lastSend)
	} else if counted && flow.Rate > 0 {
		stop = min(stop, flow.Start+units.Seconds(float64(flow.Count)/float64(flow.Rate)))
	} else if counted && s.delivered == s.sent {
		stop = min(stop, s.lastDelivery)
	}
	return max(stop-max(flow.Start, r.plan.Warmup), 0)
}

// sumFlow also accounts for each of the flow's losses.
func (r *Recorder) sumFlow(index int, summary *results.Summary, end Ending) *sums {
	s, l, flow, number := new(sums), &r.ledger, &r.plan.Flows[index], -1
	for f := range l.flows[index].All() {
		number++
		if !l.counts(&f) {
			continue
		}
		s.lastSend = f.sent
		s.sent++
		if f.shortest == 0 {
			s.unreachable++
		}
		label := Label{uint32(index), uint32(number)}
		if f.delivered {
			s.outages.end(f.sent)
			s.addDelivered(&f, flow, l)
			if l.watch != nil {
				l.show(label, &f, 0)
			}
			continue
		}
		s.outages.lose(f.sent)
		why := r.settle(&f, flow, end)
		summary.Drops[string(why)]++
		if f.shortest == 0 {
			summary.DropsUnreachable[string(why)]++
		}
		r.writeLoss(label, &f, why)
		if l.watch != nil && (f.toShow || l.code(why) != f.shown) {
			l.show(label, &f, l.code(why))
		}
	}
	return s
}

func (s *sums) addDelivered(f *fate, flow *plan.Flow, l *ledger) {
	delay := f.last - f.sent
	if s.delivered > 0 {
		s.variation += (delay - s.lastDelay).Abs().Seconds()
		s.gaps++
	}
	s.delivered++
	s.delay += float64(delay)
	s.bytes += float64(flow.Size)
	s.lastDelay, s.lastDelivery = delay, max(s.lastDelivery, f.last)
	path := l.wholePath(f, flow)
	if path == 0 {
		return
	}
	hops := float64(l.last(path).hops)
	s.hops += hops
	s.traced++
	if f.shortest > 0 {
		s.taken += hops
		s.fewest += float64(f.shortest)
	}
}

// settle gives the reason for a loss, and leaves in the fate where and when it happened.
func (r *Recorder) settle(f *fate, flow *plan.Flow, end Ending) (why routing.DropReason) {
	switch source := end.Energy[flow.From]; {
	case flow.Type == topo.TCP:
		f.last = max(f.last, end.Duration)
		return TCPUndelivered
	case source.Empty && f.sent >= source.EmptyAt: // under `up` its router runs on, and would give a reason of its own
		f.node, f.last = int16(flow.From), f.sent
		return routing.DropReason(mac.BatteryEmpty)
	case f.reason != 0:
		why = r.ledger.reasons[f.reason]
	case f.onLink && f.broadcast || r.ledger.wrapper.Beside != nil:
		why = forward.BroadcastMissed
	case end.Explain != nil:
		why = end.Explain(Whereabouts{int(f.node), f.onLink}, f.last)
	}
	if why == routing.EndOfRun || f.last > end.Duration { // a lab's routers are stopped a little after its end
		f.last = max(f.sent, end.Duration)
	}
	if !f.onLink && r.routings[f.node].External != nil {
		return cmp.Or(why, forward.NotForwarded) // an external router does not say why
	}
	return cmp.Or(why, Unknown)
}

// percentiles are of the delay, in seconds, in flows that delivered so many packets. With none they are nil.
func (l *ledger) percentiles(flows []paged.List[fate], delivered uint64, percents ...int) (seconds []float64) {
	if delivered == 0 {
		return nil
	}
	delays := func(yield func(time.Duration) bool) {
		for i := range flows {
			for f := range flows[i].All() {
				if f.delivered && l.counts(&f) && !yield(f.last-f.sent) {
					return
				}
			}
		}
	}
	for _, delay := range percentile.Of(delays, int(delivered), percents...) {
		seconds = append(seconds, delay.Seconds())
	}
	return seconds
}

// delivery leaves out the percentiles.
func (s *sums) delivery(duration time.Duration) results.Delivery {
	d := results.Delivery{
		Sent: s.sent, Delivered: s.delivered, Lost: s.sent - s.delivered,
		DeliveryRatio: results.Ratio(float64(s.delivered), float64(s.sent)),
	}
	if s.delivered > 0 {
		d.DelayMean = new(s.delay / float64(s.delivered) / 1e9)
		d.Throughput = 8 * s.bytes / max(duration.Seconds(), 1e-9)
	}
	return d
}
