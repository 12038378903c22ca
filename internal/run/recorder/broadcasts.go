package recorder

import (
	"fmt"
	"slices"
	"time"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/ip"
	"testbed/internal/model/mac"
	"testbed/internal/model/reach"
	"testbed/internal/run/plan"
	"testbed/internal/run/results"
	"testbed/internal/run/spread"
	"testbed/routing"
	"testbed/topo"
	"testbed/units"
)

// This file tells package spread what becomes of the messages of flows to a group.

// A flooded is a copy of such a message.
type flooded struct {
	message  *spread.Message // nil if it has been closed
	hopsLeft uint8
	bare     bool
}

// floods is what the recorder keeps beside the ledger of broadcasts.
type floods struct {
	world   spread.World
	asOf    state
	offs    [][]topo.Span[time.Duration] // by node
	latest  *mac.Frame                   // a frame is parsed once for all that receive it
	copy    flooded
	isCopy  bool
	table   *results.BroadcastTable // may be nil
	waiting []*results.Broadcast    // for the table
}

// copyIn is false for any other packet. Its first bytes are enough.
func (r *Recorder) copyIn(packet ip.Packet) (c flooded, is bool) {
	if r.spread == nil || packet.Is6() || packet.Destination() != routing.Broadcast.IP() {
		return c, false
	}
	c.bare = true
	if _, inner := routing.Packet(packet).Flooded(); inner != nil {
		c.hopsLeft, c.bare, packet = routing.Packet(packet).Payload()[1], false, ip.Packet(inner)
	}
	payload, _ := packet.UDP(Port)
	label, known := ReadLabel(payload)
	if !known || !r.spread.Has(label.Flow) || packet.Source() != r.plan.Source(&r.plan.Flows[label.Flow]) {
		return c, false
	}
	c.message = r.spread.Find(spread.ID(label))
	return c, true
}

func (r *Recorder) copyOn(frame *mac.Frame) (flooded, bool) {
	f := &r.floods
	if r.spread == nil || frame == nil || frame.To != mac.Broadcast {
		return flooded{}, false
	} else if frame != f.latest {
		f.latest, f.isCopy = frame, false
		if packet, isIP := ethernet.Packet(frame); isIP {
			f.copy, f.isCopy = r.copyIn(packet)
		}
	}
	return f.copy, f.isCopy
}

// worldAt leaves out the nodes that cannot pass a broadcast on.
func (r *Recorder) worldAt(now time.Duration) spread.World {
	h, f := &r.ledger.history, &r.floods
	s := h.shapeAt(now)
	if s == nil {
		s = &h.shapes[0]
	}
	h.markEmpty(now)
	if then := (state{s.number, h.marked}); f.asOf != then {
		out := slices.Clone(h.empty)
		for node := range out {
			out[node] = out[node] || s.off[node] || !r.rules[node].Floods
		}
		f.asOf, f.world = then, spread.World{Paths: reach.NewClosure(reach.Without(s.links, out), len(out)), States: s.states, Out: out}
	}
	return f.world
}

// noteOffs keeps the times for which nodes were off, since a message is explained long after its shapes are forgotten.
func (f *floods) noteOffs(world *plan.Instant) {
	if f.offs == nil {
		f.offs = make([][]topo.Span[time.Duration], len(world.Off))
	}
	for node, off := range world.Off {
		spans := f.offs[node]
		if was := len(spans) > 0 && spans[len(spans)-1].Max == units.Longest; off && !was {
			f.offs[node] = append(spans, topo.Span[time.Duration]{Min: world.Time, Max: units.Longest})
		} else if was && !off {
			spans[len(spans)-1].Max = world.Time
		}
	}
}

func (r *Recorder) silence(node int, from, until time.Duration) routing.DropReason {
	if r.ledger.history.wasEmpty(node, until) {
		return routing.DropReason(mac.BatteryEmpty)
	}
	for _, off := range slices.Backward(r.floods.offs[node]) {
		if off.Max <= from {
			break
		} else if off.Min <= until {
			return routing.NodeOff
		}
	}
	return ""
}

// missedCopy notes why a frame did not arrive, if it is a copy of a broadcast.
func (r *Recorder) missedCopy(iface int, frame *mac.Frame, why mac.Loss) bool {
	c, is := r.copyOn(frame)
	if is && c.message != nil {
		r.spread.Missed(c.message, r.mesh.NodeOf(iface), routing.DropReason(why))
	}
	return is
}

func (r *Recorder) deliverBroadcast(now time.Duration, node int, label Label) {
	if why := r.silence(node, now, now); why != "" { // a node that is off keeps its kernel
		if m := r.spread.Find(spread.ID(label)); m != nil {
			r.spread.Dropped(m, node, why)
		}
	} else if r.spread.Delivered(now, spread.ID(label), node) {
		r.nodes[node].Delivered++
	}
}

func (r *Recorder) listBroadcasts(folder *results.Folder) (err error) {
	if r.floods.table, err = folder.NewBroadcastTable(); err == nil {
		r.spread.Closed = func(b *results.Broadcast) { r.floods.waiting = append(r.floods.waiting, b) }
	}
	return err
}

// closeBroadcasts sums up those that are over. The medium must not wait for the file.
func (r *Recorder) closeBroadcasts(now time.Duration, ended bool) {
	if r.spread == nil {
		return
	}
	r.mutex.Lock()
	if r.floods.latest = nil; ended {
		r.spread.CloseAll(r.silence)
	} else {
		r.spread.CloseQuiet(now, r.silence)
	}
	rows := r.floods.waiting
	r.floods.waiting = nil
	r.mutex.Unlock()
	for _, row := range rows {
		r.floods.table.Add(row)
	}
	if rows != nil && r.realTime {
		r.floods.table.Flush()
	}
}

func (r *Recorder) addBroadcasts(run *results.Run) {
	if r.spread == nil {
		return
	}
	if r.spread.AddTo(run); r.spread.Late > 0 {
		run.Summary.Warnings = append(run.Summary.Warnings,
			fmt.Sprintf("%d receptions of broadcasts came so long after all other news of them that they count as missed", r.spread.Late))
	}
}

// addAirtime is for the runs that are about it.
func (r *Recorder) addAirtime(run *results.Run) {
	if !r.plan.HasLoRa() && !slices.ContainsFunc(r.routings, (*topo.Routing).Floods) {
		return
	}
	var sending, shares, count float64
	for i, node := range run.Nodes {
		if r.plan.Nodes[i].Jammer == nil && node.AirtimeShare != nil {
			sending, shares, count = sending+node.Airtime, shares+*node.AirtimeShare, count+1
		}
	}
	run.Summary.Airtime, run.Summary.AirtimeShare = &sending, results.Ratio(shares, count)
	if r.tooLarge > 0 {
		run.Summary.Warnings = append(run.Summary.Warnings,
			fmt.Sprintf("%d routing messages did not fit a frame of lora, and were not sent", r.tooLarge))
	}
}
