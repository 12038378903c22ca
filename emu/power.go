package emu

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"testbed/emu/internal/pace"
	"testbed/emu/internal/programs"
	"testbed/internal/linux/fabric"
	"testbed/internal/linux/netstate"
	"testbed/internal/run/results"
)

// This file switches nodes off and on. A tick cannot wait for programs to end or for a kernel to be reset, so each
// node has a queue of such chores.

// chores runs a node's, one after another. It is safe for concurrent use.
type chores struct {
	errand func() (done func())

	mutex sync.Mutex
	last  chan struct{}
}

func (c *chores) add(chore func()) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	earlier, done := c.last, make(chan struct{})
	c.last = done
	errandDone := c.errand()
	go func() { // it ends with the chore, which stopChores waits for
		defer errandDone()
		defer close(done)
		if earlier != nil {
			<-earlier
		}
		chore()
	}()
}

// done is closed once those that have been added so far are.
func (c *chores) done() <-chan struct{} {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.last == nil {
		c.last = make(chan struct{})
		close(c.last)
	}
	return c.last
}

// switchNode turns a node's processes on or off, unless they are so already. A node whose router has died is switched
// on by way of off.
func (p *processes) switchNode(node int, on bool) {
	p.switching.Lock()
	defer p.switching.Unlock()
	n := p.nodes[node]
	if n.on && (!on || n.routerDead()) {
		p.switchOff(node)
	}
	if on && !n.on {
		p.switchOn(node)
	}
}

func (p *processes) switchOff(node int) {
	n := p.nodes[node]
	n.on = false
	p.supervisor.forget(node)
	running := n.others()
	if n.daemon != nil {
		running = append(running, n.daemon)
	} else if n.router != nil {
		n.router.Switch(false)
	}
	wait := terminate(running...)
	n.chores.add(func() {
		wait()
		p.noteRebootFailure(node, p.reset(node))
	})
}

func (p *processes) switchOn(node int) {
	n, now := p.nodes[node], p.clock.Now()
	n.on = true
	if n.router != nil {
		n.router.Switch(true)
	}
	if n.router != nil && !n.router.Up() {
		n.chores.add(func() { p.noteRebootFailure(node, p.restartRouter(node)) })
	}
	if now > 0 && (n.daemon != nil || len(n.apps) > 0) {
		n.chores.add(func() { p.checkPunctual(node, now) })
	}
	ready := n.chores.done()
	if n.daemon != nil {
		n.daemon.On(ready)
	}
	for _, app := range n.apps {
		if app.start <= now {
			app.On(ready)
		}
	}
}

// startApps starts each application, and each expectation's command, at its time,
// if its node is on then. It returns when all have had theirs.
func (p *processes) startApps(ctx context.Context, hold *pace.Hold) {
	defer hold.Release()
	var apps []*program
	for _, n := range p.nodes {
		apps = append(apps, n.apps...)
		for _, c := range n.commands {
			if c.check >= 0 {
				apps = append(apps, c.program)
			}
		}
	}
	slices.SortStableFunc(apps, func(a, b *program) int { return cmp.Compare(a.start, b.start) })
	for i, app := range apps {
		if (i == 0 || app.start > apps[i-1].start) && !hold.SleepUntil(ctx, app.start) {
			return
		}
		p.switching.Lock()
		if n := p.nodes[app.node]; n.on {
			app.On(n.chores.done())
		}
		p.switching.Unlock()
	}
}

// checkPunctual allows for programs that had to be killed, and for as long as a router may stall.
func (p *processes) checkPunctual(node int, switchedOn time.Duration) {
	if late := p.clock.Now() - switchedOn; late > programs.Grace+pace.Patience {
		p.note(node, results.RebootLate, fmt.Sprintf("its programs had waited %.1f s", late.Seconds()))
	}
}

func (p *processes) noteRebootFailure(node int, err error) {
	if err != nil && p.running.Err() == nil {
		p.note(node, results.RebootFailed, strings.ReplaceAll(err.Error(), "\n", "; "))
	}
}

// A kernel is a node's as it was before any program ran there, or why that is not known.
type kernel struct {
	state *netstate.State
	err   error
}

// sysctls are those of a new node. It is safe for concurrent use.
type sysctls struct {
	mutex  sync.Mutex
	byKind map[nodeKind]netstate.Sysctls
}

// A nodeKind is all by which new nodes' sysctls differ.
type nodeKind struct {
	ownRouter, announces bool
	interfaces           string
}

// saveKernel is for before a node's first program starts: a node that has run none needs no reset. It is for set-up,
// or for a chore.
func (p *processes) saveKernel(node int) {
	n := p.nodes[node]
	if n.kernel != nil {
		return
	}
	n.kernel = new(kernel)
	sysctls, err := p.sysctlsOf(node)
	if err == nil {
		n.kernel.state, err = p.fabric.Nodes[node].Save(sysctls, n.router != nil)
	}
	n.kernel.err = err
}

func (p *processes) sysctlsOf(node int) (_ netstate.Sysctls, err error) {
	s, kind := &p.sysctls, nodeKind{ownRouter: p.nodes[node].router != nil, announces: len(p.plan.Nodes[node].Announces) > 0}
	for _, own := range p.plan.Mesh.Describe(node) {
		kind.interfaces += own.Name + " "
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.byKind[kind] == nil {
		s.byKind[kind], err = p.fabric.Nodes[node].ReadSysctls()
	}
	return s.byKind[kind], err
}

// admit returns once a command from outside may enter a node.
func (p *processes) admit(node int) {
	chores := &p.nodes[node].chores
	chores.add(func() { p.saveKernel(node) })
	<-chores.done()
}

// reset undoes what a node's programs have done to it, but for the files in its folder.
func (p *processes) reset(node int) error {
	kernel := p.nodes[node].kernel
	if kernel == nil {
		return nil
	}
	if kernel.err != nil {
		return kernel.err
	}
	select {
	case p.resets <- struct{}{}:
		defer func() { <-p.resets }()
	case <-p.running.Done():
		return nil
	}
	return errors.Join(p.folders.EmptyRun(node), p.fabric.Nodes[node].Reset(kernel.state))
}

func (p *processes) restartRouter(node int) error {
	n, namespace := p.nodes[node], p.fabric.Nodes[node]
	if n.router.Up() || p.running.Err() != nil { // an earlier chore has started it
		return nil
	}
	err := errors.Join(
		fabric.DeleteRouterRoutes(namespace.Netlink, namespace.Links),
		namespace.SetDefaultIPv6(false), // as it was for the first router's device
		n.router.Restart(p.running),
		namespace.SetDefaultIPv6(true),
	)
	if err == nil && n.kernel != nil { // its device is a new one
		n.kernel = nil
		p.saveKernel(node)
	}
	return err
}
