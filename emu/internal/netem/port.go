package netem

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/fabric"
	"testbed/internal/model/ethernet"
	"testbed/internal/model/mac"
	"testbed/internal/model/mesh"
	"testbed/linkmodel"
	"testbed/units"
)

// A port is the receiving side of one interface's links. A gate at its egress drops the frames of senders that are out of
// range. The others go down a tree of prio qdiscs to their link's netem. HTB could sort them in one step, but it logs a
// kernel warning for every netem that makes it wait.
//
// The kernel looks at every leaf of the tree for each frame, so links take the first free slot, and gone links' slots
// are used again.
type port struct {
	shaper
	stations []mesh.Interface // of its network; a sender is one of them
	levels   int
	slots    []slot
	slotOf   map[int]int // by sender
	backlog  int         // the frames that may wait on a link slower than its sender; 0 is no limit
	messages int         // sent to the kernel
}

type slot struct {
	sender int
	open   bool      // the gate lets its sender through
	freeAt time.Time // once it is shut, when nothing can be left in it
	slow   bool      // its link has been slower than the sender, so it may hold a backlog of any length
	delay  time.Duration
}

const (
	bands = 16 // of a prio
	// A link holds whatever is on its way over it.
	linkCapacity = 1 << 20

	// The gate's u32 hash table of senders, keyed on the last byte of their address, and the table of any other filter.
	senderTable, firstTable = 2 << 20, 0x800 << 20
	// The word that holds the last two bytes of the source address, counted from the IP header.
	senderOffset = -4
)

// newPort closes a port to every sender, and only then joins it to the bridge.
func newPort(f *fabric.Fabric, bridge netlink.Link, iface int) (*port, error) {
	network := f.Table.NetworkOf(iface)
	p := &port{
		shaper: shaper{f.Hub.Netlink, fabric.PortIndex(iface)}, stations: f.Table.Interfaces[network.First:][:len(network.Nodes)],
		levels: 1, slotOf: map[int]int{},
	}
	for room := bands; room < len(p.stations)-1; room *= bands {
		p.levels++
	}
	table, rest := p.gate(), p.gate()
	table.Handle, rest.Priority = senderTable, 2
	err := errors.Join(
		p.QdiscAdd(p.sorter(0, 0)),
		p.QdiscAdd(clsact(p.index)),
		p.FilterAdd(&netlink.U32{FilterAttrs: table, Divisor: 256}),
		p.FilterAdd(&netlink.U32{
			FilterAttrs: p.gate(), Link: senderTable, Sel: &netlink.TcU32Sel{Hoff: senderOffset, Hmask: 0xff << 16, Keys: []netlink.TcU32Key{{}}},
		}),
		p.FilterAdd(&netlink.U32{FilterAttrs: rest, Actions: drop()}),
	)
	if err != nil {
		return nil, err
	}
	return p, errors.Join(
		p.LinkSetMaster(fabric.Port(iface), bridge),
		p.NeighSet(&netlink.Neigh{
			LinkIndex: p.index, Family: unix.AF_BRIDGE, State: netlink.NUD_NOARP, Flags: netlink.NTF_MASTER,
			HardwareAddr: f.Table.Interfaces[iface].Hardware[:],
		}),
	)
}

func drop() []netlink.Action {
	return []netlink.Action{&netlink.GenericAction{ActionAttrs: netlink.ActionAttrs{Action: netlink.TC_ACT_SHOT}}}
}

func clsact(index int) *netlink.Clsact {
	return &netlink.Clsact{QdiscAttrs: netlink.QdiscAttrs{LinkIndex: index, Handle: netlink.MakeHandle(0xffff, 0), Parent: netlink.HANDLE_CLSACT}}
}

// qdisc is the place of the one on the way to a slot, at a level of the tree. Below the last level is the netem.
func (p *port) qdisc(level, slot int) netlink.QdiscAttrs {
	attributes := netlink.QdiscAttrs{LinkIndex: p.index, Handle: uint32(level<<12|p.place(level, slot)+1) << 16, Parent: netlink.HANDLE_ROOT}
	if level > 0 {
		attributes.Parent = p.qdisc(level-1, slot).Handle | uint32(p.place(level, slot)%bands+1)
	}
	return attributes
}

// place numbers the qdiscs of one level.
func (p *port) place(level, slot int) int { return slot >> (4 * (p.levels - level)) }

func (p *port) sorter(level, slot int) *netlink.Prio {
	return &netlink.Prio{QdiscAttrs: p.qdisc(level, slot), Bands: bands}
}

func (p *port) gate() netlink.FilterAttrs {
	return netlink.FilterAttrs{LinkIndex: p.index, Parent: netlink.HANDLE_MIN_EGRESS, Priority: 1, Protocol: unix.ETH_P_ALL}
}

