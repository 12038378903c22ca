package recorder

import (
	"fmt"
	"runtime/debug"
	"time"

	"testbed/internal/model/ip"
	"testbed/internal/model/mac"
	"testbed/internal/run/protolog"
	"testbed/routing"
	"testbed/topo"
)

// External is the type of every control packet of an external router.
const External routing.MessageType = "external"

// controlType tells by its sender's protocol whether a packet is a control packet. It is "" for data.
func (r *Recorder) controlType(node int, frame *mac.Frame, packet ip.Packet) routing.MessageType {
	sender := r.routings[node]
	switch {
	case sender.External != nil && isControl(sender.External, frame, packet):
		return External
	case sender.External != nil:
		return ""
	case sender.Flooding != nil && !packet.Is6() && routing.Packet(packet).Protocol() == routing.FloodProtocol:
		return routing.Packet(packet).FloodType()
	case !packet.Is6():
		return sender.Protocol.TypeOf(routing.Packet(packet))
	}
	if payload, onPort := packet.UDP(sender.Protocol.Port); onPort && sender.Protocol.Group.IsValid() {
		return sender.Protocol.TypeOfMessage(payload)
	}
	return ""
}

func isControl(daemon *topo.External, frame *mac.Frame, packet ip.Packet) bool {
	body := packet.Body()
	from, to, isUDP := body.Ports()
	switch {
	case daemon.Overlay && frame.To != mac.Broadcast: // its messages cannot be told from the data that it carries
		return false
	case daemon.Port != 0 && isUDP && (int(from) == daemon.Port || int(to) == daemon.Port):
		return true
	case daemon.Port != 0 || daemon.IPProtocol != 0:
		return daemon.IPProtocol != 0 && int(body.Protocol) == daemon.IPProtocol
	}
	forLink := frame.To == mac.Broadcast || packet.Is6() && packet.Destination().IsLinkLocalUnicast()
	return forLink && !isKernels(body.Protocol)
}

// isKernels is true of neighbour discovery, group membership and errors.
func isKernels(protocol uint8) bool {
	const igmp = 2
	return protocol == igmp || protocol == ip.ProtocolICMP6 || protocol == routing.ProtocolICMP
}

// guard is deferred round calls of a protocol's Classify and Unwrap, which run here and not on its node.
func (r *Recorder) guard(now time.Duration, node int) {
	if value := recover(); value != nil && r.fault == nil {
		r.fault = protolog.Panic(r.plan.Scenario, node, now, fmt.Sprint(value), debug.Stack())
	}
}
