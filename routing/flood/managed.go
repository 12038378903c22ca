package flood

import (
	"time"

	"testbed/routing"
	"testbed/setting"
	"testbed/units"
)

// managed is a model of Meshtastic's managed flooding. docs/tasks/lora.md lists what differs from the firmware.
type managed struct {
	role        role
	routerShare units.Probability
	tries       int
	stretch     int // of the slot
	drawn       bool
}

type role string

const (
	client role = "client"
	router role = "router" // goes first, and never gives up
	mute   role = "mute"   // passes nothing on
)

// The firmware's constants.
const (
	leastWindow, mostWindow                = 3, 8 // exponents of 2, in slots
	lowSNR, highSNR         units.Decibels = -20, 10
	headStart                              = 2 * mostWindow // slots, in which only routers send
	queueSize                              = 16
	processing                             = 4500 * time.Millisecond
)

func newManaged() *managed { return &managed{role: client, tries: 3, stretch: 1} }

func (*managed) Name() string          { return "managed" }
func (*managed) HopLimit() int         { return 3 }
func (*managed) room() int             { return queueSize }
func (*managed) Needs() routing.Senses { return routing.SenseSignal }

func (r *managed) Settings() []setting.Setting {
	return []setting.Setting{
		setting.Choice("role", &r.role, []role{client, router, mute}, "managed: a router goes first and never gives up; a mute node passes nothing on"),
		setting.Of("router_share", &r.routerShare, units.ParseProbability, "managed: the chance that a client is a router instead"),
		setting.Int("tries", &r.tries, 1, 100, "managed: times that a source sends a packet which it does not hear passed on"),
	}
}

// roleOf draws a client's lot when it is first needed.
func (r *managed) roleOf(m *Message) role {
	if !r.drawn && r.role == client && r.routerShare > 0 && m.Host.Rand().Float64() < float64(r.routerShare) {
		r.role = router
	}
	r.drawn = true
	return r.role
}

// window grows with the SNR, so that far nodes speak first. The firmware works in whole numbers.
func window(signal routing.Signal) int {
	snr := int(min(max(signal.SNR(), lowSNR), highSNR))
	if signal.Noise == 0 {
		snr = int(highSNR)
	}
	return leastWindow + (snr-int(lowSNR))*(mostWindow-leastWindow)/int(highSNR-lowSNR)
}

func (r *managed) slot(m *Message) time.Duration { return time.Duration(r.stretch) * m.Slot }

func (r *managed) Wait(m *Message) time.Duration {
	w, random, slot := window(m.Copies[0].Signal), m.Host.Rand(), r.slot(m)
	switch r.roleOf(m) {
	case router:
		return time.Duration(random.IntN(2*w))*slot + 1 // even at once, it listens first
	case mute:
		return 0
	default:
		return time.Duration(headStart+random.IntN(1<<w)) * slot
	}
}

func (r *managed) Settled(m *Message) bool { return r.roleOf(m) != router }

func (r *managed) Decide(m *Message) routing.Decision {
	switch role := r.roleOf(m); {
	case role == router:
		return Forward("router")
	case role == mute:
		return Suppress("mute")
	case len(m.Copies) > 1:
		return Suppress("heard")
	}
	return Forward("unheard")
}

// Insist waits as the firmware does on an idle channel: for the frame, a middling client's wait, and the frame again.
func (r *managed) Insist(m *Message, try int) time.Duration {
	if try >= r.tries {
		return 0
	}
	const slots = 1<<leastWindow + headStart + 1<<((leastWindow+mostWindow)/2)
	return 2*m.Frame + slots*r.slot(m) + processing
}
