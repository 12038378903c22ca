package fabric

import (
	"errors"
	"fmt"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/netstate"
	"testbed/internal/linux/rawio"
)

// ReadSysctls reads the node's, for Save.
func (n *Node) ReadSysctls() (sysctls netstate.Sysctls, err error) {
	err = n.Do(func() (err error) {
		rawio.Unfavour()
		sysctls, err = netstate.ReadSysctls()
		return err
	})
	return sysctls, err
}

// Save notes the node's kernel as it is, for Reset. Our own router, if it has one, sees to its host routes itself.
func (n *Node) Save(sysctls netstate.Sysctls, ownRouter bool) (state *netstate.State, err error) {
	isRouters := func(route netstate.Route) bool { // in a flat lab, those into its device never change
		return ownRouter && route.Protocol == RouterProtocol && (!n.table.Flat || n.PlaceOf(route.LinkIndex) >= 0)
	}
	err = n.Do(func() (err error) {
		state, err = netstate.Save(sysctls, isRouters)
		return err
	})
	return state, err
}

// Reset undoes what programs have done to the node's kernel since Save.
func (n *Node) Reset(state *netstate.State) error {
	for _, link := range n.Links {
		if _, err := n.Netlink.LinkByIndex(link.Attrs().Index); err != nil {
			return fmt.Errorf("finding %s: %w", link.Attrs().Name, err)
		}
	}
	err := n.Do(func() error {
		rawio.Unfavour()
		return state.Restore()
	})
	for _, link := range n.Links {
		err = errors.Join(err, n.sendWholeFrames(link))
	}
	return errors.Join(err, n.resetNeighbours())
}

// resetNeighbours leaves only the entries that Introduce made, and makes those again.
func (n *Node) resetNeighbours() error {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	entries, err := n.Netlink.NeighList(0, unix.AF_UNSPEC)
	proxies, _ := n.Netlink.NeighProxyList(0, unix.AF_UNSPEC) // a list cut short still has most
	if err != nil && !errors.Is(err, netlink.ErrDumpInterrupted) {
		return fmt.Errorf("listing neighbours: %w", err)
	}
	for _, entry := range append(entries, proxies...) {
		if !n.wasIntroduced(entry) {
			_ = n.Netlink.NeighDel(&entry) // it may have just expired
		}
	}
	for entry := range n.introduced {
		if err := n.addNeighbour(entry); err != nil {
			return err
		}
	}
	return nil
}
