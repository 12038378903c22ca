package dsr

import (
	"maps"
	"slices"
	"time"

	"testbed/routing"
	"testbed/routing/internal/flat"
	"testbed/routing/internal/srcroute"
)

const neighbourMemory = 3 * time.Second

// neighbours are the nodes heard lately. They are only shown, but every overheard packet updates them.
type neighbours struct {
	until   flat.Map[routing.Addr, time.Duration]
	sweptAt time.Duration
}

// note leaves a new neighbour out while the table is full.
func (n *neighbours) note(now time.Duration, address routing.Addr) {
	if n.until.Len() < srcroute.MostNeighbours || n.until.Get(address) != 0 || n.makeRoom(now) {
		n.until.Put(address, now+neighbourMemory)
	}
}

// makeRoom clears out those that have fallen silent, and reports whether there is room.
func (n *neighbours) makeRoom(now time.Duration) bool {
	if now >= n.sweptAt+time.Second {
		n.sweptAt = now
		for address, until := range maps.Collect(n.until.All()) {
			if until <= now {
				n.until.Delete(address)
			}
		}
	}
	return n.until.Len() < srcroute.MostNeighbours
}

func (n *neighbours) list(now time.Duration) (addresses []routing.Addr) {
	for address, until := range n.until.All() {
		if until > now {
			addresses = append(addresses, address)
		}
	}
	slices.Sort(addresses)
	return addresses
}
