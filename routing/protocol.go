package routing

import (
	"net/netip"
	"slices"
	"strings"
	"time"

	"testbed/setting"
	"testbed/units"
)

// A Protocol is one node's router.
type Protocol interface {
	// Start is called once, before anything else.
	Start()
	// Receive handles a control message. The payload is valid only during the call.
	Receive(Message)
	// NoRoute takes a data packet, the node's own or one to forward, that the forwarding table has no entry
	// for. Its TTL has been counted down. The protocol must Transmit or Drop it, now or later.
	NoRoute(Packet)
	// Carried reports data that the node sent or received. Reports may be a little late, and repeats merged.
	Carried(Traffic)
	// TransmitFailed hands back a unicast that the next hop did not acknowledge. Its loss is already counted.
	TransmitFailed(packet Packet, nextHop Addr)
	// Stop is the last call. The protocol drops what it holds, with EndOfRun.
	Stop()
	// Routes lists the usable routes, in order of destination. Like Neighbours it may be called at any time, and
	// must not change what the protocol does.
	Routes() []Route
	// Neighbours lists the nodes known to be one hop away, in order.
	Neighbours() []Addr
}

// A SourceRouter is a Protocol that carries its own data, in packets of its own IP protocol. The node forwards
// nothing by itself, and NoRoute gets every packet that it originates.
type SourceRouter interface {
	Protocol
	// ReceivePacket takes a packet of the Definition's IPProtocol. The packet is the router's to keep.
	ReceivePacket(Arrival)
}

// An Arrival is a packet as it came off the air.
type Arrival struct {
	Packet    Packet
	Overheard bool // the frame was for another node
	Signal    Signal
}

// An Encapsulator is the Config of a SourceRouter.
type Encapsulator interface {
	// Headroom is the most that the protocol adds to a packet. Applications see an MTU that much smaller.
	Headroom() units.Bytes
	// Overhears reports whether it wants other nodes' frames, where the medium offers them.
	Overhears() bool
}

// A Message is a control message in a UDP datagram on the protocol's port.
type Message struct {
	From    Addr  // set on receipt
	To      Addr  // a neighbour, or Broadcast
	TTL     uint8 // 0 is sent as 1. No node passes a message on, whatever its TTL
	Payload []byte
	Signal  Signal // set on receipt
}

// Traffic is a data packet seen at the node's interface.
type Traffic struct {
	Source, Destination Addr
	Outgoing            bool
	From                Addr // the previous hop of an incoming packet, or 0 if it is not known
}

// A Route is one way to a destination.
type Route struct {
	Destination Addr
	NextHop     Addr
	Hops        int
	Expires     time.Duration
}

// A Config is a protocol's settings. It makes any number of routers.
type Config interface {
	// Settings binds each key under "routing:" to a field of the Config.
	Settings() []setting.Setting
	// Validate checks the settings against each other.
	Validate() error
	// Needs names the readings without which the protocol, so set, cannot run.
	Needs() Senses
	// New makes one node's router.
	New(Host) Protocol
}

// An Adviser is a Config that can warn of settings that are allowed but will not give the protocol's real behaviour.
type Adviser interface {
	// Advise is given the size of the interface queue, in packets.
	Advise(queueSize int) []string
}

// A SpeedBounded is a Config with a setting whose default should be the speed of the scenario's fastest node.
type SpeedBounded interface {
	// BoundSpeed is called before the scenario's own settings are applied, and only if it has such a speed.
	BoundSpeed(fastest units.Speed)
}

// A Sizer is a Config whose routers keep much more than an entry for each neighbour, as proactive ones do. A scenario
// that would not fit in memory can then be refused before it starts.
type Sizer interface {
	// Size is about how much memory one router takes.
	Size(nodes, neighbours int) units.Bytes
}

// A MessageType names a kind of control packet in metrics and results, such as "rreq".
type MessageType string

// Request is the type of the route requests that results count as rreq_sent.
const Request MessageType = "rreq"

// Control is the type of the messages that a protocol does not classify.
const Control MessageType = "control"

