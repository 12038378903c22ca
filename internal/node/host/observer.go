package host

import (
	"time"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/rawio"
	"testbed/internal/model/clock"
	"testbed/internal/model/ethernet"
	"testbed/routing"
)

// An observer sees the headers of the data that the kernel forwards, which is what keeps routes alive. While
// data flows it looks only now and then, so that a fast flow does not wake the router for every packet.
type observer struct {
	fd       int
	receiver *rawio.Receiver
	timer    *clock.Timer
	busy     bool // data has been seen since the timer was set

	neighbours map[[6]byte]routing.Addr
	listAfter  time.Duration
}

const (
	observeInterval = 20 * time.Millisecond
	observedBytes   = 60 // the longest IP header
)

// dataFilter passes unicast IPv4 to or from this node, unless it is for the control port.
func dataFilter(port uint16) []bpf.Instruction {
	return []bpf.Instruction{
		bpf.LoadExtension{Num: bpf.ExtType},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: unix.PACKET_HOST, SkipTrue: 1},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: unix.PACKET_OUTGOING, SkipFalse: 12},
		bpf.LoadExtension{Num: bpf.ExtProto},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: unix.ETH_P_IP, SkipFalse: 10},
		bpf.LoadAbsolute{Off: 16, Size: 1}, // the first byte of the destination
		bpf.JumpIf{Cond: bpf.JumpGreaterOrEqual, Val: 224, SkipTrue: 8},
		bpf.LoadAbsolute{Off: 9, Size: 1},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: routing.ProtocolUDP, SkipFalse: 5},
		bpf.LoadAbsolute{Off: 6, Size: 2},
		bpf.JumpIf{Cond: bpf.JumpBitsSet, Val: 0x1fff, SkipTrue: 3}, // a later fragment has no port
		bpf.LoadMemShift{Off: 0},
		bpf.LoadIndirect{Off: 2, Size: 2},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: uint32(port), SkipTrue: 1},
		bpf.RetConstant{Val: observedBytes},
		bpf.RetConstant{Val: 0},
	}
}

func (h *Host) openObserver() (err error) {
	o := &h.observer
	if o.fd, err = rawio.Tap(unix.SOCK_DGRAM, h.boundIndex(), socketRoom, dataFilter(h.options.Protocol.Port)); err != nil {
		return err
	}
	h.closeLater(o.fd)
	o.receiver = rawio.NewReceiver(32, observedBytes)
	if h.loop.time.Stepped() { // where waking late would cost lab time, and waking often costs none
		return h.loop.watch(o.fd, 0, h.observe)
	}
	look := func() {
		if h.observe(); o.busy {
			o.busy = false
			o.timer.Set(h.Now() + observeInterval)
		} else {
			h.complain("watching for data", h.loop.rearm(o.fd))
		}
	}
	o.timer, h.loop.beforeTimers = h.loop.clock.NewTimer(look), h.observe
	return h.loop.watch(o.fd, unix.EPOLLONESHOT, look)
}

func (h *Host) observe() {
	const mostBatches = 256 // a flow faster than the router must not hold it here
	o := &h.observer
	var reported [2]routing.Traffic // the latest in each direction
	for batch, more := 0, true; more && batch < mostBatches; batch++ {
		var datagrams []rawio.Datagram
		datagrams, more = o.receiver.Receive(o.fd)
		for i := range datagrams {
			packet, link := routing.Packet(datagrams[i].Data), datagrams[i].Link()
			if !packet.Valid() || h.placeOf(int(link.Ifindex)) < 0 {
				continue
			}
			o.busy = true
			t, last := routing.Traffic{Source: packet.Source(), Destination: packet.Destination()}, &reported[0]
			if t.Outgoing = link.Pkttype == unix.PACKET_OUTGOING; t.Outgoing {
				last = &reported[1]
			} else {
				t.From = h.neighbourAt([6]byte(link.Addr[:6]))
			}
			if t != *last {
				*last = t
				h.protocol.Carried(t)
			}
		}
	}
}

// neighbourAt finds who has a hardware address in the kernel's neighbour table, or returns 0.
func (h *Host) neighbourAt(hardware [6]byte) routing.Addr {
	if h.options.Fed {
		return ethernet.Hardware(hardware).Address()
	}
	o := &h.observer
	if _, known := o.neighbours[hardware]; !known && h.Now() >= o.listAfter {
		o.listAfter = h.Now() + 100*time.Millisecond
		entries, err := h.netlink.NeighList(h.boundIndex(), unix.AF_INET)
		h.complain("listing neighbours", err)
		o.neighbours = map[[6]byte]routing.Addr{}
		for _, entry := range entries {
			if len(entry.HardwareAddr) == 6 && entry.IP.To4() != nil {
				o.neighbours[[6]byte(entry.HardwareAddr)] = routing.ReadAddr(entry.IP.To4())
			}
		}
	}
	return o.neighbours[hardware]
}
