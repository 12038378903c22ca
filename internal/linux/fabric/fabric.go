// Package fabric makes a lab's namespaces and wires them up.
//
// Each node has a namespace with a veth for each interface, whose other end is a port in the lab's own hub namespace. Namespaces are
// held only by descriptor, and nothing is made in the host's, so the kernel clears it all when the holders are gone.
package fabric

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"runtime"
	"sync"
	"time"

	"github.com/containernetworking/plugins/pkg/ns"
	"github.com/containernetworking/plugins/pkg/utils/sysctl"
	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/userns"
	"testbed/internal/model/ethernet"
	"testbed/internal/model/mesh"
)

// Ports get interface indexes of our choosing, so that an index tells whose it is. They also differ from their peers'
// indexes: otherwise the kernel takes up to a second to notice a veth's carrier.
const firstPortIndex = 100

// PortIndex is the interface index, in the hub, of an interface's port.
func PortIndex(iface int) int { return firstPortIndex + iface }

// A Namespace is a network namespace with an open netlink socket.
type Namespace struct {
	ns      ns.NetNS
	Netlink *netlink.Handle
}

// NewNamespace makes an empty namespace with IPv6 off, so that nothing in it speaks unasked.
func NewNamespace() (*Namespace, error) {
	held, err := ns.TempNetNS()
	if (errors.Is(err, fs.ErrPermission) || errors.Is(err, unix.ENOSPC)) && userns.Inside() {
		return nil, userns.Explain(err)
	}
	if errors.Is(err, unix.EPERM) {
		return nil, fmt.Errorf("making a network namespace needs root: run this with sudo (%w)", err)
	} else if err != nil {
		return nil, fmt.Errorf("making a network namespace: %w", err)
	}
	n := &Namespace{ns: held}
	if n.Netlink, err = netlink.NewHandleAt(netns.NsHandle(held.Fd()), unix.NETLINK_ROUTE); err == nil {
		err = n.Do(func() error { return SetOptional("net/ipv6/conf/default/disable_ipv6", "1") })
	}
	if err != nil {
		n.Close()
		return nil, fmt.Errorf("preparing a network namespace: %w", err)
	}
	return n, nil
}

// SetSysctl sets one without reading it back. The kernel finds each path by a search through every namespace's.
func SetSysctl(name, value string) error {
	fd, err := unix.Open("/proc/sys/"+name, unix.O_WRONLY|unix.O_CLOEXEC, 0)
	if err == nil {
		_, err = unix.Write(fd, []byte(value))
		_ = unix.Close(fd)
	}
	if err != nil {
		return fmt.Errorf("setting %s: %w", name, err)
	}
	return nil
}

