package reqset

import (
	"time"

	"testbed/routing"
	"testbed/routing/internal/srcroute"
	"testbed/setting"
	"testbed/units"
)

// Definition describes the protocol.
func Definition() routing.Definition {
	return routing.Definition{
		Name: "reqset", Summary: "source routing with request sets, location, and coding over weighted disjoint paths",
		IPProtocol: srcroute.Protocol, Classify: srcroute.Classify, Unwrap: unwrap,
		Defaults: func() routing.Config { return defaults() },
	}
}

type config struct {
	srcroute.Config
	requestSet, location, weights, coding bool

	helloInterval    time.Duration
	allowedHelloLoss int
	maxSpeed         units.Speed
	placeTimeout     time.Duration

	choice
	sparePaths, replies    int
	replyWait, pathTimeout time.Duration
	weighing

	reassemblyTimeout time.Duration
	reassemblyPackets int
}

func defaults() *config {
	c := &config{
		Config: srcroute.Defaults(), requestSet: true, location: true, weights: true, coding: true,
		helloInterval: time.Second, allowedHelloLoss: 2, maxSpeed: 20, placeTimeout: time.Minute,
		choice: choice{paths: 3}, sparePaths: 1, replies: 6, replyWait: 30 * time.Millisecond, pathTimeout: 10 * time.Second,
		weighing:          weighing{a: 1, b: 1, c: 1, d: 1, powerSpan: 30, maxConnections: 10, loadFloor: 0.01},
		reassemblyTimeout: 5 * time.Second, reassemblyPackets: 1024,
	}
	c.MaxHops = 16
	return c
}

const mostPaths = 16

func (c *config) Settings() []setting.Setting {
	const ms, longest = time.Millisecond, time.Hour
	return append(c.Config.Settings(),
		setting.Bool("request_set", &c.requestSet, "only the nodes that a request names pass it on; if false, all do"),
		setting.Bool("location", &c.location, "only nodes closer to the destination pass a first request on"),
		setting.Bool("weights", &c.weights, "rank paths by their combined weight; if false, by hops"),
		setting.Bool("coding", &c.coding, "code each packet across the paths; if false, whole packets take the paths in turn"),
		setting.Duration("hello_interval", &c.helloInterval, 10*ms, longest, "time between hellos"),
		setting.Int("allowed_hello_loss", &c.allowedHelloLoss, 1, 100, "hellos missed before a neighbour is forgotten"),
		setting.Of("max_speed", &c.maxSpeed, setting.Between(units.ParseSpeed, 0, 1e6), "how fast a destination may have left its last known place; by default the scenario's highest speed, if it has one"),
		setting.Duration("place_timeout", &c.placeTimeout, ms, longest, "how long a node's place is remembered"),
		setting.Int("paths", &c.paths, 1, mostPaths, "n: node-disjoint paths to use at once"),
		setting.Int("extra_hops", &c.extraHops, 0, srcroute.MostHops, "how much longer than the shortest a path in use may be"),
		setting.Int("spare_paths", &c.sparePaths, 0, mostPaths-1, "M: how many of them may fail with no packet lost"),
		setting.Int("replies", &c.replies, 1, mostCandidates, "copies of a request that the destination answers, besides any disjoint from them all"),
		setting.Duration("reply_wait", &c.replyWait, 0, time.Minute, "how long a source waits for more replies after the first"),
		setting.Duration("path_timeout", &c.pathTimeout, ms, longest, "paths are forgotten when unused for this long"),
		setting.Number("energy_factor", &c.a, 0, 1e6, "a, on Energy"),
		setting.Number("signal_factor", &c.b, 0, 1e6, "b, on PR"),
		setting.Number("length_factor", &c.c, 1e-6, 1e6, "c, on Len"),
		setting.Number("load_factor", &c.d, 1e-6, 1e6, "d, on TL"),
		setting.Of("power_span", &c.powerSpan, setting.Between(units.ParseDecibels, 1, 200), "PR is 1 at this much above the sensitivity"),
		setting.Int("max_connections", &c.maxConnections, 1, 10000, "Cmax"),
		setting.Number("load_floor", &c.loadFloor, 1e-9, 1, "the least TL"),
		setting.Duration("reassembly_timeout", &c.reassemblyTimeout, ms, longest, "how long a packet's blocks are kept"),
		setting.Int("reassembly_packets", &c.reassemblyPackets, 1, 65536, "how many packets' blocks are kept"),
	)
}

func (c *config) Validate() error { return nil }
func (c *config) Overhears() bool { return false }

func (c *config) BoundSpeed(fastest units.Speed) { c.maxSpeed = fastest }

func (c *config) Headroom() units.Bytes {
	const padding = 3
	return srcroute.Headroom(c.MaxHops) + 2 + blockFieldsSize + padding
}

func (c *config) Needs() (senses routing.Senses) {
	if c.requestSet || c.location {
		senses |= routing.SenseMotion
	}
	if c.weights && c.b > 0 {
		senses |= routing.SenseSignal
	}
	return senses
}
