package flood

import (
	"time"

	"testbed/routing"
	"testbed/routing/olsr"
)

// newGreeter finds neighbours and chooses relays by OLSR's own hellos, which it sends as packets of flooding.
func newGreeter(host routing.Host, interval time.Duration) routing.RelayChooser {
	return olsr.NewNeighbourhood(greetersHost{host}, interval)
}

type greetersHost struct{ routing.Host }

func (h greetersHost) Send(m routing.Message) {
	header := routing.Header{
		Source: h.Node().Address, Destination: routing.Broadcast, Protocol: routing.FloodProtocol, TTL: 1, TOS: routing.ControlTOS,
	}
	h.Transmit(routing.NewPacket(header, []byte{routing.FloodHello}, m.Payload), routing.Broadcast)
}

func (greetersHost) SetRoute(_, _ routing.Addr) {}
func (greetersHost) DeleteRoute(routing.Addr)   {}
