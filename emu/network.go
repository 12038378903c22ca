package emu

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"testbed/internal/linux/fabric"
	"testbed/internal/model/mesh"
	"testbed/routing"
	"testbed/topo"
)

// This file gives each node's kernel what the scenario asks of it, beside its interfaces.

func (l *lab) sourceRouted() bool {
	return slices.ContainsFunc(l.plan.Routings(), func(r *topo.Routing) bool { return r.Protocol.IPProtocol != 0 })
}

// prepareNodes sets what only some labs need.
func (l *lab) prepareNodes(ctx context.Context) error {
	sourceRouted := l.sourceRouted()
	return fabric.ForEach(ctx, len(l.plan.Nodes), func(node int) (err error) {
		kernel := l.fabric.Nodes[node]
		if sourceRouted && !l.plan.RoutingOf(node).RunsRouter() {
			err = kernel.Forward()
		}
		if err == nil && l.plan.IPv6 {
			err = kernel.EnableIPv6()
		}
		if factor := l.plan.Clock.Factor(); err == nil && factor > 1 {
			err = kernel.SlowTCP(factor)
		}
		if err == nil && !l.plan.Mesh.Flat {
			err = l.addRoutes(node)
		}
		if err != nil {
			return fmt.Errorf("node %s: %w", l.plan.Nodes[node].Name, err)
		}
		return nil
	})
}

func (l *lab) addRoutes(node int) error {
	kernel, table := l.fabric.Nodes[node], l.plan.Mesh
	failures := []error{kernel.IntroduceGroups(l.groupsOf(node)), kernel.Announce(!l.plan.RoutingOf(node).RunsRouter())}
	for _, route := range l.plan.FixedRoutes[node] {
		iface := table.Nodes[node].Interfaces[route.Interface]
		neighbour := table.Find(iface, table.NetworkOf(iface).Tag.For(route.NextHop))
		failures = append(failures, kernel.AddRoute(route), l.fabric.Introduce(iface, neighbour))
	}
	return errors.Join(failures...)
}

// usualGroups are those of all nodes, of listeners' reports, and of OSPF, RIP, MANET protocols and Babel.
var usualGroups = []string{"ff02::1", "ff02::16", "ff02::5", "ff02::6", "ff02::9", "ff02::6d", "ff02::1:6"}

// groupsOf lists the broadcast and multicast addresses that a node is likely to send to.
func (l *lab) groupsOf(node int) (groups []netip.Addr) {
	if !l.plan.Mesh.NoIPv4 {
		groups = append(groups, routing.Broadcast.IP())
	}
	own := l.plan.RoutingOf(node)
	if own.Protocol.Group.IsValid() {
		groups = append(groups, own.Protocol.Group)
	}
	for i, text := range usualGroups {
		if everyNodes := i < 2; l.plan.IPv6 && (everyNodes || own.External != nil) {
			groups = append(groups, netip.MustParseAddr(text))
		}
	}
	return groups
}

// introduceEnds is for a flat lab, where a node with no route sends straight to one that it may never have met.
func (l *lab) introduceEnds() error {
	for i := 0; i < len(l.plan.Flows) && l.plan.Mesh.Flat; i++ {
		flow := &l.plan.Flows[i]
		if flow.ForMany() {
			continue
		}
		for _, pair := range l.plan.Mesh.Shared(flow.From, flow.To[0]) {
			if err := introduceBoth(l.fabric, pair); err != nil {
				return err
			}
		}
	}
	return nil
}

func introduceBoth(f *fabric.Fabric, pair mesh.Pair) error {
	return errors.Join(f.Introduce(pair.Own, pair.Peer), f.Introduce(pair.Peer, pair.Own))
}
