package host

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/rawio"
	"testbed/internal/model/ethernet"
	"testbed/routing"
)

// openControl6 opens the protocol's UDP port over IPv6, and joins its group on each interface.
func (h *Host) openControl6() (err error) {
	group := h.rules.Group
	if !group.IsValid() || h.rules.Port == 0 {
		return nil
	}
	option := func(name, value int) rawio.Option {
		return rawio.Option{Level: unix.IPPROTO_IPV6, Name: name, Value: value}
	}
	h.control6, err = rawio.Socket(unix.AF_INET6, unix.SOCK_DGRAM, 0, socketRoom, rawio.Timestamps,
		rawio.Option{Level: unix.SOL_SOCKET, Name: unix.SO_BINDTOIFINDEX, Value: h.boundIndex()},
		option(unix.IPV6_V6ONLY, 1), option(unix.IPV6_TCLASS, routing.ControlTOS), option(unix.IPV6_RECVPKTINFO, 1),
		option(unix.IPV6_MULTICAST_LOOP, 0), option(unix.IPV6_MULTICAST_HOPS, 1), option(unix.IPV6_UNICAST_HOPS, 1))
	if err != nil {
		return err
	}
	h.closeLater(h.control6)
	if err := h.bind(h.control6, &unix.SockaddrInet6{Port: int(h.rules.Port)}); err != nil {
		return err
	}
	for place, own := range h.rules.Interfaces {
		membership := &unix.IPv6Mreq{Multiaddr: group.As16(), Interface: uint32(h.indexOf(place))}
		if err := unix.SetsockoptIPv6Mreq(h.control6, unix.IPPROTO_IPV6, unix.IPV6_JOIN_GROUP, membership); err != nil {
			return fmt.Errorf("joining %v on %s: %w", group, own.Name, err)
		}
	}
	return h.watchDatagrams(h.control6, h.receiveControl6)
}

func (h *Host) receiveControl6(d *rawio.Datagram, now time.Time) {
	h.loop.arrived(d, now)
	info := d.Control(unix.IPPROTO_IPV6, unix.IPV6_PKTINFO)
	if !h.on() || len(info) < unix.SizeofInet6Pktinfo {
		return
	}
	m := routing.LinkMessage{
		Interface: h.placeOf(int(binary.NativeEndian.Uint32(info[16:]))),
		From:      netip.AddrFrom16(d.Source6()), To: netip.AddrFrom16([16]byte(info)), Payload: d.Data,
	}
	fromRouter := m.From.IsLinkLocalUnicast() && d.SourcePort() == h.rules.Port
	if m.Interface < 0 || !fromRouter || m.To != h.rules.Group && !m.To.IsLinkLocalUnicast() {
		return
	}
	if d.Truncated {
		h.Malformed()
		return
	}
	m.Signal = h.signal(m.Interface, ethernet.Tag{}.For(m.From).Address())
	h.protocol.ReceiveOn(m)
}

// SendOn implements onoff.Host.
func (h *Host) SendOn(m routing.LinkMessage) {
	if m.To.Is4() {
		h.sendBy(m.Interface, routing.Message{To: routing.AddrOf(m.To), TTL: 1, Payload: m.Payload})
		return
	}
	h.meet(m.Interface, m.To)
	h.complain("sending a routing message", rawio.SendTo6(h.control6, m.Payload, m.To.As16(), h.rules.Port, h.indexOf(m.Interface)))
}
