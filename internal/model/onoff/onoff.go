// Package onoff puts a switch on a router. Switching it off ends its protocol, with all that it knew and held;
// switching it on starts a new one. The simulator and the router daemon share it.
package onoff

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"testbed/internal/model/forward"
	"testbed/routing"
)

// A Host is the node under a router. It gets only the calls that the rules allow.
type Host interface {
	routing.Host
	SendOn(routing.LinkMessage)
	// SetPrefixRoute is called only when a route is new, or has another next hop.
	SetPrefixRoute(routing.PrefixRoute)
	DeletePrefixRoute(netip.Prefix)
}

// A Router starts off. One whose protocol panics goes off for good.
type Router struct {
	// Every packet reads these.
	protocol routing.Protocol
	linked   routing.LinkProtocol // nil unless the protocol is one
	flooder  routing.SourceRouter // nil if there is none, or it is off

	// Flooding, if it is set before the router is first switched on, runs beside the protocol.
	Flooding routing.Flooding
	// Attack, if it is set by then, is what the protocol is told to do.
	Attack *routing.Attack

	config   routing.Config
	host     Host
	rules    forward.Rules
	life     *life // nil while it is off
	hasRun   bool
	broken   bool
	panicked func(value string)
}

// New returns a router that is off. panicked is called while the stack of the panic can still be read.
func New(config routing.Config, host Host, rules forward.Rules, panicked func(value string)) *Router {
	return &Router{protocol: switchedOff{host}, config: config, host: host, rules: rules, panicked: panicked}
}

// guard is deferred round every call of the protocol.
func (r *Router) guard() {
	if value := recover(); value != nil {
		r.broken = true
		r.end()
		r.panicked(fmt.Sprint(value))
	}
}

// On reports whether the router is running.
func (r *Router) On() bool { return r.life != nil }

// Switch turns the router on or off.
func (r *Router) Switch(on bool) {
	defer r.guard()
	switch {
	case on && !r.On() && !r.broken:
		r.life = &life{Host: r.host, router: r, restarted: r.hasRun, routes: map[routing.Addr]struct{}{}}
		r.life.logger, _ = r.host.(routing.Logger)
		r.protocol, r.hasRun = r.config.New(r.life), true
		r.linked, _ = r.protocol.(routing.LinkProtocol)
		if r.Flooding != nil {
			r.flooder = r.Flooding.NewBeside(r.life, r.protocol)
			r.flooder.Start()
		}
		r.protocol.Start()
	case !on && r.On():
		r.life.over = true
		r.stop()
		r.end()
	}
}

func (r *Router) stop() {
	r.protocol.Stop()
	if r.flooder != nil {
		r.flooder.Stop()
	}
}

func (r *Router) end() {
	if r.life != nil {
		r.life.over = true
		for _, destination := range slices.Sorted(maps.Keys(r.life.routes)) { // routes.csv shows the order
			r.host.DeleteRoute(destination)
		}
		for _, route := range r.life.prefixes.Values() {
			r.host.DeletePrefixRoute(route.Prefix)
		}
	}
	r.protocol, r.flooder, r.linked, r.life = switchedOff{r.host}, nil, nil, nil
}

type switchedOff struct{ host routing.Host }

func (s switchedOff) NoRoute(packet routing.Packet)             { s.host.Drop(packet, routing.NodeOff) }
func (switchedOff) Start()                                      {}
func (switchedOff) Stop()                                       {}
func (switchedOff) Receive(routing.Message)                     {}
func (switchedOff) Carried(routing.Traffic)                     {}
func (switchedOff) TransmitFailed(routing.Packet, routing.Addr) {}
func (switchedOff) Routes() []routing.Route                     { return nil }
func (switchedOff) Neighbours() []routing.Addr                  { return nil }
