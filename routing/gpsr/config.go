package gpsr

import (
	"math"
	"time"

	"testbed/routing"
	"testbed/setting"
	"testbed/units"
)

// Neither has been assigned: the port is a private one, and the IP protocol is one of those for experiments.
const (
	Port       = 61270
	IPProtocol = 253
)

// Definition describes the protocol.
func Definition() routing.Definition {
	return routing.Definition{
		Name: "gpsr", Summary: "geographic routing: greedy, and round voids", Port: Port, IPProtocol: IPProtocol,
		ClassifyMessage: func([]byte) routing.MessageType { return "beacon" }, Unwrap: unwrap,
		Measures: []routing.Measure{{Name: voids}, {Name: perimeterShare, Mean: true}},
		Defaults: func() routing.Config {
			return &config{interval: 1500 * time.Millisecond, holdFactor: 4.5, graph: relative, perimeter: true, ttl: 1000}
		},
	}
}

// Its measures: the times that greedy forwarding was stuck, and the share of all hops that were in perimeter mode.
const voids, perimeterShare = "voids", "perimeter_share"

type planarGraph string

const (
	relative planarGraph = "rng"
	gabriel  planarGraph = "gabriel"
)

type config struct {
	interval   time.Duration
	holdFactor float64
	graph      planarGraph
	perimeter  bool
	ttl        int
}

func (c *config) Settings() []setting.Setting {
	return []setting.Setting{
		setting.Duration("beacon_interval", &c.interval, 10*time.Millisecond, time.Hour, "mean time between beacons"),
		setting.Number("beacon_hold", &c.holdFactor, 1.5, 1000, "intervals after which a silent neighbour is forgotten"),
		setting.Bool("perimeter", &c.perimeter, "walk round a void; without it a packet is dropped there"),
		setting.Choice("planar", &c.graph, []planarGraph{relative, gabriel}, "the graph of links that perimeter mode keeps"),
		setting.Int("most_hops", &c.ttl, 1, math.MaxUint16, "that a packet may make"),
	}
}

// TunableKeys implements routing.Tunable.
func (c *config) TunableKeys() []string {
	return []string{"beacon_interval", "beacon_hold", "perimeter"}
}

func (*config) Validate() error       { return nil }
func (*config) Needs() routing.Senses { return routing.SenseMotion | routing.SenseLocations }

// Headroom implements routing.Encapsulator.
func (*config) Headroom() units.Bytes { return routing.IPHeaderSize + perimeterSize }

// Overhears implements routing.Encapsulator.
func (*config) Overhears() bool { return false }

func (c *config) New(host routing.Host) routing.Protocol { return newRouter(host, c) }
