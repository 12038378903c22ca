package aodv

import (
	"fmt"
	"time"

	"testbed/routing"
	"testbed/routing/hold"
	"testbed/setting"
)

// Definition describes plain AODV.
func Definition() routing.Definition {
	return Define("aodv", "Ad hoc On-Demand Distance Vector routing, RFC 3561", func() routing.Config { return Defaults() })
}

// Define describes a protocol that speaks AODV's messages on AODV's port.
func Define(name, summary string, defaults func() routing.Config) routing.Definition {
	return routing.Definition{Name: name, Summary: summary, Port: Port, Classify: classify, Defaults: defaults, Attacks: true}
}

// HelloMode says when a node sends hellos.
type HelloMode string

// The hello modes.
const (
	HelloActive HelloMode = "active" // while the node carries data
	HelloAlways HelloMode = "always"
	HelloNever  HelloMode = "never"
	// HelloPeriodic is HelloAlways, with no other broadcast standing in for a hello.
	HelloPeriodic HelloMode = "periodic"
)

// unconditional reports whether a node sends hellos even when it is idle.
func (m HelloMode) unconditional() bool { return m == HelloAlways || m == HelloPeriodic }

// QueuePolicy says what becomes of the packets that are queued for a next hop when its link breaks.
type QueuePolicy string

// The queue policies.
const (
	QueueKeep    QueuePolicy = "keep"    // each is tried in its turn
	QueueReroute QueuePolicy = "reroute" // each fares at once as if it had failed
	QueueDrop    QueuePolicy = "drop"    // as in ns-2: they are dropped, and so are those for a next hop that reports an error
)

// Config holds the parameters of section 10, under the RFC's names, and the choices that the RFC leaves open.
type Config struct {
	Hello              HelloMode
	HelloInterval      time.Duration
	AllowedHelloLoss   int
	ActiveRouteTimeout time.Duration
	NodeTraversalTime  time.Duration
	NetDiameter        int
	RequestRetries     int
	RequestRateLimit   int
	ErrorRateLimit     int
	TimeoutBuffer      int
	TTLStart           int
	TTLIncrement       int
	TTLThreshold       int
	LocalAddTTL        int
	DeletePeriodFactor int

	ExpandingRing   bool
	Jitter          time.Duration
	Gratuitous      bool
	DestinationOnly bool
	ReplyAck        bool
	Blacklist       bool
	LinkFeedback    bool
	LocalRepair     bool
	MaxRepairTTL    int
	RepairTimeout   time.Duration
	RepairNotice    bool
	QueueAtBreak    QueuePolicy

	buffer hold.Limits
}

// Defaults returns the RFC's values.
func Defaults() *Config {
	return &Config{
		Hello:              HelloActive,
		HelloInterval:      time.Second,
		AllowedHelloLoss:   2,
		ActiveRouteTimeout: 3 * time.Second,
		NodeTraversalTime:  40 * time.Millisecond,
		NetDiameter:        35,
		RequestRetries:     2,
		RequestRateLimit:   10,
		ErrorRateLimit:     10,
		TimeoutBuffer:      2,
		TTLStart:           1,
		TTLIncrement:       2,
		TTLThreshold:       7,
		LocalAddTTL:        2,
		DeletePeriodFactor: 5,
		ExpandingRing:      true,
		Jitter:             10 * time.Millisecond,
		Gratuitous:         true,
		Blacklist:          true,
		LinkFeedback:       true,
		MaxRepairTTL:       10,
		RepairNotice:       true,
		QueueAtBreak:       QueueKeep,
		buffer:             hold.Limits{Packets: 64, Timeout: 30 * time.Second},
	}
}

