package host

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/rawio"
	"testbed/internal/model/forward"
	"testbed/routing"
)

// socketRoom lets a whole flood, or a whole held buffer, wait in a socket.
const socketRoom = 4 << 20

// openControl opens the protocol's UDP port.
func (h *Host) openControl() (err error) {
	port := int(h.options.Protocol.Port)
	if port == 0 || h.rules.NoIPv4 {
		return nil
	}
	several := min(len(h.links)-1, 1) // IP_PKTINFO costs a route lookup
	h.control, err = h.neighbourSocket(unix.SOCK_DGRAM, 0, rawio.Timestamps,
		rawio.Option{Level: unix.IPPROTO_IP, Name: unix.IP_PKTINFO, Value: several},
		rawio.Option{Level: unix.IPPROTO_IP, Name: unix.IP_TOS, Value: routing.ControlTOS},
		rawio.Option{Level: unix.IPPROTO_IP, Name: unix.IP_RECVTTL, Value: 1},
		rawio.Option{Level: unix.IPPROTO_IP, Name: unix.IP_RECVORIGDSTADDR, Value: 1})
	if err != nil {
		return err
	}
	if err := h.bind(h.control, &unix.SockaddrInet4{Port: port}); err != nil {
		return err
	}
	return h.watchDatagrams(h.control, h.receiveControl)
}

func (h *Host) bind(fd int, address unix.Sockaddr) error {
	if err := unix.Bind(fd, address); errors.Is(err, unix.EADDRINUSE) {
		return fmt.Errorf("UDP port %d on %s is taken: is another router running?", h.rules.Port, h.rules.Interfaces[0].Name)
	} else if err != nil {
		return fmt.Errorf("binding UDP port %d: %w", h.rules.Port, err)
	}
	return nil
}

// watchDatagrams hands each one over, with the moment at which it was read.
func (h *Host) watchDatagrams(fd int, receive func(*rawio.Datagram, time.Time)) error {
	largest := slices.MaxFunc(h.rules.Interfaces, func(a, b routing.Interface) int { return int(a.MTU - b.MTU) }).MTU
	receiver := rawio.NewReceiver(8, int(largest))
	return h.watchBusiest(fd, func() bool {
		datagrams, more := receiver.Receive(fd)
		now := time.Now()
		for i := range datagrams {
			receive(&datagrams[i], now)
		}
		return more
	})
}

// neighbourSocket opens a socket that sends straight to the address given, whatever the routes say.
func (h *Host) neighbourSocket(kind, protocol int, options ...rawio.Option) (int, error) {
	fd, err := rawio.Socket(unix.AF_INET, kind, protocol, socketRoom, append(options,
		rawio.Option{Level: unix.SOL_SOCKET, Name: unix.SO_BINDTOIFINDEX, Value: h.boundIndex()},
		rawio.Option{Level: unix.SOL_SOCKET, Name: unix.SO_BROADCAST, Value: 1},
		rawio.Option{Level: unix.SOL_SOCKET, Name: unix.SO_DONTROUTE, Value: 1})...)
	if err == nil {
		h.closeLater(fd)
	}
	return fd, err
}

func (h *Host) receiveControl(d *rawio.Datagram, now time.Time) {
	source := d.Source()
	from := routing.ReadAddr(source[:])
	ttl, info := d.Control(unix.IPPROTO_IP, unix.IP_TTL), d.Control(unix.IPPROTO_IP, unix.IP_ORIGDSTADDR)
	if from == h.node.Address { // its own broadcasts come back
		return
	}
	h.loop.arrived(d, now)
	if !h.on() || !h.rules.IsOtherNode(from) || len(ttl) < 4 || len(info) < unix.SizeofSockaddrInet4 {
		return
	}
	if d.Truncated {
		h.Malformed()
		return
	}
	m := routing.Message{From: from, To: routing.Broadcast, TTL: uint8(binary.NativeEndian.Uint32(ttl)), Payload: d.Data}
	if to := routing.ReadAddr(info[4:]); to == h.node.Address { // any other is the limited or the subnet broadcast
		m.To = to
	}
	hop := forward.Hop{From: from, Frame: forward.ToAll}
	if m.To != routing.Broadcast {
		hop.Frame = forward.ToNode
	}
	if arrival := d.Control(unix.IPPROTO_IP, unix.IP_PKTINFO); len(arrival) >= unix.SizeofInet4Pktinfo {
		hop.Interface = h.placeOf(int(binary.NativeEndian.Uint32(arrival)))
	}
	if hop.Interface >= 0 {
		hop.Signal = h.signal(hop.Interface, from)
		m.Signal = hop.Signal
		forward.Hand(h.protocol, h.choice, h, &hop, &m)
	}
}

// Send implements routing.Host.
func (h *Host) Send(m routing.Message) {
	for place, end := h.placesFor(m.To); place < end; place++ {
		h.sendBy(place, m)
	}
}

func (h *Host) sendBy(place int, m routing.Message) {
	control := rawio.AppendControl(h.leaveBy(place), unix.IPPROTO_IP, unix.IP_TTL, binary.NativeEndian.AppendUint32(nil, uint32(m.TTL)))
	h.meet(place, m.To.IP())
	h.complain("sending a routing message", rawio.SendTo(h.control, m.Payload, control, m.To.Bytes(), h.rules.Port))
}

// leaveBy is the ancillary data that chooses one of several interfaces, and the node's address as the source.
func (h *Host) leaveBy(place int) []byte {
	if len(h.links) == 1 {
		return nil
	}
	info := append(h.node.Address.Append(binary.NativeEndian.AppendUint32(nil, uint32(h.indexOf(place)))), 0, 0, 0, 0)
	return rawio.AppendControl(nil, unix.IPPROTO_IP, unix.IP_PKTINFO, info)
}
