package dsr

import (
	"testbed/routing"
	"testbed/routing/internal/srcroute"
)

// This file is what the router does when its host tells it to attack.

func (r *router) isBlackHole() bool { return r.attack.Is(routing.BlackHole, r.host.Now()) }

// forgeReply answers at once, as if the target were a neighbour. The way here ends with this node.
func (r *router) forgeReply(here []routing.Addr, target routing.Addr) {
	back := srcroute.Reversed(here)
	r.forwarder.Send(srcroute.NewReply(r.self, append(here, target)), back, 0)
}

// askForNobody does not back off.
func (r *router) askForNobody(nobody routing.Addr) {
	r.forwarder.Broadcast(r.seeker.NewRequest(nobody, r.config.MaxHops))
}
