package host

import (
	"bytes"
	"cmp"
	"time"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/rawio"
	"testbed/internal/model/forward"
	"testbed/routing"
)

// A packetTap takes a source router's packets, and flooded ones, off the interface, since the kernel would route them by their
// destination.
type packetTap struct {
	fd    int
	open  bool
	drops uint64
}

func (h *Host) openDataPath() error {
	number := h.options.Protocol.IPProtocol
	prepare := h.claimProtocol
	if number == 0 {
		prepare = h.openObserver
	}
	if err := prepare(); err != nil || number == 0 && !h.rules.Floods {
		return err
	}
	numbers := [2]uint8{cmp.Or(number, routing.FloodProtocol), number}
	if h.rules.Floods {
		numbers[1] = routing.FloodProtocol
	}
	fd, err := rawio.Tap(unix.SOCK_DGRAM, h.boundIndex(), socketRoom, []bpf.Instruction{
		bpf.LoadExtension{Num: bpf.ExtProto},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: unix.ETH_P_IP, SkipFalse: 4},
		bpf.LoadAbsolute{Off: 9, Size: 1},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: uint32(numbers[0]), SkipTrue: 1},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: uint32(numbers[1]), SkipFalse: 1},
		bpf.RetConstant{Val: 1 << 16},
		bpf.RetConstant{Val: 0},
	}, rawio.Timestamps, rawio.Option{Level: unix.SOL_PACKET, Name: unix.PACKET_IGNORE_OUTGOING, Value: 1})
	if err != nil {
		return err
	}
	h.closeLater(fd)
	h.packets = packetTap{fd: fd, open: true}
	return h.watchDatagrams(fd, h.receivePacket)
}

// claimProtocol opens a socket for it. While there is one, the kernel does not answer its packets with ICMP errors.
func (h *Host) claimProtocol() error {
	claim, err := rawio.Socket(unix.AF_INET, unix.SOCK_RAW, int(h.options.Protocol.IPProtocol), 0)
	if err != nil {
		return err
	}
	h.closeLater(claim)
	return rawio.Filter(claim, []bpf.Instruction{bpf.RetConstant{Val: 0}})
}

func (h *Host) receivePacket(d *rawio.Datagram, now time.Time) {
	packet := routing.Packet(d.Data)
	h.loop.arrived(d, now)
	if !h.on() || !packet.Valid() || packet.Size() < packet.HeaderSize() || !h.rules.Network.Contains(packet.Source()) {
		return
	}
	packet = bytes.Clone(packet[:min(len(packet), packet.Size())]) // a short frame may have been padded
	hop := forward.Hop{Interface: h.placeOf(int(d.Link().Ifindex)), Frame: forward.ToAll}
	switch d.Link().Pkttype {
	case unix.PACKET_HOST:
		hop.Frame = forward.ToNode
	case unix.PACKET_OTHERHOST:
		hop.Frame = forward.ToAnother
	}
	if hop.Interface < 0 {
		return
	}
	if h.page != nil || h.choice != nil {
		hop.From = h.neighbourAt([6]byte(d.Link().Addr[:6]))
		hop.Signal = h.signal(hop.Interface, hop.From)
	}
	if h.choice.Heard(h.Now(), &hop, packet.Payload()) {
		h.protocol.ReceivePacket(routing.Arrival{Packet: packet, Overheard: hop.Frame == forward.ToAnother, Signal: hop.Signal})
	}
}

func (h *Host) packetDrops() uint64 {
	if h.packets.open {
		h.packets.drops += rawio.TapDrops(h.packets.fd)
	}
	return h.packets.drops
}
