package olsr

import (
	"encoding/binary"
	"time"

	"testbed/routing"
)

// hearHello follows sections 8.1.1, 8.2.1 and 8.4.1.
func (r *router) hearHello(hello message, from routing.Addr, packetNumber uint16) {
	n := r.senseLink(hello, from, packetNumber)
	if n == nil {
		return
	}
	if willingness := min(hello.body()[3], willAlways); willingness != n.willingness {
		n.willingness, r.relaysStale, r.routesStale = willingness, true, true
	}
	if n.link == nil {
		return
	}
	now := r.host.Now()
	until, withdrawn := now+hello.validity(), false
	r.open(n.twoHop)
	for code, address := range hello.listed() {
		switch {
		case address == r.self:
			if code.neighbour() == relayNeighbour {
				r.routesStale = r.routesStale || n.selectorUntil == 0
				n.selectorUntil = until
			}
		case code.neighbour() == notNeighbour:
			if a := r.find(n.twoHop, r.rememberMain(address, now)); a != nil {
				a.until, withdrawn = now, true
			}
		default:
			if to := r.rememberMain(address, until); r.put(&n.twoHop, to, until) {
				r.relaysStale = true
				r.arcAdded(n, to)
			}
		}
	}
	if withdrawn {
		r.prune(n, &n.twoHop, now)
	}
}

// sendHello follows section 6.2. Links that do not fit in one packet go in further hellos.
func (r *router) sendHello() {
	now := r.host.Now()
	r.helloTimer.Set(now + r.config.helloInterval - r.jitter())
	r.chooseRelays()
	var groups [linkCodes][]byte
	for _, l := range r.links {
		if code, listed := l.code(now); listed {
			groups[code] = l.address.Append(groups[code])
		}
	}
	willingness := r.config.willingness
	if r.isBlackHole() {
		willingness = willAlways
		r.forgeHello(&groups)
	}
	body := []byte{0, 0, encodeTime(r.config.helloInterval), uint8(willingness)}
	for code, list := range groups {
		for len(list) > 0 {
			room := (r.largestBody() - len(body) - groupHeaderSize) / addressSize * addressSize
			if room <= 0 {
				r.originate(typeHello, r.config.neighbourHold(), 1, body)
				body = body[:bodyHeaderSize]
				continue
			}
			size := min(room, len(list))
			body = binary.BigEndian.AppendUint16(append(body, uint8(code), 0), uint16(groupHeaderSize+size))
			body, list = append(body, list[:size]...), list[size:]
		}
	}
	r.originate(typeHello, r.config.neighbourHold(), 1, body)
}

// code is how a hello lists a link, if it does.
func (l *link) code(now time.Duration) (code linkCode, listed bool) {
	switch {
	case l.lostUntil > now:
		code = lostLink
	case l.pending:
		return 0, false
	case l.symmetric:
		code = symmetricLink
	case l.heardUntil > now:
		code = asymmetricLink
	default:
		code = lostLink
	}
	switch {
	case l.neighbour.relay:
		code |= relayNeighbour
	case l.neighbour.link != nil:
		code |= symmetricNeighbour
	}
	return code, true
}
