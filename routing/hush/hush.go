package hush

import (
	"fmt"
	"time"

	"testbed/routing"
	"testbed/routing/aodv"
	"testbed/routing/jitter"
	"testbed/routing/recent"
	"testbed/setting"
	"testbed/units"
)

// Definition describes the protocol.
func Definition() routing.Definition {
	return aodv.Define("hush", "AODV whose relays stay silent once they have heard enough copies of a request", func() routing.Config {
		c := &config{
			Config: aodv.Defaults(), copies: 2, urgentCopies: 6, floodRetries: true, wait: 30 * time.Millisecond,
			margin: 2, weakWait: 30 * time.Millisecond, weakHops: 2, grace: time.Second,
		}
		c.Hello = aodv.HelloNever
		return c
	})
}

type config struct {
	*aodv.Config
	copies, urgentCopies  int
	floodRetries          bool
	wait, weakWait, grace time.Duration
	margin                units.Decibels
	weakHops              float64
}

func (c *config) Settings() []setting.Setting {
	return append(c.Config.Settings(),
		setting.Int("copies", &c.copies, 2, 1000, "copies of a request, the first included, that silence a relay"),
		setting.Int("urgent_copies", &c.urgentCopies, 2, 1000, "the same, if it is more, for a request that is network-wide or follows a miss"),
		setting.Bool("flood_retries", &c.floodRetries, "silence nobody once a network-wide request has gone unanswered"),
		setting.Duration("wait", &c.wait, 0, time.Second, "longest random time for which a relay counts copies"),
		setting.Of("margin", &c.margin, setting.Between(units.ParseDecibels, 0, 100), "a signal less than this far over the sensitivity is weak"),
		setting.Duration("weak_wait", &c.weakWait, 0, time.Second, "further wait after a first copy that could only just be heard"),
		setting.Number("weak_hops", &c.weakHops, 0, 255, "further hops that such a copy counts as, in choosing the way back"),
		setting.Duration("grace", &c.grace, 0, time.Minute, "how long after a strong request from a neighbour lost data does not break its link"),
	)
}

// TunableKeys implements routing.Tunable.
func (c *config) TunableKeys() []string {
	return append(c.Config.TunableKeys(), "copies", "urgent_copies", "wait")
}

func (c *config) New(host routing.Host) routing.Protocol {
	v := &variant{config: c, host: host, near: recent.New[routing.Addr, struct{}](c.grace, mostNear)}
	return router{aodv.NewRouter(host, c.Config, v), v}
}

// The originator sets these among a request's reserved bits, which plain AODV passes on.
const (
	urgent   aodv.RequestFlags = 1 << 9
	everyone aodv.RequestFlags = 1 << 8
)

const mostNear = 2048

type variant struct {
	aodv.Plain
	config *config
	host   routing.Host
	near   *recent.Table[routing.Addr, struct{}] // neighbours whose latest request was strong, and within the grace
}

// Stamp spends more on a request whose failure would cost more. A new search's first ring is expected to miss, so its
// second is no more urgent.
func (v *variant) Stamp(o *aodv.Outgoing) {
	c := v.config
	missed := o.ID != o.Discovery && o.TTL > c.TTLStart+c.TTLIncrement
	switch {
	case o.Via != nil:
	case o.Retry && c.floodRetries:
		o.Flags |= everyone
		routing.Log(v.host, func() string { return fmt.Sprint("asks everyone to pass on its request for ", o.Destination) })
	case missed || o.TTL == c.NetDiameter:
		o.Flags |= urgent
	}
}

// Hear sets a copy's Cost to its weakness: 1 at the edge of range, falling to 0 at the margin. A signal that the host
// does not sense is neither weak nor strong.
func (v *variant) Hear(c *aodv.Copy) error {
	if err := v.Plain.Hear(c); err != nil || c.Signal.Sensitivity == 0 {
		return err
	}
	if over := max(0, units.ToDecibels(float64(c.Signal.Power/c.Signal.Sensitivity))); over < v.config.margin {
		c.Cost = float64(1 - over/v.config.margin)
		v.near.Delete(c.From)
	} else {
		v.near.Put(v.host.Now(), c.From, struct{}{})
	}
	return nil
}

// Collect lets the nodes with sound links speak first, and gives the others time to hear a better copy.
func (v *variant) Collect(f *aodv.Flood) time.Duration {
	wait := time.Duration(f.Copies[0].Cost * float64(v.config.weakWait))
	if f.Staggered = !f.ForMe && v.config.wait > 0; f.Staggered {
		wait += jitter.UpTo(v.host, v.config.wait)
	}
	return wait
}

// Choose takes the shortest way back, with a weak link counted as longer. A relay never trades for a copy that can go no further.
func (v *variant) Choose(f *aodv.Flood) *aodv.Copy {
	length := func(c *aodv.Copy) float64 { return float64(c.Hops) + c.Cost*v.config.weakHops }
	best := f.Copies[0]
	for _, c := range f.Copies[1:] {
		if length(c) < length(best) && (c.TTL > 1 || f.ForMe) {
			best = c
		}
	}
	return best
}

func (v *variant) Decide(f *aodv.Flood) routing.Decision {
	request, enough := f.Chosen, v.config.copies
	if request.Flags&urgent != 0 {
		enough = max(enough, v.config.urgentCopies)
	}
	switch {
	case f.Answerable:
		return aodv.Answer()
	case request.Flags&everyone != 0:
		return aodv.Forward("retry")
	case len(f.Copies) < enough:
		return aodv.Forward("few_copies")
	}
	routing.Log(v.host, func() string {
		return fmt.Sprintf("has heard %d copies of %v's request for %v, and stays silent", len(f.Copies), request.Originator, request.Destination)
	})
	return aodv.Suppress("enough_copies")
}

// Allowance adds only what AODV's time-outs lack. They give each hop two traversal times, and its frames need a quarter of that.
func (v *variant) Allowance(ttl int) time.Duration {
	return time.Duration(ttl) * max(0, v.config.wait+v.config.weakWait-v.config.NodeTraversalTime*3/2)
}

// A router is AODV's, but slower to believe that a link has broken.
type router struct {
	*aodv.Router
	variant *variant
}

// TransmitFailed puts data lost to a near neighbour down to congestion, which a new search would only add to. A lost
// reply always counts: that is how AODV finds a link that works one way.
func (r router) TransmitFailed(packet routing.Packet, nextHop routing.Addr) {
	_, control := packet.UDP(aodv.Port)
	if _, near := r.variant.near.Get(r.variant.host.Now(), nextHop); near && !control {
		routing.Log(r.variant.host, func() string { return fmt.Sprintf("lost a packet to %v, which is near, and keeps the link", nextHop) })
		return
	}
	r.Router.TransmitFailed(packet, nextHop)
}
