// Package routing is the contract between a routing protocol and the node that it runs on. docs/tasks/extending.md is a guide.
//
// A protocol is a state machine. It does no I/O, starts no goroutine, and takes time and randomness from its [Host], so
// one implementation serves the router daemon, the simulator and tests. A host never calls a protocol from two
// goroutines at once, nor from inside one of that protocol's own calls.
//
// # The three parts
//
// A [Definition] names the protocol, and tells the testbed how to recognise its packets. Append it to a [Catalog], and
// scenarios may name it. Its [Config] holds the settings, and makes a [Protocol] for each node.
//
// # Routes and data
//
// The node forwards by itself whatever its table has an entry for: [Host.SetRoute] adds one. The protocol then hears of
// that data only through Carried, and through TransmitFailed if a next hop does not answer.
//
// A packet with no entry goes to NoRoute, and is the protocol's from then on. It must give each back, at once or later,
// with Transmit or Drop, and drop what it still holds in Stop. That is how every lost packet gets a reason.
//
// Packets that are queued for a next hop that has gone would each fail in turn. [Recall] takes them out, and hands them
// to a protocol that is a [Reclaimer].
//
// A [SourceRouter] sets no entries. It wraps each packet in one of its own IP protocol, gets those at every hop, and calls
// Deliver at the last. Its Config is an [Encapsulator].
//
// # Messages and time
//
// [Host.Send] sends a [Message] to one neighbour or to all, on the definition's UDP port; it arrives at Receive. Report
// bytes that cannot be decoded with Malformed, and never panic on them. Every wait is a [Timer], set for a time on the
// host's clock. Never act in the order of a Go map: one seed must always give the same run.
//
// [Log] writes a line that `--log` shows. Packages hold, recent and jitter have parts that most protocols need, and
// routingtest tests one.
//
// # Interfaces, prefixes and IPv6
//
// A protocol works on nodes with several radios and wires without knowing of them. One that wants to choose asks whether its
// host is a [LinkHost], and is a [LinkProtocol]. For routes to prefixes, or for IPv6, it asks for a [PrefixHost]. Package
// babel uses all three.
//
// # Readings
//
// [Host.Readings] has the node's queue, battery and motion, and each message has its [Signal]. A lab and the simulator
// give them all. A router on a real interface does not, so name in [Config].Needs those that you depend on.
package routing
