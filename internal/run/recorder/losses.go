package recorder

import (
	"maps"
	"time"

	"testbed/internal/model/forward"
	"testbed/internal/model/mac"
	"testbed/internal/run/scene"
	"testbed/routing"
	"testbed/topo"
)

// This file tells the camera of losses as they happen. Until the run ends each is provisional, and is withdrawn if its
// packet is sent again.

// How many losses of one reason are shown one by one, from a frame and from the end of the run. The rest are only counted.
const mostInFrame, mostAtEnd = 25, 1000

// showing is what the camera has been told of a packet.
type showing struct {
	shown          uint8 // the reason under which it is counted
	listed, toShow bool
}

type lossWatch struct {
	toShow  []Label // their fates may have changed
	checked []int   // by flow, how many packets have been looked at for a loss that nothing reports; nil in a simulation
	counts  map[string]uint64
	changes []scene.Loss
	listed  map[uint8]int // among those, by reason
	changed bool
}

// changed has the camera told of a packet at the next frame, if it is or was shown as lost.
func (l *ledger) changed(label Label, f *fate) {
	if l.watch != nil && !f.toShow && (f.shown != 0 || f.reason != 0) && l.counts(f) {
		f.toShow, l.watch.toShow = true, append(l.watch.toShow, label)
	}
}

// show counts a packet under a reason, or under none.
func (l *ledger) show(label Label, f *fate, reason uint8, most int) {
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
	list := reason != 0 && w.listed[reason] < most
	if reason != 0 {
		w.counts[string(l.reasons[reason])]++
	}
	if list {
		w.listed[reason]++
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
			l.show(label, f, 0, 0)
		} else {
			l.show(label, f, f.reason, mostInFrame)
		}
	}
	l.watch.toShow = l.watch.toShow[:0]
	r.showSilentLosses(now)
}

// showSilentLosses guesses at those that netem and external routers do not report.
func (r *Recorder) showSilentLosses(now time.Duration) {
	const patience = 2 * time.Second
	l := &r.ledger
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
				l.show(label, f, l.code(forward.BroadcastMissed), mostInFrame)
			case f.onLink:
				l.show(label, f, l.code(routing.DropReason(mac.LinkLoss)), mostInFrame)
			case r.routings[f.node].External != nil:
				l.show(label, f, l.code(forward.NotForwarded), mostInFrame)
			}
		}
	}
}

// news is what has changed since it was last asked for, or nil. The watch may be nil.
func (w *lossWatch) news() *scene.Losses {
	if w == nil || !w.changed {
		return nil
	}
	news := &scene.Losses{Counts: maps.Clone(w.counts), Changes: w.changes}
	w.changes, w.changed = nil, false
	clear(w.listed)
	return news
}
