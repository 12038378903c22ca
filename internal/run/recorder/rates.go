package recorder

import (
	"maps"
	"slices"
	"time"

	"testbed/internal/run/scene"
	"testbed/units"
)

// This file keeps the rates that links have adapted to.

// Rated implements mac.Listener.
func (r *Recorder) Rated(iface, peer int, rate units.BitRate) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.rates == nil {
		r.rates = map[[2]int]units.BitRate{}
	}
	r.rates[[2]int{iface, peer}] = rate
}

// Rate is that of an interface's unicasts to a peer.
func (r *Recorder) Rate(iface, peer int) units.BitRate {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.rate(iface, peer)
}

func (r *Recorder) rate(iface, peer int) units.BitRate {
	if rate, adapted := r.rates[[2]int{iface, peer}]; adapted {
		return rate
	}
	return r.plan.FirstRate(iface, peer)
}

func (r *Recorder) ratesInUse(now time.Duration) (shown []scene.Rate) {
	const lately = 2 * time.Second
	maps.DeleteFunc(r.inUse, func(_ [2]int, used time.Duration) bool { return used < now-lately })
	for _, ends := range slices.SortedFunc(maps.Keys(r.inUse), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
		from := &r.mesh.Interfaces[ends[0]]
		shown = append(shown, scene.Rate{From: from.Node, To: r.mesh.NodeOf(ends[1]), Network: from.Network, Rate: float64(r.rate(ends[0], ends[1]))})
	}
	return shown
}
