package host

import (
	"bytes"
	"errors"
	"fmt"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/rawio"
	"testbed/internal/model/ip"
	"testbed/routing"
)

// tunName is the same for one interface, so that a second router on it is refused.
func (h *Host) tunName() string { return fmt.Sprintf("manet%d", h.indexOf(0)) }

// openTUN makes the device where packets with no route fall, and the socket by which they leave again. The
// device goes, with its routes, when the process does.
func (h *Host) openTUN() (err error) {
	if h.raw, err = h.neighbourSocket(unix.SOCK_RAW, unix.IPPROTO_RAW); err != nil {
		return err
	}
	if h.tun, err = unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0); err != nil {
		return fmt.Errorf("opening /dev/net/tun (module tun): %w", err)
	}
	h.closeLater(h.tun)
	request, err := unix.NewIfreq(h.tunName())
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI | unix.IFF_TUN_EXCL)
	if err := unix.IoctlIfreq(h.tun, unix.TUNSETIFF, request); errors.Is(err, unix.EBUSY) {
		return fmt.Errorf("the device %s exists: is another router running on %s?", h.tunName(), h.rules.Interfaces[0].Name)
	} else if err != nil {
		return fmt.Errorf("making the device %s: %w", h.tunName(), err)
	}
	buffer := make([]byte, h.node.MTU)
	return h.loop.watch(h.tun, 0, func() {
		const batch = 64 // then the other descriptors get their turn
		for range batch {
			n, err := rawio.Read(h.tun, buffer)
			if err != nil {
				return
			}
			if packet := ip.Packet(buffer[:n]); packet.Valid() && !packet.IsLinkLocal() {
				h.noRoute(packet)
			}
		}
	})
}

func (h *Host) noRoute(packet ip.Packet) {
	switch on := h.on(); {
	case !packet.Is6() && h.rules.Floods && h.rules.Network.IsBroadcast(routing.Packet(packet).Destination()):
		for _, piece := range ip.Packet(forAll(packet)).Fragments(h.rules.FloodMTU(), 0) {
			h.protocol.NoRoute(routing.Packet(piece))
		}
	case !packet.Is6():
		h.protocol.NoRoute(bytes.Clone(packet)) // if it is off, the packet is dropped for that reason
	case on:
		h.lose(packet, routing.NoRoute)
	default:
		h.lose(packet, routing.NodeOff)
	}
}

// Transmit implements routing.Host. A raw socket takes the address that it is given as the next hop, and leaves
// the packet's own header alone.
func (h *Host) Transmit(packet routing.Packet, nextHop routing.Addr) {
	for place, end := h.placesFor(nextHop); place < end; place++ {
		if nextHop == routing.Broadcast && (h.rules.Floods || !h.rules.Network.IsBroadcast(packet.Destination())) {
			h.broadcast(place, packet)
			continue
		}
		h.meet(place, nextHop.IP())
		h.complain("transmitting a packet", rawio.SendTo(h.raw, packet, h.leaveBy(place), nextHop.Bytes(), 0))
	}
}

// broadcast is for what a raw socket would send to one node alone, or would hand to the node's own applications again. It
// leaves by the packet socket, which is not shown what it sends itself.
func (h *Host) broadcast(place int, packet routing.Packet) {
	fd := h.observer.fd
	if h.packets.open {
		fd = h.packets.fd
	}
	h.complain("transmitting a packet", rawio.Broadcast(fd, h.indexOf(place), packet))
	if h.rules.ReportsSending(packet) {
		sent := routing.Traffic{Source: packet.Source(), Destination: packet.Destination(), Outgoing: true}
		h.loop.clock.At(h.Now(), func() { h.protocol.Carried(sent) })
	}
}

// Deliver implements routing.Host.
func (h *Host) Deliver(packet routing.Packet) {
	_, err := unix.Write(h.tun, packet)
	h.complain("delivering a packet", err)
}
