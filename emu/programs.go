package emu

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"testbed/emu/internal/programs"
	"testbed/internal/linux/fabric"
	"testbed/internal/run/results"
	"testbed/topo"
)

// daemonGrace is how long external routers get to refuse their configuration. They do not say when they are ready.
const daemonGrace = 300 * time.Millisecond

// A program is a daemon, or one of the scenario's applications, on one node.
type program struct {
	*programs.Program
	node int
	name string // the first word of its command
	log  *logFile

	index int           // of an application, in the scenario's list
	start time.Duration // of an application, or of an expectation's command
}

// checkPrograms unpacks the images, to look in them.
func (p *processes) checkPrograms(ctx context.Context) error {
	if err := p.folders.Unpack(ctx); err != nil {
		return err
	}
	for node, n := range p.nodes {
		var all []*topo.Program
		if external := p.plan.RoutingOf(node).External; external != nil {
			all = append(all, &external.Program)
		}
		for i, a := range p.plan.Apps {
			if p.runs(node, a) {
				all = append(all, &p.plan.Apps[i].Program)
			}
		}
		for _, c := range n.commands {
			all = append(all, c.source)
		}
		for _, program := range all {
			if err := p.folders.Check(node, program); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *processes) runs(node int, a topo.App) bool {
	return a.Node == "" || p.plan.Index(a.Node) == node
}

// appsOn counts the commands too.
func (p *processes) appsOn(node int) int {
	count := len(p.nodes[node].commands)
	for _, a := range p.plan.Apps {
		if p.runs(node, a) {
			count++
		}
	}
	return count
}

// nodesWithPrograms lists those that run anything but our own router, or have an image to run it in.
func (p *processes) nodesWithPrograms() (nodes []int) {
	for node := range p.nodes {
		if p.plan.RoutingOf(node).External != nil || p.appsOn(node) > 0 || p.plan.ImageOf(node).Path != "" {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// startPrograms prepares the applications, and starts the external routers of the nodes that are on.
func (p *processes) startPrograms(ctx context.Context, off []bool) error {
	nodes := p.nodesWithPrograms()
	if len(nodes) == 0 {
		return nil
	}
	if err := p.folders.Make(nodes); err != nil {
		return err
	}
	err := fabric.ForEach(ctx, len(nodes), func(i int) error {
		p.saveKernel(nodes[i])
		return nil
	})
	if err != nil {
		return err
	}
	refused := make(chan refusal, 1)
	for _, node := range nodes {
		if err := errors.Join(p.prepareApps(node), p.prepareCommands(node), p.startDaemon(node, !off[node], refused)); err != nil {
			return err
		}
	}
	if !slices.ContainsFunc(p.nodes, func(n *node) bool { return n.daemon != nil }) {
		return nil
	}
	p.awaitTracer(ctx)
	p.awaitRest(ctx)
	select {
	case r := <-refused:
		daemon, name := p.nodes[r.node].daemon, p.plan.Nodes[r.node].Name
		wait := terminate(daemon)
		wait() // so that its log is whole
		return fmt.Errorf("node %s: %s did not start (%w): %s", name, daemon.name, r.err, daemon.Explain(daemon.log.Head()))
	case <-ctx.Done():
	case <-time.After(daemonGrace + time.Duration(len(nodes))*10*time.Millisecond):
	}
	return nil
}

// prepare fills in the rest of a spec from its node.
func (p *processes) prepare(spec programs.Spec) (*program, error) {
	log, err := p.logs.create(spec.Name, p.plan.Nodes[spec.Node].Name)
	if err != nil {
		return nil, err
	}
	spec.Of, spec.Namespace, spec.Log = 1+p.appsOn(spec.Node), p.fabric.Nodes[spec.Node].Namespace, log
	spec.Tracing = p.tracingOf(spec.Node, spec.Program)
	prepared := &program{node: spec.Node, name: spec.Command[0], log: log}
	prepared.Program, err = programs.Prepare(p.folders, spec)
	p.programs = append(p.programs, prepared)
	return prepared, err
}

func (p *processes) prepareApps(node int) error {
	n := p.nodes[node]
	for i, a := range p.plan.Apps {
		if !p.runs(node, a) {
			continue
		}
		name := fmt.Sprint("app", i)
		ended := func(failure error) { p.noteFailure(node, name, a.Command[0], failure) }
		stalled := func(how string) { p.note(node, results.AppStalled, a.Command[0]+": "+how) }
		app, err := p.prepare(programs.Spec{
			Program: a.Program, Name: name, Number: 1 + len(n.apps), Node: node, Ended: ended, Stalled: stalled,
		})
		if err != nil {
			return err
		}
		app.index, app.start = i, a.Start
		n.apps = append(n.apps, app)
	}
	return nil
}

// noteFailure is for the end of an application, which may be none.
func (p *processes) noteFailure(node int, logName, program string, failure error) {
	if failure != nil {
		p.note(node, results.AppFailed, fmt.Sprintf("%s: %v; see %s", program, failure, logOf(logName, p.plan.Nodes[node].Name)))
	}
}

// others lists all of a node's programs but its daemon.
func (n *node) others() []*program {
	all := slices.Clone(n.apps)
	for _, c := range n.commands {
		all = append(all, c.program)
	}
	return all
}

// endApps lists the applications that are unfinished, and then asks them to end. How they do that does not count.
func (p *processes) endApps() []results.UnfinishedApp {
	unfinished := p.unfinishedApps()
	var apps []*program
	for _, n := range p.nodes {
		apps = append(apps, n.others()...)
	}
	terminate(apps...)
	return unfinished
}

// stopChores switches the programs off first, so that none starts on a node whose reset is then left out.
func (p *processes) stopChores() {
	terminate(p.programs...)
	p.stop()
	for _, n := range p.nodes {
		<-n.chores.done()
	}
}

// closePrograms may be called again.
func (p *processes) closePrograms() {
	wait := terminate(p.programs...)
	wait()
}

// terminate is programs.Off.
func terminate(some ...*program) (wait func()) {
	var all []*programs.Program
	for _, program := range some {
		all = append(all, program.Program)
	}
	return programs.Off(all)
}
