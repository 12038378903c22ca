package fabric

import (
	"fmt"
	"net/netip"

	"github.com/vishvananda/netlink"

	"testbed/internal/model/ethernet"
)

// The kernel's neighbour table is shared by all namespaces and holds 1,024 learnt entries by default, too few for 33
// nodes. Permanent ones do not count, and spare the air every request for an address.

// A neighbour is an address on one of a node's interfaces.
type neighbour struct {
	place   int
	address netip.Addr
}

// Introduce tells an interface the hardware address of another on its network, for good.
func (f *Fabric) Introduce(iface, other int) error {
	own, peer := &f.Table.Interfaces[iface], &f.Table.Interfaces[other]
	n, addresses := f.Nodes[own.Node], f.Table.Addresses(peer.Node)
	if n.ipv6 {
		addresses = append(addresses, peer.Hardware.LinkLocal())
	}
	return n.introduce(own.Place, addresses, func(netip.Addr) ethernet.Hardware { return peer.Hardware })
}

// Remind makes one of Introduce's entries again, which sends the packets that wait for it. It reports whether there was one.
func (f *Fabric) Remind(iface int, address netip.Addr) (bool, error) {
	own := &f.Table.Interfaces[iface]
	n, entry := f.Nodes[own.Node], neighbour{own.Place, address}
	n.mutex.Lock()
	defer n.mutex.Unlock()
	if _, known := n.introduced[entry]; !known {
		return false, nil
	}
	return true, n.addNeighbour(entry)
}

// IntroduceGroups is Introduce for broadcast and multicast addresses, each of which takes an entry too.
func (n *Node) IntroduceGroups(groups []netip.Addr) error {
	for place := range n.Links {
		if err := n.introduce(place, groups, ethernet.Tag{}.For); err != nil {
			return err
		}
	}
	return nil
}

func (n *Node) introduce(place int, addresses []netip.Addr, hardwareOf func(netip.Addr) ethernet.Hardware) error {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	for _, address := range addresses {
		entry := neighbour{place, address}
		if _, known := n.introduced[entry]; known {
			continue
		}
		n.introduced[entry] = hardwareOf(address)
		if err := n.addNeighbour(entry); err != nil {
			return err
		}
	}
	return nil
}

// addNeighbour is for one that has been introduced. The caller holds the mutex.
func (n *Node) addNeighbour(entry neighbour) error {
	hardware := n.introduced[entry]
	err := n.Netlink.NeighSet(&netlink.Neigh{
		LinkIndex: n.Links[entry.place].Attrs().Index, State: netlink.NUD_PERMANENT, IP: entry.address.AsSlice(), HardwareAddr: hardware[:],
	})
	if err != nil {
		return fmt.Errorf("adding a neighbour entry: %w", err)
	}
	return nil
}

// wasIntroduced reports whether an entry is one of Introduce's. The caller holds the mutex.
func (n *Node) wasIntroduced(entry netlink.Neigh) bool {
	_, was := n.introduced[neighbour{n.PlaceOf(entry.LinkIndex), addressOf(entry.IP)}]
	return was
}
