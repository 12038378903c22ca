package fabric

import (
	"fmt"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/internal/model/ethernet"
	"testbed/routing"
)

// Introduce tells a node another's hardware address, for good. The kernel's neighbour table is shared by all
// namespaces and holds 1,024 learnt entries by default, too few for 33 nodes; permanent ones do not count.
func (f *Fabric) Introduce(node, other int) error {
	n := f.Nodes[node]
	n.mutex.Lock()
	defer n.mutex.Unlock()
	if n.introduced[other] {
		return nil
	}
	n.introduced[other] = true
	return n.addNeighbour(other)
}

func (n *Node) addNeighbour(other int) error {
	entry := netlink.Neigh{
		LinkIndex: n.Radio.Attrs().Index, Family: unix.AF_INET, State: netlink.NUD_PERMANENT,
		IP: ethernet.Address(other).Append(nil), HardwareAddr: ethernet.Hardware(other),
	}
	err := n.Netlink.NeighSet(&entry)
	if err == nil && n.ipv6 {
		entry.Family, entry.IP = unix.AF_INET6, ethernet.LinkLocal(other).AsSlice()
		err = n.Netlink.NeighSet(&entry)
	}
	if err != nil {
		return fmt.Errorf("adding a neighbour entry: %w", err)
	}
	return nil
}

// wasIntroduced reports whether an entry is one of Introduce's. The caller holds the mutex.
func (n *Node) wasIntroduced(entry netlink.Neigh) bool {
	if entry.LinkIndex != n.Radio.Attrs().Index || len(entry.HardwareAddr) != 6 {
		return false
	}
	other := int(routing.ReadAddr(entry.HardwareAddr[2:]) - ethernet.Address(0))
	return n.introduced[other] &&
		(entry.IP.Equal(ethernet.Address(other).Append(nil)) || entry.IP.Equal(ethernet.LinkLocal(other).AsSlice()))
}
