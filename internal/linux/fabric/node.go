package fabric

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/internal/model/forward"
	"testbed/internal/model/mesh"
)

// PlaceOf is -1 for an interface that is not the lab's.
func (n *Node) PlaceOf(index int) int {
	return slices.IndexFunc(n.Links, func(link netlink.Link) bool { return link.Attrs().Index == index })
}

// raise gives an interface the node's IPv4 address. Only in a flat lab does that bring a route with it.
func (n *Node) raise(name string) error {
	link, err := n.Netlink.LinkByName(name)
	if err != nil {
		return err
	}
	n.Links = append(n.Links, link)
	own := n.table.Nodes[n.index].Address.IP()
	address := &netlink.Addr{IPNet: IPNet(netip.PrefixFrom(own, mesh.Subnet.Bits()))}
	if !n.table.Flat { // daemons that broadcast still need an address for that
		address = &netlink.Addr{IPNet: IPNet(forward.Single(own)), Broadcast: mesh.SubnetBroadcast.AsSlice()}
	}
	if !n.table.NoIPv4 {
		err = n.Netlink.AddrAdd(link, address)
	}
	return errors.Join(err, n.sendWholeFrames(link), n.Netlink.LinkSetUp(link))
}

func (n *Node) sendWholeFrames(link netlink.Link) error {
	return errors.Join(
		n.Do(func() error { return disableOffload(link.Attrs().Name) }),
		n.Netlink.LinkSetGSOMaxSegs(link, 1), // or a queue counts a burst of TCP as one packet
	)
}

// Forward has the node's kernel forward IPv4, in a fabric whose nodes by default do not.
func (n *Node) Forward() error {
	return n.Do(func() (err error) {
		for _, link := range n.Links {
			err = errors.Join(err, SetSysctl("net/ipv4/conf/"+link.Attrs().Name+"/forwarding", "1"))
		}
		return err
	})
}

// EnableIPv6 turns IPv6 forwarding on. Each interface gets a link-local address, and the node's own if it has one, which
// can be used at once. It is for before Introduce.
func (n *Node) EnableIPv6() error {
	n.ipv6 = true
	settings := [][2]string{
		{"all/forwarding", "1"}, // which also has the node ignore redirects
		{"all/accept_dad", "0"}, {"lo/disable_ipv6", "0"},
	}
	for _, link := range n.Links {
		for _, key := range []string{"accept_dad", "router_solicitations", "addr_gen_mode", "disable_ipv6"} {
			settings = append(settings, [2]string{link.Attrs().Name + "/" + key, "0"})
		}
	}
	err := n.Do(func() error {
		for _, s := range settings {
			if err := SetSysctl("net/ipv6/conf/"+s[0], s[1]); err != nil {
				return err
			}
		}
		return nil
	})
	if own := n.table.Nodes[n.index].Address6; own.IsValid() {
		for i := 0; i < len(n.Links) && err == nil; i++ {
			err = n.Netlink.AddrAdd(n.Links[i], &netlink.Addr{IPNet: IPNet(forward.Single(own)), Flags: unix.IFA_F_NODAD | unix.IFA_F_NOPREFIXROUTE})
		}
	}
	if err != nil {
		return fmt.Errorf("turning IPv6 on (`ipv6: false` does without): %w", err)
	}
	return nil
}

// SetDefaultIPv6 says whether interfaces that are made from now on have IPv6. It does nothing before EnableIPv6.
func (n *Node) SetDefaultIPv6(on bool) error {
	if !n.ipv6 {
		return nil
	}
	return n.Do(func() error {
		return SetSysctl("net/ipv6/conf/default/disable_ipv6", map[bool]string{true: "0", false: "1"}[on])
	})
}