// senderID numbers a sender's filters.
func senderID(sender int) uint32 { return uint32(sender + 1) }

// match looks at the node's part of the source address, which lies across two words.
func (p *port) match(sender int) *netlink.TcU32Sel {
	address := uint32(p.stations[sender].Hardware.Address())
	return &netlink.TcU32Sel{Flags: nl.TC_U32_TERMINAL, Keys: []netlink.TcU32Key{
		{Off: senderOffset, Mask: 0xffff << 16, Val: address << 16}, {Off: senderOffset - 4, Mask: 0xffff, Val: address >> 16},
	}}
}

// pass is the gate's filter for a sender.
func (p *port) pass(sender int) *netlink.U32 {
	bucket, attributes := senderTable|uint32(p.stations[sender].Hardware[5])<<12, p.gate()
	attributes.Handle = bucket | senderID(sender)
	return &netlink.U32{FilterAttrs: attributes, Hash: bucket, ClassId: rootHandle, Sel: p.match(sender)}
}

// direct adds or deletes, at each level, the filter that sends a slot's sender towards it.
func (p *port) direct(slot int, apply func(netlink.Filter) error) (err error) {
	sender := p.slots[slot].sender
	for level := range p.levels {
		attributes := p.filter(unix.ETH_P_ALL)
		attributes.Parent, attributes.Handle = p.qdisc(level, slot).Handle, firstTable|senderID(sender)
		err = errors.Join(err, p.sent(apply(&netlink.U32{FilterAttrs: attributes, ClassId: p.qdisc(level+1, slot).Parent, Sel: p.match(sender)})))
	}
	return err
}

func (p *port) sent(err error) error {
	p.messages++
	return err
}

// claim finds a sender a slot, and leads its frames there.
func (p *port) claim(sender int, now time.Time) (i int, fresh bool, err error) {
	i = slices.IndexFunc(p.slots, func(s slot) bool { return !s.open && !s.slow && now.After(s.freeAt) })
	if fresh = i < 0; fresh {
		i, p.slots = len(p.slots), append(p.slots, slot{})
		for level := 1; level < p.levels; level++ {
			if i == 0 || p.place(level, i) != p.place(level, i-1) {
				err = errors.Join(err, p.sent(p.QdiscAdd(p.sorter(level, i))))
			}
		}
	} else {
		err = p.direct(i, p.FilterDel)
		delete(p.slotOf, p.slots[i].sender)
	}
	p.slots[i], p.slotOf[sender] = slot{sender: sender}, i
	return i, fresh, errors.Join(err, p.direct(i, p.FilterAdd))
}

// capacity leaves room for the frames that are only being delayed, however small they are: netem counts those too.
func (p *port) capacity(link linkmodel.Link, radio units.BitRate) uint32 {
	const smallestFrame = mac.EthernetHeaderSize + 28
	if p.backlog == 0 || bytesPerSecond(link.Rate) >= bytesPerSecond(radio) {
		return linkCapacity
	}
	return uint32(min(float64(p.backlog+1)+link.Delay.Seconds()*float64(link.Rate)/(8*smallestFrame), linkCapacity))
}

// shape sets the link from a sender, whose radio has the given rate. A link that goes keeps its netem: removing that
// would drop the frames that are on their way.
func (p *port) shape(sender int, link linkmodel.Link, radio units.BitRate, now time.Time) (err error) {
	i, known := p.slotOf[sender]
	if !link.InRange {
		if !known || !p.slots[i].open {
			return nil
		}
		s := &p.slots[i]
		s.open, s.freeAt = false, now.Add(s.delay+mac.TimeToSend(2*ethernet.MTU, radio)+time.Second)
		return p.sent(p.FilterDel(p.pass(sender)))
	}
	set := p.QdiscChange
	if !known {
		var fresh bool
		if i, fresh, err = p.claim(sender, now); fresh {
			set = p.QdiscAdd
		}
	}
	s := &p.slots[i]
	s.delay, s.slow = max(s.delay, link.Delay), s.slow || bytesPerSecond(link.Rate) < bytesPerSecond(radio)
	err = errors.Join(err, p.sent(set(&netlink.Netem{
		QdiscAttrs: p.qdisc(p.levels, i), Limit: p.capacity(link, radio),
		Latency: ticks(link.Delay), Rate64: bytesPerSecond(link.Rate), Loss: uint32(math.Round(float64(link.Loss) * math.MaxUint32)),
	})))
	if err == nil && !s.open {
		s.open, err = true, p.sent(p.FilterAdd(p.pass(sender)))
	}
	return err
}
