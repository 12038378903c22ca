// Package scene is what can be seen of a run: the pictures that the live page draws, and the recording of them
// that `testbed replay` plays. Nodes are known by their index in Stage.Nodes, and times are seconds.
package scene

// Format is the version of a recording.
const Format = 1

// A Stage is what does not change during a run.
type Stage struct {
	Format   int      `json:"format"`
	Name     string   `json:"name"`
	Protocol string   `json:"protocol"`
	Engine   string   `json:"engine"`
	MAC      string   `json:"mac"`
	Duration *float64 `json:"duration_s"` // null if it runs until stopped
	Interval float64  `json:"interval_s"` // between frames
	// Area holds the places where nodes start or are known to go. They may be steered out of it.
	Area Box `json:"area"`
	// A node that is on has a link to each other that is on and within Reach, or its own, unless a Fault cuts it.
	// If Links is not null, it says which those are instead.
	Links     []Link  `json:"links,omitzero"`
	Reach     float64 `json:"reach_m"`
	QueueSize int     `json:"queue_size"`
	Nodes     []Node  `json:"nodes"`
	Flows     []Flow  `json:"flows"`
	Losses    bool    `json:"losses"` // false in a recording that has none of them
	Warmup    float64 `json:"warmup_s"`
	// Networks, if there are any, say which links there are, in place of Links and Reach.
	Networks []Network `json:"networks,omitempty"`
	// Buildings has each one's rings, and each of those is x, y, x, y and so on.
	Buildings [][][]float64 `json:"buildings,omitempty"`
	Adapts    bool          `json:"adapts,omitempty"` // some radio adapts its rates
	Tick      float64       `json:"tick_s,omitempty"` // nodes move in steps of this time
	// Heights are the lowest and the highest that nodes are known to have, unless both are 0.
	Heights [2]float64 `json:"heights_m,omitzero"`
	// Sound is the length beyond which a link is lossy. It is absent if none is, or if they are listed.
	Sound *float64 `json:"sound_m,omitempty"`

	// Only a recording has these.
	Summary *Summary `json:"summary,omitempty"`
	Caveats []string `json:"caveats,omitempty"` // each a sentence: why it is not the whole run, or not the same
}

// Summary is some of summary.json. Its figures leave the warm-up out.
type Summary struct {
	Engine         string   `json:"engine"`
	Duration       float64  `json:"duration_s"`
	Complete       bool     `json:"complete"`
	Sent           uint64   `json:"sent"`
	Delivered      uint64   `json:"delivered"`
	DelayMean      *float64 `json:"delay_mean_s"`
	ControlPackets uint64   `json:"control_packets"`
	ControlBytes   uint64   `json:"control_bytes"`
	Reachability   *float64 `json:"reachability,omitempty"`
}

// A Network is a channel or a wire. Its links are as the Stage's, among its own nodes.
type Network struct {
	Name       string   `json:"name"`
	Kind       string   `json:"kind"` // its MAC, or "wire"
	Nodes      []int    `json:"nodes"`
	Interfaces []string `json:"interfaces,omitempty"` // of a wire, at each of its nodes. A channel's have its name
	Links      []Link   `json:"links,omitzero"`
	Reach      float64  `json:"reach_m,omitempty"`
	Sound      *float64 `json:"sound_m,omitempty"`
}

// A Box is a rectangle, in metres.
type Box struct {
	Left   float64 `json:"left"`
	Bottom float64 `json:"bottom"`
	Right  float64 `json:"right"`
	Top    float64 `json:"top"`
}

// A Node is one station.
type Node struct {
	Name     string  `json:"name"`
	Address  string  `json:"address"`
	Protocol string  `json:"protocol"`
	Battery  float64 `json:"battery_j"`         // at the start; 0 is mains power
	Reach    float64 `json:"reach_m,omitempty"` // on the first radio, if it differs from the stage's
	Drops    float64 `json:"drops,omitempty"`   // the share of other nodes' data

	Address6  string   `json:"address6,omitempty"`
	Announces []string `json:"announces,omitempty"`
	QueueSize int      `json:"queue_size,omitempty"` // of all its interfaces, if it differs from the stage's
	Jammer    string   `json:"jammer,omitempty"`     // its kind
	Jams      Spell    `json:"jams,omitzero"`
	Sound     *float64 `json:"sound_m,omitempty"` // as the stage's, for a node with a reach of its own
	Attack    *Attack  `json:"attack,omitempty"`
}

// A Spell is the time during which something goes on.
type Spell struct {
	Start float64 `json:"start_s,omitempty"`
	Stop  float64 `json:"stop_s,omitempty"` // absent if it goes on to the end
}

// An Attack is how a node misbehaves, and when.
type Attack struct {
	Kind string `json:"kind"`
	Spell
	Drops float64 `json:"drops,omitempty"` // of a grey hole
	Rate  float64 `json:"rate,omitempty"`  // of a request flood, each second
}

// A Link is one direction of a link that the scenario lists.
type Link struct {
	From  int     `json:"from"`
	To    int     `json:"to"`
	Loss  float64 `json:"loss,omitempty"`
	Delay float64 `json:"delay_s,omitempty"`
	Rate  float64 `json:"rate_bit_s,omitempty"`
}

// A Flow is one of the scenario's flows.
type Flow struct {
	From int    `json:"from"`
	To   int    `json:"to"`
	Type string `json:"type"`
	// A flow to an address that is no node's may end at any of the Receivers. To is then the first.
	Address   string `json:"address,omitempty"`
	Receivers []int  `json:"receivers,omitempty"`
	IPv6      bool   `json:"ipv6,omitempty"`
	Group     string `json:"group,omitempty"` // to which it broadcasts. To is then From
	Spell
}

