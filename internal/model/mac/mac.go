// Package mac models what lies between one node's interface and another's: the queue, the transmitter and the
// channel. The models do no I/O and run on their caller's clock, so the simulator and the userspace engine
// share them.
//
// A medium is one network's. Frames and listeners know an interface by its number among all networks'. Links join
// stations, which are a network's own interfaces counted from 0.
package mac

import (
	"math/rand/v2"
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/energy"
	"testbed/internal/model/reach"
	"testbed/units"
)

// Special values of Frame.To.
const (
	Broadcast = -1
	Nobody    = -2 // a unicast address that no interface of the network has
)

// EthernetHeaderSize is the length of the header with which every Frame's data begins.
const EthernetHeaderSize = 14

// A Frame is an Ethernet frame from one interface to another. Nobody may change it once it is sent.
type Frame struct {
	From, To int
	Data     []byte
	Routing  bool // goes ahead of data in the queue
}

// A Loss is why a frame did not reach its next hop. Its Reason is a key of "drops" in the results.
type Loss string

// The ways to lose a frame.
const (
	QueueFull    Loss = "queue_full"
	LinkLoss     Loss = "link_loss"    // an ideal link's random loss
	OutOfRange   Loss = "out_of_range" // on ideal links, the next hop had gone
	RetryLimit   Loss = "retry_limit"  // on 802.11, no try was acknowledged
	LinkBroken   Loss = "link_broken"  // its router took it out of the queue
	Selfish      Loss = "selfish"      // its node would not pass it on
	BatteryEmpty Loss = "battery_empty"
	NodeOff      Loss = "node_off"
	EndOfRun     Loss = "end_of_run"

	// On LoRa, where no sender learns of a loss:
	Collision Loss = "collision"
	Unheard   Loss = "unheard" // as OutOfRange
	DutyCycle Loss = "duty_cycle"
	TooLarge  Loss = "too_large"

	FullOfRequests Loss = "request_flood" // as QueueFull, but mostly of routing frames, during that attack

	Jammed            Loss = "jammed" // as RetryLimit, but for a jammer
	FullBehindJammer  Loss = "full behind a jammer"
	StuckBehindJammer Loss = "stuck behind a jammer" // when the run ended
	Jamming           Loss = "jamming"               // it is a jammer's own frame
)

// Reason is the key. Some losses share one.
func (l Loss) Reason() string {
	switch l {
	case FullBehindJammer, StuckBehindJammer, Jamming:
		return string(Jammed)
	case Unheard:
		return string(OutOfRange)
	default:
		return string(l)
	}
}

// Overflowed reports whether a queue had no room.
func (l Loss) Overflowed() bool {
	return l == QueueFull || l == FullBehindJammer || l == FullOfRequests
}

// Noticed reports whether the sender learns of such a loss, as a failed transmission.
func (l Loss) Noticed() bool { return l == OutOfRange || l == RetryLimit || l == Jammed }

// Silence is why a radio can neither send nor receive, or "" if it can.
func Silence(meter *energy.Meter, now time.Duration) Loss {
	switch {
	case meter.Empty(now):
		return BatteryEmpty
	case meter.Silent(now):
		return NodeOff
	}
	return ""
}

// A Listener hears what becomes of frames. It may call Send from Received, and from Lost for a loss that is
// Noticed; those are never called from inside Send.
type Listener interface {
	// Sent is called when a frame first goes on the air.
	Sent(now time.Duration, frame *Frame)
	// Received is called for each interface that a frame is for, and for each that overhears it if that is on.
	Received(now time.Duration, iface int, frame *Frame, power units.Watts)
	// Lost is called when a frame is given up. A broadcast that some neighbour misses is not lost.
	Lost(now time.Duration, frame *Frame, why Loss)
	// Missed is called instead for a unicast that reaches an interface which can no longer take it.
	Missed(now time.Duration, iface int, frame *Frame, why Loss)
	// Queued is called when an interface's queue changes length.
	Queued(iface, length int)
	// Collided is called when a frame for the interface is ruined there by another. That is nil unless it has data.
	Collided(iface int, frame *Frame)
	// Jammed is called when a jammer ruins a frame for the interface, or keeps it from sending one.
	Jammed(now time.Duration, iface int, ruined *Frame)
	// Rated is called when an interface that adapts its rate changes that for a peer. At first it is the slowest.
	Rated(iface, peer int, rate units.BitRate)
}

// A Medium carries frames.
type Medium interface {
	Send(*Frame)
	// Recall loses the frames that wait at an interface for one neighbour, as LinkBroken.
	Recall(from, nextHop int)
	// SetLinks changes the network. Frames on their way arrive as they would have.
	SetLinks(reach.Links)
	// Switch turns an interface on or off. Turning it off loses what it has queued.
	Switch(iface int, on bool)
	// Close ends the run: every frame still queued or on its way is Lost.
	Close()
}

// Config describes a network's interfaces.
type Config struct {
	First     int            // the interface of station 0
	Meters    []energy.Meter // by station; the medium runs them
	Rate      units.BitRate  // 0, on ideal links only, is unlimited
	Queue     int
	LinkQueue int      // the frames that may wait on an ideal link that is slower than its sender; 0 is no limit
	Overhear  bool     // on a channel, pass up other nodes' frames too
	Channel   *Channel // nil unless it is 802.11
	LoRa      *LoRa    // nil unless it is that
	// Busy, if it is not nil, is told until when an interface sends or senses a frame.
	Busy func(iface int, until time.Duration)
	// Drops, if it is not nil, tells why a node loses a frame on purpose before it reaches the queue, or gives "".
	Drops func(now time.Duration, frame *Frame) Loss
	// UnderFlood, if it is not nil, tells whether an attacker is flooding the network with requests.
	UnderFlood func(now time.Duration) bool
	Watcher    Watcher // may be nil
}

// New returns a medium with no links yet.
func New(config Config, c *clock.Clock, random *rand.Rand, listener Listener) Medium {
	shared := &interfaces{config: config, clock: c, random: random, listener: listener, ports: make([]port, len(config.Meters))}
	var medium Medium
	switch {
	case config.Channel != nil:
		medium = newDCF(shared)
	case config.LoRa != nil:
		medium = newLoRa(shared)
	default:
		medium = newIdeal(shared)
	}
	if config.Drops != nil {
		return withSelfish{medium, shared}
	}
	return medium
}

type withSelfish struct {
	Medium
	shared *interfaces
}

func (m withSelfish) Send(frame *Frame) {
	now := m.shared.clock.Now()
	if why := m.shared.config.Drops(now, frame); why != "" {
		m.shared.listener.Lost(now, frame, why)
	} else {
		m.Medium.Send(frame)
	}
}

// TimeToSend is how long so many bytes take at a rate. At rate 0 they take no time.
func TimeToSend(bytes int, rate units.BitRate) time.Duration {
	if rate == 0 {
		return 0
	}
	return units.Seconds(float64(8*bytes) / float64(rate))
}
