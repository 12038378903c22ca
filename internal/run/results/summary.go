// Package results is what a run leaves behind: its figures, the folder that holds them, and the summary on screen.
package results

import (
	"testbed/internal/model/counters"
	"testbed/topo"
)

// Format is the version of the result folder.
const Format = 1

// A Figure is a measurement that may be undefined, as a mean of no packets is. Then it is null, or an empty cell.
type Figure = *float64

// Ratio is undefined if the divisor is 0.
func Ratio(dividend, divisor float64) Figure {
	if divisor == 0 {
		return nil
	}
	return new(dividend / divisor)
}

// Delivery is the fate of application packets, of one flow or of all.
type Delivery struct {
	Sent          uint64  `json:"sent"`
	Delivered     uint64  `json:"delivered"`
	Lost          uint64  `json:"lost"`
	DeliveryRatio Figure  `json:"delivery_ratio"`
	DelayMean     Figure  `json:"delay_mean_s"`
	DelayP50      Figure  `json:"delay_p50_s"`
	DelayP95      Figure  `json:"delay_p95_s"`
	Throughput    float64 `json:"throughput_bit_s"`
}

// Journeys is how packets travelled, of one flow or of all. Each figure is undefined in the result of a run that was
// killed, or that a release without it made.
type Journeys struct {
	Goodput     Figure  `json:"goodput_bit_s"`
	Jitter      Figure  `json:"jitter_s"`
	HopsMean    Figure  `json:"hops_mean"`
	PathStretch Figure  `json:"path_stretch"`
	Unreachable *uint64 `json:"unreachable"`
	Outage      Figure  `json:"outage_s"`
}

// Summary is summary.json. docs/reference/results.md defines each field.
type Summary struct {
	Format   int     `json:"format"`
	Name     string  `json:"name"`
	Engine   string  `json:"engine"`
	MAC      string  `json:"mac"`
	Protocol string  `json:"protocol"`
	Seed     uint64  `json:"seed"`
	Nodes    int     `json:"nodes"`
	Duration float64 `json:"duration_s"`
	Complete bool    `json:"complete"`

	Delivery

	ControlPackets  uint64            `json:"control_packets"`
	ControlBytes    uint64            `json:"control_bytes"`
	RequestsSent    uint64            `json:"rreq_sent"`
	ControlByType   map[string]uint64 `json:"control_by_type"`
	RoutingLoad     Figure            `json:"routing_load"`
	ControlOverhead Figure            `json:"control_overhead"`
	DataBytes       uint64            `json:"data_bytes"`
	OverheadFactor  Figure            `json:"overhead_factor"`
	Decisions       map[string]uint64 `json:"rreq_decisions"`

	Energy     float64           `json:"energy_j"`
	NodesEmpty int               `json:"nodes_empty"`
	Collisions uint64            `json:"collisions"`
	Drops      map[string]uint64 `json:"drops"`

	Events       int `json:"events"`
	EventsByHand int `json:"events_by_hand"`

	Journeys
	DropsUnreachable map[string]uint64 `json:"drops_unreachable"` // the part of Drops that had no path when it was sent
	Malformed        *uint64           `json:"malformed"`
	Warmup           float64           `json:"warmup_s"`
	Version          string            `json:"version"`

	Convergence Figure `json:"convergence_s"`
	Converged   *bool  `json:"converged"` // it tells a convergence that never came from one that was not measured
	Loop        Figure `json:"loop_s"`
	FirstLoop   string `json:"first_loop,omitempty"`

	Discovery Figure            `json:"discovery_mean_s"`
	Measures  map[string]Figure `json:"measures,omitempty"`

	FirstEmpty         Figure `json:"first_empty_s"`
	HalfEmpty          Figure `json:"half_empty_s"`
	ForwardingFairness Figure `json:"forwarding_fairness"`
	EnergyFairness     Figure `json:"energy_fairness"`
	LocationAge        Figure `json:"location_age_s,omitempty"` // of the oracle, if there is one

	// These three are nil unless the scenario speaks of attackers, whose control packets are in no other figure here.
	Attackers       *uint64 `json:"attackers,omitempty"`
	AttackerPackets *uint64 `json:"attacker_packets,omitempty"`
	AttackerBytes   *uint64 `json:"attacker_bytes,omitempty"`

	Broadcasts
	Misses       map[string]uint64 `json:"misses,omitempty"` // of broadcasts, by reason
	Airtime      Figure            `json:"airtime_s,omitempty"`
	AirtimeShare Figure            `json:"airtime_share,omitempty"`

	Expectations       []Expectation `json:"expectations,omitempty"`
	ExpectationsFailed *int          `json:"expectations_failed,omitempty"` // or undecided

	Warnings    []string `json:"warnings,omitempty"`     // of what was found only as the run went
	WriteErrors []string `json:"write_errors,omitempty"` // each names a file that lacks something

	Realtime *Realtime `json:"realtime,omitempty"`
}

// A Run is everything that was measured.
type Run struct {
	Summary    Summary
	Flows      []Flow
	Nodes      []Node
	Interfaces []Interface
	Events     []Event
	// Percentiles are of the delay, from the first to the hundredth. There are none if nothing was delivered.
	Percentiles []float64

	Distances []Distance // nil unless a flow goes to a group

	Convergence []Convergence
	Slowest     *Convergence     // the row that the summary has; nil if there is none
	Paths       map[int][]string // the way that the tables led, by expectation
}

// An Event is a row of events.csv: one that took effect.
type Event struct {
	topo.Event
	ByHand bool
}

// A Flow is a row of flows.csv.
type Flow struct {
	Type, From, To string
	Start, Stop    float64
	Rate           Figure
	Size           int
	IPv6           bool
	OutageBegan    float64
	Delivery
	Resends
	Journeys
	Broadcasts
}

// Resends are what a TCP flow had to send again.
type Resends struct{ Retransmissions, Timeouts Figure }

// A Node is a row of nodes.csv.
type Node struct {
	Name, Address, Address6, Attack            string
	X, Y, Z                                    float64
	Sent, Forwarded, Delivered                 uint64
	ControlPackets, ControlBytes, RequestsSent uint64
	QueueDrops, Collisions                     uint64
	Discoveries, FailedDiscoveries             uint64
	Energy                                     float64
	Battery, EmptyAt                           Figure
	Airtime                                    float64
	AirtimeShare                               Figure
	BroadcastsReceived, BroadcastsMissed       *uint64
}

// An Interface is a row of interfaces.csv.
type Interface struct {
	Node, Name, Network, Kind, Hardware string
	counters.Interface
	Energy float64
}

// A Sample is a row of timeseries.csv. Counts cover the time since the row before.
type Sample struct {
	Time                         float64
	Sent, Delivered              uint64
	DelayMean                    Figure
	ControlPackets, ControlBytes uint64
	Queued, Links, Alive         int
	Energy                       float64
	Discovery                    Figure
	Measures                     []Figure
	Drops                        []uint64 // for each reason that a protocol declares
}
