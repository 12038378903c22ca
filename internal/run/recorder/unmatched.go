package recorder

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"testbed/internal/model/ip"
	"testbed/internal/model/tcp"
	"testbed/routing"
	"testbed/topo"
)

// This file notices a daemon whose `port` or `ip_protocol` matches nothing, which would make its overhead seem 0.

// A service is a UDP or TCP port, or another IP protocol.
type service struct{ protocol, port int }

func (s service) String() string {
	switch s.protocol {
	case routing.ProtocolUDP:
		return fmt.Sprint("UDP port ", s.port)
	case tcp.Protocol:
		return "TCP (IP protocol 6)"
	}
	return fmt.Sprint("IP protocol ", s.protocol)
}

// A claim is what a scenario says that a daemon's control packets are.
type claim struct{ port, protocol int }

func claimOf(daemon *topo.External) claim { return claim{daemon.Port, daemon.IPProtocol} }

func (c claim) String() string {
	switch {
	case c.protocol == 0:
		return fmt.Sprintf("`port: %d`", c.port)
	case c.port == 0:
		return fmt.Sprintf("`ip_protocol: %d`", c.protocol)
	}
	return fmt.Sprintf("`port: %d` or `ip_protocol: %d`", c.port, c.protocol)
}

// unmatched counts, for each claim, the other packets that its nodes sent.
type unmatched map[claim]map[service]uint64

// note is given a packet that is no control packet.
func (u unmatched) note(daemon *topo.External, packet ip.Packet) {
	const mostServices = 64
	body := packet.Body()
	_, port, _ := body.Ports()
	if isKernels(body.Protocol) || port == Port || body.Protocol == routing.ProtocolUDP && port == 0 { // the last is a later fragment
		return
	}
	c, s := claimOf(daemon), service{int(body.Protocol), int(port)}
	if u[c] == nil {
		u[c] = map[service]uint64{}
	}
	if len(u[c]) < mostServices || u[c][s] > 0 {
		u[c][s]++
	}
}

func (r *Recorder) unmatchedWarnings() (warnings []string) {
	var claims []claim
	matched := map[claim]bool{}
	for node, own := range r.routings {
		if own.External == nil {
			continue
		}
		c := claimOf(own.External)
		if _, listed := matched[c]; !listed && c != (claim{}) {
			claims = append(claims, c)
		}
		matched[c] = matched[c] || r.nodes[node].ControlTotal().Packets > 0
	}
	for _, c := range claims {
		if !matched[c] {
			warnings = append(warnings, fmt.Sprintf("no packet matched %v, so that daemon's control traffic counts as 0; %s", c, describeSeen(r.unmatched[c])))
		}
	}
	return warnings
}

func describeSeen(seen map[service]uint64) string {
	if len(seen) == 0 {
		return "its nodes sent nothing else either"
	}
	busiest := slices.MinFunc(slices.Collect(maps.Keys(seen)), func(a, b service) int {
		return cmp.Or(cmp.Compare(seen[b], seen[a]), a.protocol-b.protocol, a.port-b.port)
	})
	return fmt.Sprintf("its nodes sent %d packet(s) on %v", seen[busiest], busiest)
}
