package netstate

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// restoreLinks deletes the interfaces that are new, and gives the others their settings back.
// It returns the indexes of the saved ones that are gone.
func restoreLinks(saved []netlink.Link) (deleted []int, err error) {
	present, err := netlink.LinkList()
	if err != nil && !errors.Is(err, netlink.ErrDumpInterrupted) {
		return nil, fmt.Errorf("listing interfaces: %w", err)
	}
	var failures []error
	for _, link := range present {
		if withIndex(saved, link.Attrs().Index) != nil {
			continue
		}
		// One end of a pair goes with the other, and a tunnel module's own device cannot go.
		if err := netlink.LinkDel(link); err != nil && !isAny(err, unix.ENODEV, unix.EOPNOTSUPP) {
			failures = append(failures, fmt.Errorf("deleting %s: %w", link.Attrs().Name, err))
		}
	}
	for _, was := range saved {
		link := withIndex(present, was.Attrs().Index)
		if link == nil {
			deleted = append(deleted, was.Attrs().Index)
		} else if err := restoreLink(link, was.Attrs()); err != nil {
			failures = append(failures, fmt.Errorf("restoring %s: %w", was.Attrs().Name, err))
		}
	}
	return deleted, errors.Join(failures...)
}

func withIndex(links []netlink.Link, index int) netlink.Link {
	if i := slices.IndexFunc(links, func(l netlink.Link) bool { return l.Attrs().Index == index }); i >= 0 {
		return links[i]
	}
	return nil
}

// restoreLink takes an interface down only to rename it.
func restoreLink(link netlink.Link, was *netlink.LinkAttrs) error {
	const settable = unix.IFF_UP | unix.IFF_PROMISC | unix.IFF_ALLMULTI | unix.IFF_NOARP | unix.IFF_MULTICAST
	now := link.Attrs()
	var failures []error
	if now.Name != was.Name {
		failures = append(failures, netlink.LinkSetDown(link), netlink.LinkSetName(link, was.Name))
	}
	if !bytes.Equal(now.HardwareAddr, was.HardwareAddr) {
		failures = append(failures, netlink.LinkSetHardwareAddr(link, was.HardwareAddr))
	}
	if now.Xdp != nil && now.Xdp.Attached {
		mode := nl.XDP_FLAGS_DRV_MODE
		if now.Xdp.AttachMode == nl.XDP_ATTACHED_SKB {
			mode = nl.XDP_FLAGS_SKB_MODE
		}
		failures = append(failures, netlink.LinkSetXdpFdWithFlags(link, -1, mode))
	}
	header := nl.NewIfInfomsg(unix.AF_UNSPEC)
	header.Index, header.Flags, header.Change = int32(was.Index), was.RawFlags&settable, settable
	_, err := ask(unix.NETLINK_ROUTE, unix.RTM_SETLINK, unix.NLM_F_ACK, slices.Concat(
		header.Serialize(),
		nl.NewRtAttr(unix.IFLA_MTU, nl.Uint32Attr(uint32(was.MTU))).Serialize(),
		nl.NewRtAttr(unix.IFLA_TXQLEN, nl.Uint32Attr(uint32(was.TxQLen))).Serialize(),
		nl.NewRtAttr(unix.IFLA_IFALIAS, []byte(was.Alias)).Serialize(),
	))
	return errors.Join(append(failures, err)...)
}
