package babel

import (
	"net/netip"
	"time"

	"testbed/routing"
	"testbed/setting"
	"testbed/units"
)

// Port is Babel's UDP port.
const Port = 6696

var group = netip.MustParseAddr("ff02::1:6")

// Definition describes the protocol.
func Definition() routing.Definition {
	return routing.Definition{
		Name: "babel", Summary: "Babel, RFC 8966 and RFC 9229", Port: Port, Group: group, ClassifyMessage: classify,
		Proactive: true,
		Announces: true, RoutesIPv6: true,
		Defaults: func() routing.Config { return defaults() },
	}
}

// A linkMetric is the way in which a radio link is costed.
type linkMetric string

const (
	byETX  linkMetric = "etx"
	byHops linkMetric = "hops"
)

type config struct {
	helloInterval time.Duration
	updateFactor  int
	metric        linkMetric
	etxWindow     int
	wireCost      int
	v4ViaV6       bool
}

// defaults returns the values of appendices A and B.
func defaults() *config {
	return &config{helloInterval: 4 * time.Second, updateFactor: 4, metric: byETX, etxWindow: 6, wireCost: 96}
}

func (c *config) Settings() []setting.Setting {
	const shortest, longest = 100 * time.Millisecond, time.Minute // times the largest update_factor, it fits an interval field
	return []setting.Setting{
		setting.Duration("hello_interval", &c.helloInterval, shortest, longest, "longest gap between hellos; the other times follow it"),
		setting.Int("update_factor", &c.updateFactor, 1, 10, "hello intervals between updates of the whole table"),
		setting.Choice("metric", &c.metric, []linkMetric{byETX, byHops}, "what a radio link costs: its ETX, or the same as any other that is up"),
		setting.Int("etx_window", &c.etxWindow, 2, historyLength, "latest hellos from which a radio link's cost is worked out"),
		setting.Int("wire_cost", &c.wireCost, 1, 16384, "cost of a wire that is up; a perfect radio link costs 256"),
		setting.Bool("v4_via_v6", &c.v4ViaV6, "announce IPv4 routes with IPv6 next hops"),
	}
}

func (c *config) Validate() error       { return nil }
func (c *config) Needs() routing.Senses { return 0 }

func (c *config) New(host routing.Host) routing.Protocol { return newRouter(host, c) }

// Size implements routing.Sizer. A router keeps each neighbour's route to each node, in up to two IP versions.
func (*config) Size(nodes, neighbours int) units.Bytes {
	const perDestination, perRoute = 400, 130
	if neighbours == 0 {
		return 0
	}
	return units.Bytes(nodes * (perDestination + neighbours*perRoute))
}

// hellosPerIHU is on a link that loses nothing.
const hellosPerIHU = 3

func (c *config) updateInterval() time.Duration {
	return time.Duration(c.updateFactor) * c.helloInterval
}
func (c *config) ihuInterval() time.Duration    { return hellosPerIHU * c.helloInterval }
func (c *config) maxJitter() time.Duration      { return c.helloInterval / 4 }
func (c *config) urgentTimeout() time.Duration  { return min(c.helloInterval/20, 200*time.Millisecond) }
func (c *config) requestTimeout() time.Duration { return c.helloInterval / 2 }
func (c *config) smoothingTime() time.Duration  { return 3 * c.helloInterval }

// sourceLifetime must outlast any route that a neighbour has from this node.
func (c *config) sourceLifetime() time.Duration {
	return max(3*time.Minute, 3*holdFor(c.updateInterval()))
}

// holdFor is how long an IHU or an update stays true, given the interval at which it is repeated.
func holdFor(interval time.Duration) time.Duration { return interval * 7 / 2 }