// A Frame is the run at one instant. Each can be drawn without the others.
type Frame struct {
	Time     float64   `json:"time_s"`
	X        []float64 `json:"x"`
	Y        []float64 `json:"y"`
	Z        []float64 `json:"z,omitempty"` // absent if every node is on the plane
	Queue    []int     `json:"queue"`
	Charge   []float64 `json:"charge,omitempty"` // the share of each battery that is left; absent if none has one
	Off      []int     `json:"off,omitempty"`    // switched off, or out of battery
	Dead     []int     `json:"dead,omitempty"`   // their routers have died
	Paused   bool      `json:"paused,omitempty"`
	Faults   []Fault   `json:"faults,omitempty"`
	Paths    []Path    `json:"paths,omitempty"`
	Requests []Request `json:"requests,omitempty"` // since the frame before
	Problems []string  `json:"problems,omitempty"` // why the run so far is not to be trusted
	Slowdown float64   `json:"slowdown,omitempty"` // wall time over lab time, while that is well above 1
	Speed    float64   `json:"speed,omitempty"`    // lab time over wall time, likewise
	Loops    []Loop    `json:"loops,omitempty"`    // since the frame before
	Links    []Links   `json:"links,omitempty"`    // of the networks where distance alone does not decide them
	Rates    []Rate    `json:"rates,omitempty"`    // of the links that adapt theirs, and have lately carried a unicast
	Spread   *Spread   `json:"spread,omitempty"`
	Absent   []int     `json:"absent,omitempty"` // those of Off that a trace has taken away
	Jumped   []int     `json:"jumped,omitempty"` // put in their places since the frame before
	Age      float64   `json:"age_s,omitempty"`  // of the places: the time since the tick
}

// A Spread is how far one broadcast has got.
type Spread struct {
	Flow      uint32   `json:"flow"`
	Packet    uint32   `json:"packet"`
	Sent      float64  `json:"sent_s"`
	Hops      [][2]int `json:"hops,omitempty"` // sender and receiver, of each node's first copy
	Senders   []int    `json:"senders,omitempty"`
	Lacking   []int    `json:"lacking,omitempty"` // they had a path, and do not have it
	Reachable uint64   `json:"reachable"`
	Reached   uint64   `json:"reached"`
}

// Links is a network's, were nothing cut or off. Each list has two nodes for each link.
type Links struct {
	Network int   `json:"network"`
	Pairs   []int `json:"pairs"`             // they reach each other
	OneWay  []int `json:"one_way,omitempty"` // only the first reaches the second
	Lossy   []int `json:"lossy,omitempty"`   // in either direction, within the last second
}

// A Rate is that at which one node now sends to another.
type Rate struct {
	From    int     `json:"from"`
	To      int     `json:"to"`
	Network int     `json:"network,omitempty"`
	Rate    float64 `json:"rate_bit_s"`
}

// A Loop is a cycle of next hops.
type Loop struct {
	To    string `json:"to"`    // the node or the address whose packets go round
	Nodes []int  `json:"nodes"` // each leads to the next, and the last to the first
}

// A Fault is one direction of a link that has been cut or impaired.
type Fault struct {
	From    int      `json:"from"`
	To      int      `json:"to"`
	Cut     bool     `json:"cut,omitempty"`
	Loss    float64  `json:"loss,omitempty"`
	Delay   *float64 `json:"delay_s,omitempty"`
	Rate    float64  `json:"rate_bit_s,omitempty"`
	Network int      `json:"network,omitempty"`
}

// A Path is the way that data now takes from one node to another, be it a flow's or a ping's. It branches if the
// protocol uses several routes, and stops short if the data does.
type Path struct {
	From    int      `json:"from"`
	To      int      `json:"to"`
	Hops    [][2]int `json:"hops"`              // sender and receiver
	Address string   `json:"address,omitempty"` // as a Flow's
	IPv6    bool     `json:"ipv6,omitempty"`
}

// A Request is one transmission of a route request.
type Request struct {
	Node int     `json:"node"`
	Time float64 `json:"time_s"`
}

// Tables is what a node's router knew at one time.
type Tables struct {
	Node       int           `json:"node"`
	Time       float64       `json:"time_s"`
	Routes     []Route       `json:"routes"`
	Neighbours []int         `json:"neighbours"`
	Prefixes   []PrefixRoute `json:"prefixes,omitempty"`
}

// A Route is a router's way to another node.
type Route struct {
	To      int `json:"to"`
	NextHop int `json:"next_hop"`
	Hops    int `json:"hops"` // 0 if it is not known, as for an external router
	// The rest is known of a route that was set as a prefix.
	IPv6      bool `json:"ipv6,omitempty"`
	Interface int  `json:"interface,omitempty"` // its place among the node's, from 1
	Metric    int  `json:"metric,omitempty"`
}

// A PrefixRoute is a way to what is not one node. Its To means nothing.
type PrefixRoute struct {
	Prefix string `json:"prefix"`
	Route
}

// A Point of the charts covers the time since the one before.
type Point struct {
	Time           float64  `json:"time_s"`
	Sent           uint64   `json:"sent"`
	Delivered      uint64   `json:"delivered"`
	DelayMean      *float64 `json:"delay_mean_s"` // null if nothing was delivered
	ControlPackets uint64   `json:"control_packets"`
	ControlBytes   uint64   `json:"control_bytes"`
	Finished       []int    `json:"finished,omitempty"` // the flows that came to the end of their counts
}

// A Happening is an event that took effect.
type Happening struct {
	Time   float64 `json:"time_s"`
	ByHand bool    `json:"by_hand"`
	Text   string  `json:"text"` // such as "cut a b"
}
