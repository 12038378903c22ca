package topo

import (
	"net/netip"
	"time"

	"testbed/linkmodel"
	"testbed/routing"
	"testbed/units"
)

// Version is the format of the scenario files that this package writes.
const Version = 1

// Limits on a scenario.
const (
	MaxNodes      = 10000
	MaxFlows      = 100000
	MaxLinks      = 200000
	MaxPacketRate = 1e6
	// MaxPackets limits what the paced flows of one run may send: each packet takes memory until the end.
	MaxPackets = 200_000_000
	// MinPayload holds the flow and packet numbers by which the testbed follows each packet.
	MinPayload = 8
	MaxPayload = 65507
)

// A Scenario is a checked file with every default filled in.
type Scenario struct {
	Name     string
	Seed     uint64
	Duration time.Duration // 0 runs until stopped
	Warmup   time.Duration // the results leave out what comes before
	Area     Area
	// Placement and Spacing place the nodes that have no place of their own.
	Placement Placement
	Spacing   units.Metres
	Origin    *LatLon // of (0, 0); nil if nothing is given in degrees
	Nodes     []Node
	Links     []Link // if it is not nil, only these exist. A later one replaces an earlier one.
	Mobility  Mobility
	Radio     Radio
	Energy    Energy
	Medium    Medium
	Clock     Clock
	Routing   Routing // of the nodes that have none of their own
	Traffic   []Flow
	Events    []Event // in order of time
	Apps      []App
	IPv6      bool // link-local addresses and multicast, under `up`

	IP     IP        // the versions that nodes route
	Radios []Channel // beside Radio
	Wires  []Wire

	// LocationAge is how old the answers of the location service are.
	LocationAge time.Duration

	Obstacles *Obstacles // nil in the open
	Attackers *Attackers // beside the nodes that have an Attack; may be nil

	Expect []Expectation
	Values Values // for programs' templates
	Image  *Image // of the nodes that have none of their own; may be nil

	// Warnings names what is allowed but may not be meant.
	Warnings []string

	seeded  bool // the name of a file has the seed in it
	graphs  []graphFile
	aliases map[string]string // the names of nodes, by the other ids that a graph file has for them
}

// A LatLon is a place on Earth, in degrees.
type LatLon struct{ Latitude, Longitude float64 }

// A Placement is a way of placing nodes.
type Placement string

// The placements. None stands for Random.
const (
	Random Placement = "random"
	Grid   Placement = "grid"
	Chain  Placement = "chain"
)

// A Link joins two named nodes. What it does not give, as nil or a rate of 0, is the radio's.
type Link struct {
	From, To string
	OneWay   bool
	Delay    *time.Duration
	Loss     *units.Probability
	Rate     units.BitRate
	Radio    string // "" is FirstRadio

	filed bool
}

// A Region is an area whose lower left corner need not be the origin.
type Region struct {
	Corner units.Point
	Area
}

// Area is the rectangle, from the origin, in which nodes are placed and the random models move.
type Area struct {
	Width, Height units.Metres
	Altitude      Span[units.Metres] // the heights within which they do so; 0 is the ground
}

// A Span is an interval from which a value is drawn uniformly. Its ends may be equal.
type Span[T ~float64 | ~int64] struct{ Min, Max T }

// A Node is one station.
type Node struct {
	Name      string
	At        *units.Point // nil is a random place
	Scripted  bool         // the node follows its waypoints, if it has any, and not the mobility model
	Waypoints []Waypoint   // in order of time
	Battery   units.Joules // 0 follows Energy.Battery, unless the node is on Mains
	Mains     bool         // it never runs out
	Routing   *Routing     // nil follows Scenario.Routing

	Height  units.Metres   // at the start
	Heights []units.Metres // of each waypoint; nil if they are all 0

	Mobility *Mobility // nil follows Scenario.Mobility
	Area     *Region   // nil follows Scenario.Area
	// At most one of these is set, and the other follows from it. Every node has the same sensitivity.
	Range   units.Metres
	TxPower units.Watts
	Drops   units.Probability // of the data that it should pass on

	// Stays, if it is not nil, is when a trace has the node there at all.
	Stays []Span[time.Duration]

	Radios            []string       // nil is FirstRadio alone
	Address, Address6 netip.Addr     // not valid for those that it has by its place in the list
	Announces         []netip.Prefix // what lies behind it

	Values Values // beside the scenario's
	Image  *Image // nil follows Scenario.Image

	Jammer *Jammer // nil for any other node
	// Attack is nil for an honest node, and for one that Attackers draws: a run's plan has AttackOf for both kinds.
	Attack *routing.Attack
	Group  string // by which flows may name it, with others; may be ""

	traced bool
}

// A Waypoint changes a node's course: at Time it sets out for To from wherever it is.
type Waypoint struct {
	Time  time.Duration
	To    units.Point
	Speed units.Speed // 0 stops the node where it is
	Jump  bool        // be at To at once
}

