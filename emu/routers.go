package emu

import (
	"context"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"time"

	"testbed/emu/internal/pace"
	"testbed/emu/internal/routers"
	"testbed/internal/linux/fabric"
	"testbed/internal/model/ip"
	"testbed/internal/model/mesh"
	"testbed/internal/node/feed"
	"testbed/internal/run/protolog"
	"testbed/internal/run/results"
	"testbed/routing"
	"testbed/topo"
)

// routerArguments gives only the settings that differ from the defaults, which keeps `ps` readable.
func (p *processes) routerArguments(node int) []string {
	r := p.plan.RoutingOf(node)
	arguments := append(p.networkArguments(node),
		"--protocol", r.Protocol.Name, "--nodes", strconv.Itoa(len(p.plan.Nodes)), "--seed", strconv.FormatUint(p.plan.Seed, 10))
	if log := p.out.log; log.Covers(node) {
		arguments = append(arguments, "--log-from", log.From.String(), "--log-until", log.Until.String())
	}
	defaults := r.Protocol.Defaults().Settings()
	for i, s := range r.Config.Settings() {
		if s.String() != defaults[i].String() {
			arguments = append(arguments, "--set", s.Key+"="+s.String())
		}
	}
	if r.Flooding != nil {
		for _, s := range r.FloodingSettings() {
			arguments = append(arguments, "--flood", s.Key+"="+s.String())
		}
	}
	if attack := p.plan.AttackOf(node); attack != nil && attack.Kind != routing.GreyHole { // that is all the medium's doing
		for _, s := range attack.Settings() {
			arguments = append(arguments, "--attack", s.Key+"="+s.String())
		}
	}
	return arguments
}

func (p *processes) networkArguments(node int) (arguments []string) {
	for _, own := range p.plan.Mesh.Describe(node) {
		arguments = append(arguments, map[bool]string{false: "--interface", true: "--wire"}[own.Wired], own.Name)
	}
	for _, prefix := range p.plan.Nodes[node].Announces {
		arguments = append(arguments, "--announce", prefix.String())
	}
	if !p.plan.Mesh.Flat {
		arguments = append(arguments, "--prefix", "0.0.0.0/0")
	}
	return arguments
}

// checkRouterKnowsMeshes tells a router from an earlier release by its refusing a flag.
func (p *processes) checkRouterKnowsMeshes(ctx context.Context, program string) error {
	if p.plan.Mesh.Flat || !slices.ContainsFunc(p.plan.Routings(), (*topo.Routing).RunsRouter) {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	if err := exec.CommandContext(ctx, program, "--feed", "--wire", "eth0", "--help").Run(); err != nil {
		return fmt.Errorf("the router %s knows only one radio and IPv4 (%w): build it again with this testbed", program, err)
	}
	return nil
}

func (p *processes) startRouters(ctx context.Context, program string, medium topo.Medium, recall func(node, nextHop int)) error {
	if err := p.checkRouterKnowsMeshes(ctx, program); err != nil {
		return err
	}
	table := p.plan.Mesh
	// Waiting for each before starting more is faster than starting all: a Go program polls while it waits for a core.
	return fabric.ForEach(ctx, len(p.nodes), func(node int) error {
		name, protocol := p.plan.Nodes[node].Name, p.plan.RoutingOf(node)
		if !protocol.RunsRouter() {
			return p.fabric.Nodes[node].SetDefaultIPv6(true)
		}
		log, err := p.logs.create("router", name)
		if err != nil {
			return err
		}
		router, err := routers.Start(ctx, routers.Spec{
			Program: program, Arguments: p.routerArguments(node), Namespace: p.fabric.Nodes[node].Namespace,
			Mesh: table, Node: node, Protocol: protocol.Protocol, Clock: p.clock.File, Stepped: p.clock.Stepped(), Log: log,
			Locates: protocol.Locates(),
			Told:    func() { p.clock.pacer.Stir(node) },
			Watch:   func(fd int) error { return p.clock.pacer.WatchInput(node, fd) },
			Said:    func(kind feed.Kind, at time.Duration, line string) { p.said(node, kind, at, line) },
			Died:    func(how string) { p.note(node, results.RouterDied, how) },
			Dropped: func(packet ip.Packet, why routing.DropReason) {
				p.out.recorder.Dropped(p.clock.Now(), node, packet, why)
			},
			Found: p.out.recorder.Discovered,
			Recall: func(nextHop routing.Addr) {
				if to := table.NodeWith(nextHop); to != mesh.None {
					recall(node, to)
				}
			},
		})
		if err != nil {
			return fmt.Errorf("node %s: %w", name, err)
		}
		p.nodes[node].router = router
		p.clock.pacer.Follow(node, router, p.plan.Rules(node))
		for place, iface := range table.Nodes[node].Interfaces {
			network := p.plan.NetworkOf(iface)
			router.Page.SetInterface(place, network.Signal(), network.Radio.Queue, medium == topo.Netem)
			router.Page.SetUsualRate(place, network.UsualRate())
			if network.Graph == nil {
				continue
			}
			for _, link := range network.Graph[table.Station(iface)] {
				router.Page.SetRate(place, table.Nodes[network.Nodes[link.To]].Address, link.Rate)
			}
		}
		return p.fabric.Nodes[node].SetDefaultIPv6(true) // only now, as its own device must have none
	})
}

func (p *processes) said(node int, kind feed.Kind, at time.Duration, line string) {
	if kind == feed.Panicked {
		text := fmt.Sprint(protolog.Panic(p.plan.Scenario, node, at, line, nil), "; ", logOf("router", p.plan.Nodes[node].Name), " has the stack")
		p.nodes[node].panicked.Store(&text)
		p.out.journal.printf("%s", text)
	} else if p.out.log.Covers(node) {
		p.out.log.Write(at, node, line)
	}
}

func (p *processes) ownRouters() (own []*routers.Router) {
	for _, n := range p.nodes {
		if n.router != nil {
			own = append(own, n.router)
		}
	}
	return own
}

// stopRouters collects the routers' last reports. It waits least for those that are known to have stalled.
func (p *processes) stopRouters() {
	const patience = 5 * time.Second
	var stalled, others []*routers.Router
	for _, n := range p.nodes {
		if n.router == nil {
			continue
		}
		if _, hasStalled := n.incidents.all()[results.RouterStalled]; hasStalled {
			stalled = append(stalled, n.router)
		} else {
			others = append(others, n.router)
		}
	}
	killed := slices.Concat(routers.StopAll(others, patience), routers.StopAll(stalled, pace.Patience))
	for _, n := range p.nodes {
		if slices.Contains(killed, n.router) {
			n.stuck.Store(true)
			n.incidents.add(results.RouterStalled, "it did not answer at the end")
		}
	}
}

func (p *processes) closeRouters() {
	own := p.ownRouters()
	routers.StopAll(own, time.Second)
	for _, router := range own {
		router.Close()
	}
}
