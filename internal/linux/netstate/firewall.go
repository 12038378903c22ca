package netstate

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// clearFirewall takes the sets after the rules, which may name them.
func clearFirewall() error {
	err := errors.Join(clearNftables(), legacyIPv4.clear(), legacyIPv6.clear(), clearSets(), clearConnections())
	if err != nil {
		return fmt.Errorf("clearing the firewall: %w", err)
	}
	return nil
}

// anyFamily is the header of a message to netfilter.
func anyFamily() []byte { return (&nl.Nfgenmsg{NfgenFamily: unix.AF_UNSPEC}).Serialize() }

// clearNftables deletes the table with no name, which is every table. Changes are taken only in a batch.
func clearNftables() error {
	const nftables = unix.NFNL_SUBSYS_NFTABLES << 8
	present, err := dump(unix.NETLINK_NETFILTER, nftables|unix.NFT_MSG_GETTABLE, anyFamily())
	if len(present) == 0 {
		return unlessLacking(err)
	}
	message := func(kind, flags int, body []byte) []byte {
		request := nl.NewNetlinkRequest(kind, flags)
		request.AddRawData(body)
		return request.Serialize()
	}
	subsystem := (&nl.Nfgenmsg{ResId: nl.Swap16(unix.NFNL_SUBSYS_NFTABLES)}).Serialize()
	batch := slices.Concat(
		message(unix.NFNL_MSG_BATCH_BEGIN, 0, subsystem),
		message(nftables|unix.NFT_MSG_DELTABLE, 0, anyFamily()),
		message(unix.NFNL_MSG_BATCH_END, 0, subsystem),
	)
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_NETFILTER)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	if err := unix.Sendto(fd, batch, 0, &unix.SockaddrNetlink{Family: unix.AF_NETLINK}); err != nil {
		return err
	}
	present, err = dump(unix.NETLINK_NETFILTER, nftables|unix.NFT_MSG_GETTABLE, anyFamily())
	if len(present) > 0 {
		return errors.New("the kernel kept a table of nftables")
	}
	return err
}

// clearSets destroys the ipset with no name, which is every one.
func clearSets() error {
	const ipset = unix.NFNL_SUBSYS_IPSET << 8
	body := append(anyFamily(), nl.NewRtAttr(nl.IPSET_ATTR_PROTOCOL, nl.Uint8Attr(nl.IPSET_PROTOCOL)).Serialize()...)
	present, err := dump(unix.NETLINK_NETFILTER, ipset|nl.IPSET_CMD_LIST, body)
	if len(present) == 0 {
		return unlessLacking(err)
	}
	_, emptying := ask(unix.NETLINK_NETFILTER, ipset|nl.IPSET_CMD_FLUSH, unix.NLM_F_ACK, body) // a set may hold sets
	_, destroying := ask(unix.NETLINK_NETFILTER, ipset|nl.IPSET_CMD_DESTROY, unix.NLM_F_ACK, body)
	return errors.Join(emptying, destroying)
}

// clearConnections counts them first, since a flush searches the whole host's table.
func clearConnections() error {
	const path = "/proc/sys/net/netfilter/nf_conntrack_count"
	count, _ := readSysctl(unix.AT_FDCWD, path, unix.O_RDONLY) // the module may not be loaded
	if count == "" || count == "0\n" {
		return nil
	}
	const flush = unix.NFNL_SUBSYS_CTNETLINK<<8 | nl.IPCTNL_MSG_CT_DELETE
	_, err := ask(unix.NETLINK_NETFILTER, flush, unix.NLM_F_ACK, anyFamily())
	return unlessLacking(err)
}

func clearIPsec() error {
	const anyProtocol = 0
	_, policies := ask(unix.NETLINK_XFRM, nl.XFRM_MSG_FLUSHPOLICY, unix.NLM_F_ACK, nil)
	_, keys := ask(unix.NETLINK_XFRM, nl.XFRM_MSG_FLUSHSA, unix.NLM_F_ACK, []byte{anyProtocol, 0, 0, 0})
	if err := errors.Join(unlessLacking(policies), unlessLacking(keys)); err != nil {
		return fmt.Errorf("clearing IPsec: %w", err)
	}
	return nil
}
