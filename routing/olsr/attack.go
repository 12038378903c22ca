package olsr

import (
	"slices"

	"testbed/routing"
)

// This file is what the router does when its host tells it to attack.

func (r *router) isBlackHole() bool { return r.attack.Is(routing.BlackHole, r.host.Now()) }

// everyone lists the nodes that a black hole has ever heard of, in order. It must not forget them: its own lies keep
// honest news of them from it.
func (r *router) everyone() []routing.Addr {
	for _, n := range r.nodes {
		if i, known := slices.BinarySearch(r.claimed, n.address); !known && len(r.claimed) < r.mostNodes {
			r.claimed = slices.Insert(r.claimed, i, n.address)
		}
	}
	return r.claimed
}

// forgeHello adds to a hello's lists every node that they do not have as a symmetric neighbour.
func (r *router) forgeHello(groups *[linkCodes][]byte) {
	const code = unspecifiedLink | symmetricNeighbour
	for _, address := range r.everyone() {
		if r.link(address) == nil {
			groups[code] = address.Append(groups[code])
		}
	}
}

// floodTC stands in for a request, which OLSR does not have. Even an empty one crosses the whole network.
func (r *router) floodTC(routing.Addr) { r.advertise(r.advertised) }
