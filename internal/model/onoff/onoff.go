// Package onoff puts a switch on a router. Switching it off ends its protocol, with all that it knew and held;
// switching it on starts a new one. The simulator and the router daemon share it.
package onoff

import (
	"fmt"

	"testbed/internal/model/forward"
	"testbed/routing"
)

// A Router starts off. One whose protocol panics goes off for good.
type Router struct {
	protocol routing.Protocol
	config   routing.Config
	host     routing.Host
	rules    forward.Rules
	life     *life // nil while it is off
	hasRun   bool
	broken   bool
	panicked func(value string)
}

// New returns a router that is off. The host gets only the calls that the rules allow. panicked is called while the
// stack of the panic can still be read.
func New(config routing.Config, host routing.Host, rules forward.Rules, panicked func(value string)) *Router {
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
		r.protocol.Start()
	case !on && r.On():
		r.life.over = true
		r.protocol.Stop()
		r.end()
	}
}

func (r *Router) end() {
	if r.life != nil {
		r.life.over = true
		for destination := range r.life.routes {
			r.host.DeleteRoute(destination)
		}
	}
	r.protocol, r.life = switchedOff{r.host}, nil
}

// A life is the host as one run of the protocol sees it.
type life struct {
	routing.Host
	router          *Router
	logger          routing.Logger // may be nil
	restarted, over bool
	routes          map[routing.Addr]struct{}
}

func (l *life) Node() routing.Node {
	node := l.Host.Node()
	node.Restarted = node.Restarted || l.restarted
	return node
}

func (l *life) NewTimer(run func()) routing.Timer {
	return l.Host.NewTimer(func() {
		if !l.over {
			defer l.router.guard()
			run()
		}
	})
}

func (l *life) SetRoute(destination, nextHop routing.Addr) {
	if l.router.rules.CheckRoute(l, destination, nextHop) {
		l.routes[destination] = struct{}{}
		l.Host.SetRoute(destination, nextHop)
	}
}

func (l *life) Send(m routing.Message) {
	if m, ok := l.router.rules.CheckSend(l, m); ok {
		l.Host.Send(m)
	}
}

func (l *life) Transmit(packet routing.Packet, nextHop routing.Addr) {
	if nextHop, ok := l.router.rules.CheckTransmit(l, packet, nextHop); ok {
		l.Host.Transmit(packet, nextHop)
	}
}

func (l *life) Deliver(packet routing.Packet) {
	if l.router.rules.CheckDeliver(l, packet) {
		l.Host.Deliver(packet)
	}
}

func (l *life) Logging() bool   { return l.logger != nil && l.logger.Logging() }
func (l *life) Log(line string) { l.logger.Log(line) }

func (l *life) Recall(nextHop routing.Addr) { routing.Recall(l.Host, nextHop) }

func (l *life) Drop(packet routing.Packet, why routing.DropReason) {
	if l.over {
		why = routing.NodeOff
	}
	l.Host.Drop(packet, why)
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
