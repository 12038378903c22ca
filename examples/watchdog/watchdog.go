// Package watchdog is AODV in which each node listens for its next hop to pass data on, and shuns one that mostly does
// not. The idea is Marti, Giuli, Lai and Baker's (2000).
package watchdog

import (
	"time"

	"testbed/routing"
	"testbed/routing/aodv"
	"testbed/routing/builtin"
	"testbed/setting"
)

// Protocols is the testbed's own protocols, and this one.
func Protocols() routing.Catalog { return append(builtin.Protocols(), Definition()) }

// Definition gives the protocol its name, its defaults and a figure of its own.
func Definition() routing.Definition {
	d := aodv.Define("watchdog", "AODV that shuns neighbours which drop data", func() routing.Config {
		return &config{Config: aodv.Defaults(), patience: 500 * time.Millisecond, tolerance: 5}
	})
	d.Measures = []routing.Measure{{Name: "accusations"}}
	return d
}

type config struct {
	*aodv.Config
	patience  time.Duration
	tolerance int
}

func (c *config) Settings() []setting.Setting {
	return append(c.Config.Settings(),
		setting.Duration("patience", &c.patience, time.Millisecond, time.Minute, "how long a neighbour has to pass a packet on"),
		setting.Int("tolerance", &c.tolerance, 1, 1000, "how many more packets it may keep than it passes on"),
	)
}

// Watches asks the host for Heard and Finished.
func (c *config) Watches() bool { return true }

func (c *config) New(host routing.Host) routing.Protocol {
	return &router{
		Router: aodv.NewRouter(host, c.Config, aodv.Plain{}), host: host, config: c,
		awaited: map[handover]routing.Timer{}, debts: map[routing.Addr]int{},
	}
}

type router struct {
	*aodv.Router
	host    routing.Host
	config  *config
	awaited map[handover]routing.Timer
	debts   map[routing.Addr]int // by neighbour; one that has reached the tolerance is shunned for good
}

// A handover is a packet, and the neighbour that should pass it on.
type handover struct {
	neighbour, source routing.Addr
	id                uint16
}

func (r *router) shuns(neighbour routing.Addr) bool { return r.debts[neighbour] >= r.config.tolerance }

// Finished starts the wait, once the neighbour is known to have the packet.
func (r *router) Finished(o routing.Outcome) {
	h := handover{o.NextHop, o.Packet.Source(), o.Packet.ID()}
	if _, control := o.Packet.UDP(aodv.Port); control || o.Failed || o.NextHop == o.Packet.Destination() || r.awaited[h] != nil {
		return
	}
	r.awaited[h] = r.host.NewTimer(func() { r.blame(h) })
	r.awaited[h].Set(r.host.Now() + r.config.patience)
}

// Heard ends it.
func (r *router) Heard(f routing.Frame) {
	h := handover{f.From, f.Packet.Source(), f.Packet.ID()}
	if timer := r.awaited[h]; timer != nil && !r.shuns(f.From) {
		timer.Stop()
		delete(r.awaited, h)
		r.debts[f.From] = max(0, r.debts[f.From]-1)
	}
}

func (r *router) blame(h handover) {
	delete(r.awaited, h)
	r.debts[h.neighbour]++
	if r.debts[h.neighbour] == r.config.tolerance {
		routing.Count(r.host, "accusations")
		r.BreakLink(h.neighbour)
	}
}

// Receive is deaf to a neighbour that is shunned, so no new route leads through it.
func (r *router) Receive(m routing.Message) {
	if !r.shuns(m.From) {
		r.Router.Receive(m)
	}
}
