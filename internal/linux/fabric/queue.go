package fabric

import (
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// RootQueue reads how many packets wait in an interface's queueing discipline, and how many it has dropped.
func RootQueue(handle *netlink.Handle, link netlink.Link) (length int, drops uint64, err error) {
	qdiscs, err := handle.QdiscList(link)
	for _, qdisc := range qdiscs {
		if a := qdisc.Attrs(); a.Parent == netlink.HANDLE_ROOT && a.Statistics != nil && a.Statistics.Queue != nil {
			return int(a.Statistics.Queue.Qlen), uint64(a.Statistics.Queue.Drops), nil
		}
	}
	return 0, 0, err
}

// Drops counts the frames that the kernel lost for want of room: on the lab's veths, and on TUN devices that a program
// reads. Other devices of a node's own drop what they cannot send, as on any host.
func (f *Fabric) Drops() uint64 {
	return max(f.allDrops(), f.forgotten) - f.forgotten // a device that has gone took its count with it
}

// ForgetDrops leaves those so far out of Drops.
func (f *Fabric) ForgetDrops() { f.forgotten = f.allDrops() }

func (f *Fabric) allDrops() (drops uint64) {
	count := func(n *Namespace, isLabs func(index int) bool) {
		links, _ := n.Netlink.LinkList() // a list cut short still counts what it has
		for _, link := range links {
			a := link.Attrs()
			isRead := link.Type() == "tuntap" && a.RawFlags&unix.IFF_LOWER_UP != 0
			if a.Statistics != nil && (isRead || link.Type() == "veth" && isLabs(a.Index)) {
				drops += a.Statistics.TxDropped
			}
		}
	}
	count(f.Hub, func(int) bool { return true })
	for _, node := range f.Nodes {
		count(node.Namespace, func(index int) bool { return node.PlaceOf(index) >= 0 })
	}
	return drops
}