// A Model is a way of moving.
type Model string

// The mobility models.
const (
	Static          Model = "static"
	RandomWaypoint  Model = "random-waypoint"
	RandomWalk      Model = "random-walk"
	RandomDirection Model = "random-direction"
	GaussMarkov     Model = "gauss-markov"
	Manhattan       Model = "manhattan"
	Group           Model = "group"
)

// Flies reports whether a model changes a node's height, where its area has an altitude.
func (m Model) Flies() bool {
	return m == RandomWaypoint || m == RandomWalk || m == GaussMarkov || m == Group
}

// Mobility says how nodes move. A trace has been turned into the nodes' waypoints.
type Mobility struct {
	Model            Model
	Tick             time.Duration
	Speed            Span[units.Speed]
	Pause            time.Duration
	PauseFirst       bool
	SteadyState      bool
	Interval         time.Duration
	Memory           float64
	HeadingDeviation float64 // degrees
	PitchDeviation   float64
	Block            units.Metres
	Turn             units.Probability
	GroupSize        int
	GroupRadius      units.Metres
	MemberSpeed      units.Speed

	// TraceText is the content of the trace, kept so that a result folder can hold all of its inputs.
	TraceText string

	trace traceKeys
}

// A MAC is a way of sharing the air.
type MAC string

// The MAC models.
const (
	Ideal  MAC = "ideal"
	Dot11b MAC = "802.11b"
	Dot11g MAC = "802.11g"
	Dot11p MAC = "802.11p"
)

// A Fading is a way in which each frame's power varies about the mean.
type Fading string

// The kinds of fading. None stands for NoFading.
const (
	NoFading Fading = "none"
	Nakagami Fading = "nakagami"
	Rayleigh Fading = "rayleigh" // Nakagami's, with an m of 1
)

// Radio describes a channel. On the first, a node may have a range or a power of its own.
type Radio struct {
	linkmodel.Radio
	MAC        MAC
	Queue      int
	BasicRate  units.BitRate
	RTSCTS     bool
	Capture    units.Decibels
	ShortTries int
	LongTries  int
	Fading     Fading
	NakagamiM  float64
	Slot       time.Duration // 0 is the MAC's own

	// ShadowingDistance, if it is not 0, makes shadowing stay: over this much movement its correlation falls to 1/e.
	ShadowingDistance units.Metres

	// With SINR, Range, SenseRange and Noise follow from these and TxPower.
	Reception         Reception
	NoiseFigure       units.Decibels
	Detect            units.Watts
	InterferenceFloor units.Watts // a weaker frame is left out of the sum
	Adaptation        Adaptation  // if there is one, Rate is the fastest

	// With LoRa, Range, SenseRange, Noise and Rate follow from these, NoiseFigure and TxPower.
	LoRa LoRaKeys
}

// Energy is what radios draw, and what their batteries hold.
type Energy struct {
	Battery                 Span[units.Joules] // 0 is mains power
	Transmit, Receive, Idle units.Watts
	EndAtFirstEmpty         bool
}

// A Medium is a link engine.
type Medium string

// The link engines.
const (
	Auto      Medium = "auto"
	Netem     Medium = "netem"
	Userspace Medium = "userspace"
)

// A FlowType is a kind of traffic.
type FlowType string

// The kinds of traffic.
const (
	CBR     FlowType = "cbr"
	Poisson FlowType = "poisson"
	OnOff   FlowType = "onoff"
	TCP     FlowType = "tcp"
)

// A Congestion is TCP's way of controlling congestion.
type Congestion string

// The ways. None stands for Cubic.
const (
	Cubic   Congestion = "cubic"
	NewReno Congestion = "newreno"
)

// A Flow is traffic between two named nodes, or between a number of random pairs.
type Flow struct {
	Type     FlowType
	From, To string
	Pairs    int
	Group    string           // from which the pairs are drawn; "" is all nodes
	Rate     units.PacketRate // 0, for TCP only, is as fast as it will go
	Size     units.Bytes
	Start    Span[time.Duration]
	Stop     time.Duration // 0 is a second before the end of the run
	Jitter   bool          // each gap is drawn from a half to one and a half times the mean
	Count    int           // the most packets; 0 is no limit

	Window, Segment units.Bytes // of TCP; 0 is no limit of its own
	Congestion      Congestion  // of TCP

	Burst, Idle time.Duration // of OnOff: their means. Rate is that of a burst.

	IP IP // IP6, or else IPv4
	// Address, if it is valid, lies behind the nodes that announce it. To is then its text.
	Address netip.Addr

	// These say that From, or To, names a group. Each of the first sends, and the second is sent a broadcast.
	FromGroup, ToGroup bool

	// Origin is the file and line that asked for the flow, for messages.
	Origin string
}
