package recorder

import (
	"fmt"
	"runtime/debug"
	"time"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/mac"
	"testbed/internal/run/protolog"
	"testbed/routing"
	"testbed/topo"
)

// External is the type of every control packet of an external router.
const External routing.MessageType = "external"

// controlType tells by the sender's protocol whether a frame is a control packet. If so, size is its IP length.
func (r *Recorder) controlType(frame *mac.Frame) (kind routing.MessageType, size int) {
	sender := r.routings[frame.From]
	if sender.External != nil {
		if d, ok := ethernet.Describe(frame); ok && isControl(sender.External, d) {
			return External, d.Size
		}
	} else if packet, ok := ethernet.Packet(frame); ok {
		return sender.Protocol.TypeOf(packet), packet.Size()
	}
	return "", 0
}

func isControl(daemon *topo.External, d ethernet.Datagram) bool {
	switch {
	case daemon.Port != 0 && d.Protocol == routing.ProtocolUDP && (d.SourcePort == daemon.Port || d.Port == daemon.Port):
		return true
	case daemon.Port != 0 || daemon.IPProtocol != 0:
		return daemon.IPProtocol != 0 && d.Protocol == daemon.IPProtocol
	}
	return d.ForLink && !isKernels(d)
}

// isKernels is true of neighbour discovery, group membership and errors.
func isKernels(d ethernet.Datagram) bool {
	const igmp, icmp6 = 2, 58
	return d.Protocol == igmp || d.Protocol == icmp6 || d.Protocol == routing.ProtocolICMP
}

// noteUnmatched is given a frame that is no control packet.
func (r *Recorder) noteUnmatched(frame *mac.Frame) {
	daemon := r.routings[frame.From].External
	if daemon == nil || r.nodes[frame.From].Control != nil {
		return
	}
	if d, ok := ethernet.Describe(frame); ok {
		r.unmatched.note(daemon, d)
	}
}

// guard is deferred round calls of a protocol's Classify and Unwrap, which run here and not on its node.
func (r *Recorder) guard(now time.Duration, node int) {
	if value := recover(); value != nil && r.fault == nil {
		r.fault = protolog.Panic(r.plan.Scenario, node, now, fmt.Sprint(value), debug.Stack())
	}
}
