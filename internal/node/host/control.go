package host

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/rawio"
	"testbed/routing"
)

// socketRoom lets a whole flood, or a whole held buffer, wait in a socket.
const socketRoom = 4 << 20

// openControl opens the protocol's UDP port.
func (h *Host) openControl() (err error) {
	port := int(h.options.Protocol.Port)
	if port == 0 {
		return nil
	}
	h.control, err = h.neighbourSocket(unix.SOCK_DGRAM, 0, rawio.Timestamps,
		rawio.Option{Level: unix.IPPROTO_IP, Name: unix.IP_TOS, Value: routing.ControlTOS},
		rawio.Option{Level: unix.IPPROTO_IP, Name: unix.IP_RECVTTL, Value: 1},
		rawio.Option{Level: unix.IPPROTO_IP, Name: unix.IP_RECVORIGDSTADDR, Value: 1}) // IP_PKTINFO would cost a route lookup
	if err != nil {
		return err
	}
	if err := unix.Bind(h.control, &unix.SockaddrInet4{Port: port}); errors.Is(err, unix.EADDRINUSE) {
		return fmt.Errorf("UDP port %d on %s is taken: is another router running?", port, h.options.Interface)
	} else if err != nil {
		return fmt.Errorf("binding UDP port %d: %w", port, err)
	}
	receiver := rawio.NewReceiver(8, int(h.node.MTU))
	return h.watchBusiest(h.control, func() bool {
		datagrams, more := receiver.Receive(h.control)
		now := time.Now()
		for i := range datagrams {
			h.receiveControl(&datagrams[i], now)
		}
		return more
	})
}

// neighbourSocket opens a socket that sends straight to the address given, whatever the routes say.
func (h *Host) neighbourSocket(kind, protocol int, options ...rawio.Option) (int, error) {
	fd, err := rawio.Socket(unix.AF_INET, kind, protocol, socketRoom, append(options,
		rawio.Option{Level: unix.SOL_SOCKET, Name: unix.SO_BINDTOIFINDEX, Value: h.link.Attrs().Index},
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
	if h.page != nil {
		m.Signal = h.page.Signal(from)
	}
	h.protocol.Receive(m)
}

// Send implements routing.Host.
func (h *Host) Send(m routing.Message) {
	ttl := make([]byte, unix.CmsgSpace(4))
	header := (*unix.Cmsghdr)(unsafe.Pointer(&ttl[0]))
	header.Level, header.Type = unix.IPPROTO_IP, unix.IP_TTL
	header.SetLen(unix.CmsgLen(4))
	binary.NativeEndian.PutUint32(ttl[unix.CmsgLen(0):], uint32(m.TTL))
	port := h.options.Protocol.Port
	h.meet(m.To)
	h.complain("sending a routing message", rawio.SendTo(h.control, m.Payload, ttl, m.To.Bytes(), port))
}
