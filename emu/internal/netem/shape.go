package netem

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/fabric"
	"testbed/internal/model/ethernet"
	"testbed/internal/model/ip"
	"testbed/routing"
	"testbed/units"
)

// This file is the kernel's side. A frame passes two shapers:
//
//	the sender's own end   HTB at its network's rate over two queues, routing first. It lets a frame go when its
//	                       transmission would start.
//	each receiver's port   one netem a link, which adds the frame's own sending time, the delay and the loss.
//	                       port.go sorts frames into them.

// MostNodes is the number of ports that a bridge can have.
const MostNodes = 1023

const (
	// unlimited stands for no rate limit, in bytes a second. A netem that is changed without a rate keeps its old one.
	unlimited = math.MaxUint32 - 1

	rootHandle = 1 << 16
	// Class numbers, which are also the major numbers of their leaves.
	transmitterClass = 1
	routingClass     = 2
	dataClass        = 3
)

func bytesPerSecond(rate units.BitRate) uint64 {
	if rate == 0 {
		return unlimited
	}
	return uint64(math.Round(float64(rate) / 8))
}

// CheckSlowed finds out whether the kernel can shape a link, or a change to one, under a clock that is slower by a factor.
func CheckSlowed(delay time.Duration, rate units.BitRate, factor float64) error {
	const longest, slowest = 4 * time.Minute, 800 // a delay has 32 bits of ticks, and a rate is whole bytes a second
	if float64(delay)*factor > float64(longest) {
		return fmt.Errorf("netem cannot make a delay of %v last %g times as long", delay, factor)
	} else if rate > 0 && float64(rate)/factor < slowest {
		return fmt.Errorf("netem cannot make a rate of %v %g times slower", rate, factor)
	}
	return nil
}

// ticks converts to the scheduler's unit of 64 ns.
func ticks(t time.Duration) uint32 { return uint32(t >> 6) }

// A shaper configures one interface.
type shaper struct {
	*netlink.Handle
	index int
}

func (s shaper) addRoot(defaultClass uint32) error {
	root := netlink.NewHtb(netlink.QdiscAttrs{LinkIndex: s.index, Handle: rootHandle, Parent: netlink.HANDLE_ROOT})
	root.Defcls = defaultClass
	return s.QdiscAdd(root)
}

// addClass gives a class a burst of one millisecond, which makes up for a late timer and no more.
func (s shaper) addClass(parent, class uint32, rate, ceiling uint64, priority uint32) error {
	return s.ClassAdd(&netlink.HtbClass{
		ClassAttrs: netlink.ClassAttrs{LinkIndex: s.index, Parent: rootHandle | parent, Handle: rootHandle | class},
		Rate:       rate, Ceil: ceiling, Buffer: ticks(time.Millisecond), Cbuffer: ticks(time.Millisecond),
		Quantum: 2 * ethernet.MTU, Prio: priority,
	})
}

// queue has no rate, so that it never holds a packet back from HTB, which would log a warning.
func (s shaper) queue(class uint32, capacity int) *netlink.Netem {
	return &netlink.Netem{QdiscAttrs: netlink.QdiscAttrs{LinkIndex: s.index, Parent: rootHandle | class, Handle: class << 16}, Limit: uint32(capacity)}
}

func (s shaper) filter(protocol uint16) netlink.FilterAttrs {
	return netlink.FilterAttrs{LinkIndex: s.index, Parent: rootHandle, Priority: 1, Protocol: protocol}
}

// shapeTransmitter builds an interface's transmitter and queue. The queues are netems only because a netem lets go of a
// packet's socket, as a real driver's queue does not hold TCP back.
func (s shaper) shapeTransmitter(rate units.BitRate, queue int) error {
	const borrowOnly = 1 // the two queues have next to no rate of their own, so priority alone decides
	speed := bytesPerSecond(rate)
	routingFirst := func(protocol, priority uint16, shift int) error {
		filter := s.filter(protocol)
		filter.Priority = priority // a priority holds the filters of one protocol
		return s.FilterAdd(&netlink.U32{
			FilterAttrs: filter, ClassId: rootHandle | routingClass,
			Sel: &netlink.TcU32Sel{Flags: nl.TC_U32_TERMINAL, Keys: []netlink.TcU32Key{{Mask: 0xff << shift, Val: routing.ControlTOS << shift}}},
		})
	}
	return errors.Join(
		s.addRoot(dataClass),
		s.addClass(0, transmitterClass, speed, speed, 0),
		s.addClass(transmitterClass, routingClass, borrowOnly, speed, 0),
		s.addClass(transmitterClass, dataClass, borrowOnly, speed, 1),
		s.QdiscAdd(s.queue(routingClass, queue)),
		s.QdiscAdd(s.queue(dataClass, queue)),
		routingFirst(unix.ETH_P_IP, 1, 16),
		routingFirst(unix.ETH_P_IPV6, 2, 20),
	)
}

// dropRedirects does so before they reach the queue.
func (s shaper) dropRedirects() error {
	const nextHeaderWord = 4
	filter := netlink.FilterAttrs{LinkIndex: s.index, Parent: netlink.HANDLE_MIN_EGRESS, Priority: 1, Protocol: unix.ETH_P_IPV6}
	match := &netlink.TcU32Sel{Flags: nl.TC_U32_TERMINAL, Keys: []netlink.TcU32Key{
		{Off: nextHeaderWord, Mask: 0xff << 8, Val: ip.ProtocolICMP6 << 8},
		{Off: ip.HeaderSize6, Mask: 0xff << 24, Val: ethernet.RedirectType << 24},
	}}
	return errors.Join(s.QdiscAdd(clsact(s.index)), s.FilterAdd(&netlink.U32{FilterAttrs: filter, Sel: match, Actions: drop()}))
}

func addBridge(f *fabric.Fabric, network int) (netlink.Link, error) {
	hub, bridge := f.Hub, &netlink.Bridge{LinkAttrs: netlink.NewLinkAttrs(), MulticastSnooping: new(false)}
	bridge.Name, bridge.Index = fmt.Sprint("air", network), fabric.PortIndex(len(f.Table.Interfaces)+network)
	err := errors.Join(
		hub.Netlink.LinkAdd(bridge),
		hub.Netlink.LinkSetUp(bridge),
		// Where br_netfilter is loaded, as it is beside Docker, it would reassemble fragments on their way across.
		hub.Do(func() error {
			return errors.Join(
				fabric.SetOptional("net/bridge/bridge-nf-call-iptables", "0"), fabric.SetOptional("net/bridge/bridge-nf-call-ip6tables", "0"))
		}),
	)
	return bridge, err
}