// Settings implements routing.Config.
func (c *Config) Settings() []setting.Setting {
	const ms, longest = time.Millisecond, time.Hour
	return append([]setting.Setting{
		setting.Choice("hello", &c.Hello, []HelloMode{HelloActive, HelloAlways, HelloPeriodic, HelloNever}, "when hellos are sent; active is while the node carries data"),
		setting.Duration("hello_interval", &c.HelloInterval, 10*ms, longest, "longest gap between a node's broadcasts while it sends hellos"),
		setting.Int("allowed_hello_loss", &c.AllowedHelloLoss, 1, 100, "intervals of silence after which a neighbour is lost"),
		setting.Duration("active_route_timeout", &c.ActiveRouteTimeout, 10*ms, longest, "how long a route outlives its last packet"),
		setting.Duration("node_traversal_time", &c.NodeTraversalTime, ms, time.Minute, "allowance for one hop, from which time-outs follow"),
		setting.Int("net_diameter", &c.NetDiameter, 1, 255, "TTL of a network-wide request"),
		setting.Int("rreq_retries", &c.RequestRetries, 0, 10, "network-wide requests after the first"),
		setting.Int("rreq_ratelimit", &c.RequestRateLimit, 1, 10000, "requests that a node may originate in a second"),
		setting.Int("rerr_ratelimit", &c.ErrorRateLimit, 1, 10000, "errors that a node may send in a second"),
		setting.Int("timeout_buffer", &c.TimeoutBuffer, 0, 255, "spare hops in a ring's time-out"),
		setting.Bool("expanding_ring", &c.ExpandingRing, "search in rings; if false every request is network-wide"),
		setting.Int("ttl_start", &c.TTLStart, 1, 255, "TTL of the first ring"),
		setting.Int("ttl_increment", &c.TTLIncrement, 1, 255, "growth from ring to ring"),
		setting.Int("ttl_threshold", &c.TTLThreshold, 1, 255, "TTL of the widest ring; a wider one, even the first, is network-wide"),
		setting.Int("delete_period_factor", &c.DeletePeriodFactor, 1, 1000, "K: an invalid route is kept for K times the longer of active_route_timeout and hello_interval"),
		setting.Duration("jitter", &c.Jitter, 0, time.Second, "longest random wait before a broadcast request or error"),
		setting.Bool("gratuitous_reply", &c.Gratuitous, "set the G flag, so that the destination learns the way back"),
		setting.Bool("destination_only", &c.DestinationOnly, "set the D flag, so that only the destination answers"),
		setting.Bool("rrep_ack", &c.ReplyAck, "set the A flag on replies, and blacklist a neighbour that does not acknowledge"),
		setting.Bool("blacklist", &c.Blacklist, "ignore for a while the requests of a neighbour that a reply failed to reach"),
		setting.Bool("link_feedback", &c.LinkFeedback, "take a failed transmission as a broken link"),
		setting.Choice("queue_at_break", &c.QueueAtBreak, []QueuePolicy{QueueKeep, QueueReroute, QueueDrop}, "what becomes of the packets queued for a next hop that has gone"),
		setting.Bool("local_repair", &c.LocalRepair, "at a break, look for another way before sending an error"),
		setting.Int("max_repair_ttl", &c.MaxRepairTTL, 1, 255, "furthest destination, in hops, that is repaired"),
		setting.Int("local_add_ttl", &c.LocalAddTTL, 0, 255, "spare hops in a repair's request"),
		setting.Duration("repair_timeout", &c.RepairTimeout, 0, time.Minute, "how long a repair may take; 0 is the ring's time-out"),
		setting.Bool("repair_notice", &c.RepairNotice, "send an error with the N flag when a repair lengthens the route"),
	}, c.buffer.Settings()...)
}

// Validate implements routing.Config.
func (c *Config) Validate() error {
	if c.Hello != HelloNever && c.ActiveRouteTimeout < c.helloLifetime() {
		return fmt.Errorf("active_route_timeout (%v) must be at least allowed_hello_loss times hello_interval (%v)",
			c.ActiveRouteTimeout, c.helloLifetime())
	}
	return nil
}

// Needs implements routing.Config.
func (c *Config) Needs() routing.Senses { return 0 }

// NeedsRecall implements routing.RecallUser.
func (c *Config) NeedsRecall() string {
	if !c.recalls() {
		return ""
	}
	return "queue_at_break: " + string(c.QueueAtBreak)
}

func (c *Config) recalls() bool { return c.QueueAtBreak == QueueReroute || c.QueueAtBreak == QueueDrop }

// New implements routing.Config.
func (c *Config) New(host routing.Host) routing.Protocol { return NewRouter(host, c, Plain{}) }

// The values that section 10 derives from the others.

func (c *Config) helloLifetime() time.Duration {
	return time.Duration(c.AllowedHelloLoss) * c.HelloInterval
}

func (c *Config) netTraversalTime() time.Duration {
	return 2 * c.NodeTraversalTime * time.Duration(c.NetDiameter)
}

func (c *Config) ringTraversalTime(ttl int) time.Duration {
	return 2 * c.NodeTraversalTime * time.Duration(ttl+c.TimeoutBuffer)
}

// deletePeriod is never shorter than another node's route through this one can live unused: forgetting the sequence
// number sooner allows a loop.
func (c *Config) deletePeriod() time.Duration {
	longestUnused := max(2*c.netTraversalTime(), c.myRouteTimeout()) + c.ActiveRouteTimeout
	return max(time.Duration(c.DeletePeriodFactor)*max(c.ActiveRouteTimeout, c.HelloInterval), longestUnused)
}

// blacklistTimeout uses the longer form that section 10 asks for with an expanding ring.
func (c *Config) blacklistTimeout() time.Duration {
	attempts := c.RequestRetries
	if c.ExpandingRing {
		attempts += max(0, c.TTLThreshold-c.TTLStart)/c.TTLIncrement + 1
	}
	return time.Duration(attempts) * c.netTraversalTime()
}

func (c *Config) pathDiscoveryTime() time.Duration { return 2 * c.netTraversalTime() }
func (c *Config) myRouteTimeout() time.Duration    { return 2 * c.ActiveRouteTimeout }
func (c *Config) nextHopWait() time.Duration       { return c.NodeTraversalTime + 10*time.Millisecond }