// A Definition is what the testbed and the router need to know of a protocol.
type Definition struct {
	Name    string
	Summary string
	// Port is the UDP port of its control messages, or 0 if it has none.
	Port uint16
	// Classify names the type of a control packet, and returns "" for any other. It may be given only the
	// first bytes of a packet. A message on the Port that it does not name, or any if it is nil, has the type Control.
	Classify func(Packet) MessageType
	// IPProtocol is the IP protocol number of a SourceRouter's packets, or 0.
	IPProtocol uint8
	// Unwrap, for a SourceRouter, shows what application packet one of its data packets carries, so that losses can
	// be traced. The first Recognisable bytes of it are enough.
	Unwrap func(Packet) Packet
	// OnlyReadsOverheard promises that a SourceRouter changes no packet that it overhears, so a host need not copy them.
	OnlyReadsOverheard bool
	// Defaults returns a new Config.
	Defaults func() Config

	// Group is the link-local IPv6 multicast group of a LinkProtocol whose messages travel over IPv6.
	Group netip.Addr
	// ClassifyMessage is Classify for such a protocol. It is given the start of a message's payload, or all of it.
	ClassifyMessage func(payload []byte) MessageType
	// Announces promises that it tells others of PrefixHost.Announced, and routes to what they announce.
	Announces bool
	// RoutesIPv6 promises routes to the nodes' IPv6 addresses.
	RoutesIPv6 bool
	// Proactive promises routes to every node, whether or not there is data for them. Convergence then waits for every
	// pair of nodes, and not only for the flows'.
	Proactive bool
	// Measures are its own figures, to which it gives values with Count and Observe.
	Measures []Measure
	// DropReasons are those of its own that it gives to Host.Drop, if the time series is to count them.
	DropReasons []DropReason
	// Attacks promises that its routers play the black hole and the request flood, if AttackOf tells them to.
	Attacks bool
	// Beside is set by the protocol that floods. It gives a flooder to run beside another protocol.
	Beside func(Definition) Flooding
}

// Recognisable is how much of a packet tells which flow it belongs to, and which of its packets it is.
const Recognisable = 48

// TypeOf classifies a packet: "" is data.
func (d *Definition) TypeOf(packet Packet) MessageType {
	if d.Classify != nil {
		if kind := d.Classify(packet); kind != "" {
			return kind
		}
	}
	if payload, onPort := packet.UDP(d.Port); onPort && d.Port != 0 {
		return d.TypeOfMessage(payload)
	}
	return ""
}

// TypeOfMessage classifies the payload of a message on the Port.
func (d *Definition) TypeOfMessage(payload []byte) MessageType {
	if d.ClassifyMessage != nil {
		if kind := d.ClassifyMessage(payload); kind != "" {
			return kind
		}
	}
	return Control
}

// A Catalog is the protocols that a program speaks. Of two with one name, in any letter case, the later counts.
type Catalog []Definition

// Distinct leaves out each protocol that a later one replaces.
func (c Catalog) Distinct() (distinct Catalog) {
	for i, d := range c {
		if c[i+1:].Count(d.Name) == 0 {
			distinct = append(distinct, d)
		}
	}
	return distinct
}

// Count is how many of the protocols have a name.
func (c Catalog) Count(name string) (count int) {
	for _, d := range c {
		if strings.EqualFold(d.Name, name) {
			count++
		}
	}
	return count
}

// Names lists the protocols.
func (c Catalog) Names() []string {
	names := make([]string, 0, len(c))
	for _, d := range c.Distinct() {
		names = append(names, d.Name)
	}
	return names
}

// Find looks a protocol up by name.
func (c Catalog) Find(name string) (Definition, error) {
	for _, d := range slices.Backward(c) {
		if strings.EqualFold(d.Name, name) {
			return d, nil
		}
	}
	return Definition{}, setting.Unknown("protocol", name, c.Names())
}

// ApplicationMTU is the largest packet that a protocol, so set, can carry over an interface.
func ApplicationMTU(config Config, interfaceMTU units.Bytes) units.Bytes {
	if wrapper, wraps := config.(Encapsulator); wraps {
		return interfaceMTU - wrapper.Headroom()
	}
	return interfaceMTU
}
