package recorder

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/forward"
	"testbed/internal/model/mac"
	"testbed/internal/run/plan"
	"testbed/internal/run/scene"
	"testbed/routing"
	"testbed/topo"
	"testbed/units"
)

// This file tells the camera of losses as they happen. Until the run ends each is provisional, and is withdrawn if its
// packet is sent again.

// showing is what the camera has been told of a packet.
type showing struct {
	shown          uint8 // the reason under which it is counted
	listed, toShow bool
}

type lossWatch struct {
	toShow  []Label       // their fates may have changed
	checked []int         // by flow, how many packets have been looked at for a loss that nothing reports; nil in a simulation
	silent  bool          // links lose frames without a word, as netem's do
	flight  time.Duration // the longest that a frame has been able to take over such a link

	counts  map[string]uint64
	oneIn   map[string]uint64 // by reason, where only a sample is listed
	changes []scene.Loss
	changed bool
}

func newLossWatch(p *plan.Plan, engine string, realTime bool) *lossWatch {
	w := &lossWatch{counts: map[string]uint64{}, oneIn: map[string]uint64{}, silent: engine == string(topo.Netem)}
	if realTime {
		w.checked = make([]int, len(p.Flows))
	}
	for i := 0; w.silent && i < len(p.Networks); i++ {
		radio := &p.Networks[i].Radio
		w.flight = max(w.flight, flightTime(radio.Delay, radio.Rate, 1))
		for _, link := range slices.Concat(p.Networks[i].Graph...) {
			w.flight = max(w.flight, flightTime(link.Delay, link.Rate, radio.Queue))
		}
	}
	return w
}

// allowFor takes note of links that are made slower. The watch may be nil.
func (w *lossWatch) allowFor(p *plan.Plan, events []topo.Event) {
	for _, event := range events {
		if w != nil && event.Action == topo.Impair {
			w.flight = max(w.flight, flightTime(*cmp.Or(event.Delay, new(time.Duration)), event.Rate, p.Radio.Queue))
		}
	}
}

// flightTime is for the last of so many frames of the largest size.
func flightTime(delay time.Duration, rate units.BitRate, frames int) time.Duration {
	return delay + mac.TimeToSend(frames*ethernet.MTU, rate)
}

// count adds a loss, and reports whether to list it.
func (w *lossWatch) count(label Label, reason string) (list bool) {
	w.counts[reason]++
	oneIn := max(w.oneIn[reason], 1)
	if w.counts[reason] > oneIn*scene.MostListed {
		oneIn *= 2
		w.oneIn[reason] = oneIn
	}
	return scene.InSample(label.Flow, label.Packet, oneIn)
}

// changed has the camera told of a packet at the next frame, if it is or was shown as lost.
func (l *ledger) changed(label Label, f *fate) {
	if l.watch != nil && !f.toShow && (f.shown != 0 || f.reason != 0) && l.counts(f) {
		f.toShow, l.watch.toShow = true, append(l.watch.toShow, label)
	}
}

// show counts a packet under a reason, or under none.
func (l *ledger) show(label Label, f *fate, reason uint8) {
	w := l.watch
	if reason == 0 && f.shown == 0 {
		return
	}
	if old := string(l.reasons[f.shown]); f.shown != 0 {
		if w.counts[old]--; w.counts[old] == 0 {
			delete(w.counts, old)
		}
	}
	loss := scene.Loss{Flow: label.Flow, Packet: label.Packet}
	list := reason != 0 && w.count(label, string(l.reasons[reason]))
	if list {
		loss.Reason, loss.Node, loss.Path, loss.Shortest = string(l.reasons[reason]), int(f.node), l.nodes(l.lostPath(label, f)), int(f.shortest)
		loss.Sent, loss.Time = scene.Seconds(f.sent), scene.Seconds(f.last)
	}
	if list || f.listed {
		w.changes = append(w.changes, loss)
	}
	f.shown, f.listed, w.changed = reason, list, true
}

// showLosses goes through the packets whose fates may have changed.
func (r *Recorder) showLosses(now time.Duration) {
	l := &r.ledger
	for _, label := range l.watch.toShow {
		f := l.find(label)
		f.toShow = false
		if f.delivered {
			l.show(label, f, 0)
		} else {
			l.show(label, f, f.reason)
		}
	}
	l.watch.toShow = l.watch.toShow[:0]
	r.showSilentLosses(now)
}

// showSilentLosses guesses at those that netem and external routers do not report.
func (r *Recorder) showSilentLosses(now time.Duration) {
	l := &r.ledger
	patience := 2*time.Second + l.watch.flight
	for flow := range l.watch.checked {
		for next := &l.watch.checked[flow]; *next < l.flows[flow].Len() && r.plan.Flows[flow].Type != topo.TCP; *next++ {
			label, f := Label{uint32(flow), uint32(*next)}, l.flows[flow].At(*next)
			if f.delivered || f.reason != 0 || !l.counts(f) {
				continue
			} else if f.last > now-patience {
				break
			}
			switch {
			case f.onLink && f.broadcast || l.wrapper.Beside != nil:
				l.show(label, f, l.code(forward.BroadcastMissed))
			case f.onLink && l.watch.silent:
				l.show(label, f, l.code(routing.DropReason(mac.LinkLoss)))
			case !f.onLink && r.routings[f.node].External != nil:
				l.show(label, f, l.code(forward.NotForwarded))
			}
		}
	}
}

// news is what has changed since it was last asked for, or nil. The watch may be nil.
func (w *lossWatch) news() *scene.Losses {
	if w == nil || !w.changed {
		return nil
	}
	news := &scene.Losses{Counts: maps.Clone(w.counts), Changes: w.changes, OneIn: maps.Clone(w.oneIn)}
	w.changes, w.changed = nil, false
	return news
}
