package fabric

import (
	"errors"
	"fmt"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/netstate"
	"testbed/internal/linux/rawio"
)

// RouterProtocol marks our router's entries in the kernel's table: `ip route show proto 54`.
const RouterProtocol = 54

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
	hostRoute := netstate.Route{Protocol: RouterProtocol, LinkIndex: n.Radio.Attrs().Index}
	err = n.Do(func() (err error) {
		state, err = netstate.Save(sysctls, func(route netstate.Route) bool { return ownRouter && route == hostRoute })
		return err
	})
	return state, err
}

// Reset undoes what programs have done to the node's kernel since Save.
func (n *Node) Reset(state *netstate.State) error {
	if _, err := n.Netlink.LinkByIndex(n.Radio.Attrs().Index); err != nil {
		return fmt.Errorf("finding %s: %w", Interface, err)
	}
	err := n.Do(func() error {
		rawio.Unfavour()
		return errors.Join(state.Restore(), disableOffload(), n.Netlink.LinkSetGSOMaxSegs(n.Radio, 1))
	})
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
	for other := range n.introduced {
		if err := n.addNeighbour(other); err != nil {
			return err
		}
	}
	return nil
}

// DeleteRouterRoutes removes the host routes that our router left when it died.
func (n *Node) DeleteRouterRoutes() error {
	filter := &netlink.Route{LinkIndex: n.Radio.Attrs().Index, Protocol: RouterProtocol}
	routes, err := n.Netlink.RouteListFiltered(unix.AF_INET, filter, netlink.RT_FILTER_OIF|netlink.RT_FILTER_PROTOCOL)
	for _, route := range routes {
		route.Flags = 0
		err = errors.Join(err, n.Netlink.RouteDel(&route))
	}
	return err
}
