package babel

import (
	"net/netip"
	"time"

	"testbed/routing"
	"testbed/routing/jitter"
)

// An outbox gathers TLVs for one neighbour, or for all on an interface, into as few packets as it can (section 3.1).
type outbox struct {
	builder
	router *router
	place  int // of the interface
	to     netip.Addr
	timer  routing.Timer // nil until it is needed
}

// add leaves the TLV for the caller to flush.
func (o *outbox) add(t tlv) {
	const headers = 40 + routing.UDPHeaderSize
	if len(o.packet)+largestTLV > int(o.router.interfaces[o.place].MTU)-headers {
		o.flush()
	}
	o.builder.add(t)
}

// sendWithin sends a TLV after a random wait.
func (o *outbox) sendWithin(longest time.Duration, t tlv) {
	o.add(t)
	if o.timer == nil {
		o.timer = o.router.host.NewTimer(o.flush)
	}
	o.router.soon(o.timer, longest)
}

func (o *outbox) flush() {
	if o.timer != nil {
		o.timer.Stop()
	}
	if o.packet != nil {
		o.router.links.SendOn(routing.LinkMessage{Interface: o.place, To: o.to, Payload: o.finish()})
	}
}

// soon has a timer run within a time, at a random moment. One that would do so anyway is left alone: drawing again for
// each of many TLVs would leave no jitter.
func (r *router) soon(timer routing.Timer, longest time.Duration) {
	now := r.host.Now()
	if due, set := timer.Due(); !set || due > now+longest {
		timer.Set(now + jitter.UpTo(r.host, longest))
	}
}
