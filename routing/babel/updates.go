package babel

import "time"

// This file tells neighbours of routes (section 3.7).

// An announcement is what decides whether neighbours need to hear of a destination before the next whole table.
type announcement struct {
	origin routerID
	metric metric
	wire   *iface // on which the route was learnt, and is not announced; or nil
}

// copiesOfNews is how often an update is sent if its loss could leave a loop or a black hole (section 3.7.2).
const copiesOfNews = 3

func (d *destination) current() announcement {
	if d.selected == nil {
		return announcement{metric: infinity}
	}
	now := announcement{origin: d.selected.origin, metric: d.selected.metric}
	if i := d.selected.neighbour.iface; i.Wired {
		now.wire = i
	}
	return now
}

func (r *router) announceChange(d *destination) {
	was, is := d.announced, d.current()
	switch change := max(is.metric, was.metric) - min(is.metric, was.metric); {
	case is == was:
		return
	case was.metric == infinity && d.heldUntil <= r.host.Now():
		r.trigger(d, 1, r.config.urgentTimeout())
	case is.origin != was.origin:
		r.trigger(d, copiesOfNews, r.config.urgentTimeout())
	case is.wire != was.wire:
		r.trigger(d, 1, r.config.urgentTimeout())
	case change > was.metric/4:
		r.trigger(d, 1, 2*r.config.maxJitter())
	default:
		return
	}
	d.announced = is
}

// trigger has an update sent on every interface, within a time. It says what is true by then.
func (r *router) trigger(d *destination, copies int, within time.Duration) {
	if d.copies == 0 {
		r.triggered = append(r.triggered, d)
	}
	d.copies = max(d.copies, copies)
	r.soon(r.triggerTimer, within)
}

func (r *router) sendTriggered() {
	for _, i := range r.interfaces {
		for _, d := range r.triggered {
			i.add(r.updateFor(d, i))
		}
		i.flush()
	}
	again := r.triggered[:0]
	for _, d := range r.triggered {
		d.announced = d.current()
		d.copies--
		if d.copies > 0 {
			again = append(again, d)
		}
	}
	r.triggered = again
	if len(again) > 0 {
		r.repeat(r.triggerTimer, 2*r.config.maxJitter())
	}
}

// sendTable is the periodic update. It retracts what has lately been lost, and leaves out what came over this wire.
func (r *router) sendTable(i *iface) {
	r.repeat(i.updateTimer, r.config.updateInterval())
	i.restsUntil = r.host.Now() + r.config.helloInterval
	for _, d := range r.destinations {
		if d.own || d.installed.Prefix.IsValid() && d.current().wire != i {
			i.add(r.updateFor(d, i))
		}
	}
	i.flush()
}

// updateFor retracts a route on the wire that it came by. Mere silence (section 3.7.4) would leave the other end with
// an older route through this node, which can loop if the prefix has two origins.
func (r *router) updateFor(d *destination, i *iface) tlv {
	update := tlv{kind: kindUpdate, prefix: d.prefix, interval: r.config.updateInterval(), metric: infinity}
	if !r.config.v4ViaV6 {
		update.address = r.self4
	}
	switch route := d.selected; {
	case d.own:
		update.origin, update.seqno, update.metric = r.id, r.seqno, 0
	case route != nil && d.current().wire != i:
		r.noteAnnounced(route)
		update.origin, update.seqno, update.metric = route.origin, route.seqno, route.metric
	}
	return update
}