// SetOptional sets a sysctl of a feature that the kernel may lack.
func SetOptional(name, value string) error {
	if err := SetSysctl(name, value); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Do runs a function inside the namespace. Sockets that it opens, and processes that it starts, stay there.
func (n *Namespace) Do(inside func() error) error {
	return n.ns.Do(func(ns.NetNS) error { return inside() })
}

// FD is the descriptor that holds the namespace.
func (n *Namespace) FD() int { return int(n.ns.Fd()) }

// Close lets go of the namespace.
func (n *Namespace) Close() {
	if n.Netlink != nil {
		n.Netlink.Close()
	}
	_ = n.ns.Close() // nothing was written
}

// A Node is a namespace with interfaces.
type Node struct {
	*Namespace
	Links []netlink.Link // as in the table
	table *mesh.Table
	index int
	ipv6  bool

	mutex      sync.Mutex
	introduced map[neighbour]ethernet.Hardware
}

// A Fabric is a lab's namespaces.
type Fabric struct {
	Table *mesh.Table
	Hub   *Namespace
	Nodes []*Node

	sysctls   map[string]string // to set in each node
	forgotten uint64            // drops
}

// Build makes the namespaces and veths, and returns when all have carrier. The nodes' kernels forward or not, as asked.
// On error nothing is left.
func Build(ctx context.Context, table *mesh.Table, forwarding bool) (*Fabric, error) {
	hub, err := NewNamespace()
	if err != nil {
		return nil, err
	}
	nodes := len(table.Nodes)
	f := &Fabric{Table: table, Hub: hub, Nodes: make([]*Node, nodes)}
	err = hub.Do(func() (err error) {
		f.sysctls, err = sysctlsToSet(forwarding)
		return err
	})
	if err == nil {
		err = ForEach(ctx, nodes, f.addNode)
	}
	if err == nil {
		err = ForEach(ctx, len(table.Interfaces), f.awaitCarrier)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// ForEach does a job for each node, a few at a time, and stops at the first error. No job outlives the call.
func ForEach(ctx context.Context, nodes int, job func(node int) error) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(4 * runtime.NumCPU())
	for node := 0; node < nodes && running.Err() == nil; node++ {
		group.Go(func() error { return job(node) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// Close lets go of every namespace.
func (f *Fabric) Close() {
	for _, node := range f.Nodes {
		if node != nil {
			node.Close()
		}
	}
	f.Hub.Close()
}

// Port names an interface's port to the hub's netlink socket.
func Port(iface int) netlink.Link {
	return &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: PortIndex(iface)}}
}

// InterfaceAt is the one whose port has an index in the hub.
func (f *Fabric) InterfaceAt(index int) (int, bool) {
	iface := index - firstPortIndex
	return iface, iface >= 0 && iface < len(f.Table.Interfaces)
}

// Link is an interface's own end, and the node that has it.
func (f *Fabric) Link(iface int) (*Node, netlink.Link) {
	own := &f.Table.Interfaces[iface]
	return f.Nodes[own.Node], f.Nodes[own.Node].Links[own.Place]
}

func (f *Fabric) addNode(i int) error {
	const loopbackIndex = 1
	namespace, err := NewNamespace()
	if err != nil {
		return err
	}
	node := &Node{Namespace: namespace, table: f.Table, index: i, introduced: map[neighbour]ethernet.Hardware{}}
	f.Nodes[i] = node
	if err := node.Do(f.setSysctls); err != nil {
		return fmt.Errorf("setting a node's sysctls: %w", err)
	}
	for _, iface := range f.Table.Nodes[i].Interfaces {
		if err := f.addInterface(node, iface); err != nil {
			return err
		}
	}
	return node.Netlink.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: loopbackIndex}})
}

func (f *Fabric) addInterface(node *Node, iface int) error {
	own, attributes := &f.Table.Interfaces[iface], netlink.NewLinkAttrs()
	attributes.Name, attributes.Index = fmt.Sprintf("port%d", iface), PortIndex(iface)
	attributes.MTU, attributes.Flags = ethernet.MTU, net.FlagUp
	veth := netlink.NewVeth(attributes)
	veth.PeerName, veth.PeerHardwareAddr, veth.PeerNamespace = own.Name, own.Hardware[:], netlink.NsFd(node.FD())
	// One queue each way: by default there is one for every CPU, each with its files in sysfs.
	veth.NumTxQueues, veth.NumRxQueues = 1, 1
	if err := f.Hub.Netlink.LinkAdd(veth); err != nil {
		return fmt.Errorf("making a veth (module veth): %w", err)
	}
	if err := node.raise(own.Name); err != nil {
		return fmt.Errorf("raising a node's %s: %w", own.Name, err)
	}
	return nil
}

// sysctlsToSet finds which of the IPv4 settings that a new namespace inherits from the host are not as a node needs
// them. They are the same in every new namespace, so it is enough to look in one.
func sysctlsToSet(forwarding bool) (wrong map[string]string, err error) {
	// Writing this one spins while anyone holds the kernel's network lock. Left to hundreds of routers that start
	// together, it takes them tens of seconds.
	wrong = map[string]string{"net/ipv4/conf/default/forwarding": map[bool]string{false: "0", true: "1"}[forwarding]}
	for _, name := range []string{"rp_filter", "send_redirects", "accept_redirects", "proxy_arp", "arp_ignore", "arp_filter"} {
		wrong["net/ipv4/conf/all/"+name], wrong["net/ipv4/conf/default/"+name] = "0", "0"
	}
	for name, wanted := range wrong {
		if value, err := sysctl.Sysctl(name); err != nil {
			return nil, err
		} else if value == wanted {
			delete(wrong, name)
		}
	}
	return wrong, nil
}

func (f *Fabric) setSysctls() error {
	for name, value := range f.sysctls {
		if err := SetSysctl(name, value); err != nil {
			return err
		}
	}
	return nil
}

func (f *Fabric) awaitCarrier(i int) error {
	for deadline := time.Now().Add(10 * time.Second); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		node, link := f.Link(i)
		own, err := node.Netlink.LinkByIndex(link.Attrs().Index)
		if err != nil {
			return err
		}
		port, err := f.Hub.Netlink.LinkByIndex(PortIndex(i))
		if err != nil || own.Attrs().OperState == netlink.OperUp && port.Attrs().OperState == netlink.OperUp {
			return err
		}
	}
	return errors.New("a veth got no carrier in 10 s")
}
