package emu

import (
	"context"
	"net/netip"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/fabric"
	"testbed/internal/linux/routewatch"
	"testbed/internal/model/convergence"
	"testbed/internal/model/mesh"
	"testbed/internal/run/results"
	"testbed/internal/run/routes"
)

// kernelRoutes tells a run's watch of the routes in the nodes' kernels, whoever has put them there. Its methods do nothing
// in a run that makes nothing of them.
type kernelRoutes struct {
	watcher *routewatch.Watcher // may be nil
	fabric  *fabric.Fabric

	lostEarly uint64 // before time 0, when to read the tables afresh is as good
}

func (l *lab) watchRoutes(ctx context.Context) (err error) {
	watch, k := l.out.recorder.Routes, l.routes
	if !watch.Wanted() {
		return nil
	}
	k.fabric = l.fabric
	k.watcher, err = routewatch.Open(ctx, l.fabric, func(node int, edit func() routewatch.Change) {
		watch.Edit(l.clock.Now(), func() routes.Change { return k.describe(node, edit()) })
	})
	if err == nil {
		l.life.later(k.watcher.Close)
		watch.Follow(k.appendHops)
	}
	return err
}

func (k *kernelRoutes) describe(node int, c routewatch.Change) routes.Change {
	change := routes.Change{Node: node, Prefix: c.Prefix}
	if c.Table != unix.RT_TABLE_MAIN {
		change.Table = c.Table
	}
	switch {
	case c.Table == 0:
	case c.Route == nil:
		change.Kind = results.RouteRemoved
	case k.watcher == nil && c.Route.Protocol == fabric.RouterProtocol: // by which our router claims what has no route
	default:
		var to netip.Addr
		if c.Prefix.IsSingleIP() {
			to = c.Prefix.Addr()
		}
		change.Kind, change.Hops = results.RouteSet, k.appendHopsOf(nil, node, c.Route, to)
		if len(change.Hops) == 0 {
			change.Kind = results.RouteUnreachable
		}
	}
	return change
}

// appendHops implements convergence.Tables. A route leads nowhere if any of its paths does.
func (k *kernelRoutes) appendHops(hops []convergence.Hop, node int, to netip.Addr) []convergence.Hop {
	route := k.watcher.Tables[node].Lookup(to)
	if route == nil {
		return hops
	}
	all := k.appendHopsOf(hops, node, route, to)
	for _, hop := range all[len(hops):] {
		if hop.To == mesh.None {
			return hops
		}
	}
	return all
}

// appendHopsOf leaves out those through an interface that is not the lab's.
func (k *kernelRoutes) appendHopsOf(hops []convergence.Hop, node int, route *routewatch.Route, to netip.Addr) []convergence.Hop {
	for _, hop := range route.Hops {
		place, next := k.fabric.Nodes[node].PlaceOf(hop.Link), mesh.None
		if hop.Gateway.IsValid() {
			next = k.fabric.Table.NodeAt(hop.Gateway)
		} else if to.IsValid() {
			next = k.fabric.Table.NodeAt(to)
		}
		if place >= 0 {
			hops = append(hops, convergence.Hop{To: next, Interface: place})
		}
	}
	return hops
}

// follow returns when the context is done. A stepper reads at each instant itself, which is enough if the socket holds
// whatever one brings.
func (k *kernelRoutes) follow(ctx context.Context, stepped bool) {
	if k.watcher != nil && (!stepped || !k.watcher.Roomy()) {
		k.watcher.Follow(ctx)
	}
}

func (k *kernelRoutes) read() {
	if k.watcher != nil {
		k.watcher.Read()
	}
}

// catchUp is for just before time 0.
func (k *kernelRoutes) catchUp() {
	k.read()
	k.lostEarly = k.lost()
}

func (k *kernelRoutes) lost() uint64 {
	if k.watcher == nil {
		return 0
	}
	return k.watcher.Lost() - k.lostEarly
}
