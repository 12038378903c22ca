package routing

import (
	"time"

	"testbed/setting"
	"testbed/units"
)

// An AttackKind is a way in which a node misbehaves.
type AttackKind string

// The kinds of attack.
const (
	BlackHole    AttackKind = "black-hole"    // claims the best route to every node, and drops the data
	GreyHole     AttackKind = "grey-hole"     // routes honestly, and drops a share of the data
	RequestFlood AttackKind = "request-flood" // asks without rest for routes that nobody has
)

// The reasons for the losses that attacks cause.
const (
	InBlackHole    DropReason = "black_hole"
	InGreyHole     DropReason = "grey_hole"
	InRequestFlood DropReason = "request_flood" // a queue was full, mostly of routing messages, during one
)

// An Attack is one node's. Outside its time the node is honest. Its methods take nil for no attack.
type Attack struct {
	Kind        AttackKind
	Start, Stop time.Duration     // a Stop of 0 is never
	Drops       units.Probability // of a grey hole
	Rate        units.PacketRate  // of a request flood
}

// DefaultAttack has no kind yet.
func DefaultAttack() Attack { return Attack{Drops: 0.5, Rate: 20} }

// Settings binds its keys.
func (a *Attack) Settings() []setting.Setting {
	return []setting.Setting{
		setting.Choice("kind", &a.Kind, []AttackKind{BlackHole, GreyHole, RequestFlood}, "what the node does"),
		setting.Duration("start", &a.Start, 0, units.Longest, "when it begins"),
		setting.Duration("stop", &a.Stop, 0, units.Longest, "when it ends; 0 is never"),
		setting.Of("drops", &a.Drops, units.ParseProbability, "the share of other nodes' data that a grey hole drops"),
		setting.Of("rate", &a.Rate, setting.Between(units.ParsePacketRate, 0.001, 10000), "a request flood's requests a second"),
	}
}

// Is reports whether an attack of a kind is under way.
func (a *Attack) Is(kind AttackKind, now time.Duration) bool {
	return a != nil && a.Kind == kind && now >= a.Start && (a.Stop == 0 || now < a.Stop)
}

// Flood has ask called for each request of a request flood, with a new address that no node has. Under any other
// attack it does nothing. It is for a protocol's Start.
func (a *Attack) Flood(host Host, ask func(nobody Addr)) {
	if a == nil || a.Kind != RequestFlood {
		return
	}
	const unused, count = 198<<24 | 18<<16, 1 << 17 // RFC 2544's range for tests
	var (
		timer Timer
		sent  Addr
	)
	// The gaps vary, or attackers that began together would collide at every request.
	next := func(after time.Duration) {
		timer.Set(after + units.Seconds((0.5+host.Rand().Float64())/float64(a.Rate)))
	}
	timer = host.NewTimer(func() {
		if a.Is(RequestFlood, host.Now()) {
			next(host.Now())
			sent++
			ask(unused + sent%count)
		}
	})
	next(max(a.Start, host.Now()))
}

// An Attacker is a Host that can tell its protocol to misbehave. A host need not be one.
type Attacker interface {
	// Attack is nil on an honest node. It does not change.
	Attack() *Attack
}

// AttackOf asks a host, if it is an Attacker.
func AttackOf(host Host) *Attack {
	if attacker, can := host.(Attacker); can {
		return attacker.Attack()
	}
	return nil
}
