package olsr

import (
	"encoding/binary"
	"fmt"
	"slices"

	"testbed/routing"
)

// sendTC follows section 9.3. A node that is no longer a relay sends empty ones, until what it last said has lapsed.
func (r *router) sendTC() {
	now := r.host.Now()
	r.tcTimer.Set(now + r.config.tcInterval - r.jitter())
	var selectors []routing.Addr
	for _, n := range r.neighbours {
		if n.selectorUntil != 0 {
			selectors = append(selectors, n.address)
		}
	}
	if r.isBlackHole() {
		selectors = slices.Clone(r.everyone())
	}
	if !slices.Equal(selectors, r.advertised) {
		r.advertised = selectors
		r.ansn++
		routing.Log(r.host, func() string { return fmt.Sprintf("advertises %v, as ANSN %d", selectors, r.ansn) })
	}
	if len(selectors) > 0 {
		r.advertiseUntil = now + r.config.topologyHold()
	}
	if now < r.advertiseUntil {
		r.advertise(selectors)
	}
}

// advertise sends one TC, or as many as the list takes.
func (r *router) advertise(selectors []routing.Addr) {
	for more := true; more; more = len(selectors) > 0 {
		body := append(binary.BigEndian.AppendUint16(nil, r.ansn), 0, 0)
		for len(selectors) > 0 && len(body)+addressSize <= r.largestBody() {
			body, selectors = selectors[0].Append(body), selectors[1:]
		}
		r.originate(typeTC, r.config.topologyHold(), networkWide, body)
	}
}

// hearTC follows section 9.5.
func (r *router) hearTC(tc message) {
	now, ansn := r.host.Now(), binary.BigEndian.Uint16(tc.body())
	until := now + tc.validity()
	n := r.remember(tc.originator(), until)
	if n == nil || len(n.topology) > 0 && newer(n.ansn, ansn) {
		return
	}
	if ansn != n.ansn {
		n.ansn = ansn
		for i := range n.topology {
			n.topology[i].until = now // unless it is listed again
		}
	}
	r.open(n.topology)
	for address := range addresses(tc.body()[bodyHeaderSize:]) {
		if to := r.remember(address, until); r.put(&n.topology, to, until) {
			r.arcAdded(n, to)
		}
	}
	r.prune(n, &n.topology, now)
	r.sweepBy(until)
}
