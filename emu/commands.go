package emu

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"testbed/emu/internal/programs"
	"testbed/internal/run/expect"
	"testbed/internal/run/results"
	"testbed/topo"
)

// This file runs the commands of events and of expectations. Each runs once, whatever becomes of its node later.

// A command is one of those.
type command struct {
	*program
	source  *topo.Program
	logName string
	check   int                    // the index of its expectation, or -1 for an event's
	failure atomic.Pointer[string] // of a check that has ended; "" if it succeeded
}

// listCommands gives each node its own, which are yet to be prepared.
func (p *processes) listCommands() {
	events := 0
	for _, event := range p.plan.Events {
		if event.Program != nil {
			n := p.nodes[p.plan.Index(event.Node)]
			n.commands = append(n.commands, &command{source: event.Program, logName: fmt.Sprint("run", events), check: -1})
			events++
		}
	}
	for i, e := range p.plan.Expect {
		if e.Program != nil {
			n := p.nodes[p.plan.Index(e.Node)]
			n.commands = append(n.commands, &command{source: e.Program, logName: fmt.Sprint("expect", i), check: i})
		}
	}
}

func (p *processes) prepareCommands(node int) (err error) {
	n := p.nodes[node]
	for i, c := range n.commands {
		ended := func(failure error) {
			switch {
			case c.check < 0:
				p.noteFailure(node, c.logName, c.name, failure)
			case failure == nil:
				c.failure.Store(new(""))
			default:
				c.failure.Store(new(failure.Error()))
			}
		}
		stalled := func(how string) { p.note(node, results.AppStalled, c.name+": "+how) }
		c.program, err = p.prepare(programs.Spec{
			Program: *c.source, Name: c.logName, Number: 1 + len(n.apps) + i, Node: node, Ended: ended, Stalled: stalled,
		})
		if err != nil {
			return err
		}
		if c.check >= 0 {
			c.start = *p.plan.Expect[c.check].Time
		}
	}
	return nil
}

// runCommand carries out an event.
func (p *processes) runCommand(node int, event topo.Event) {
	p.switching.Lock()
	defer p.switching.Unlock()
	n := p.nodes[node]
	c := n.commands[slices.IndexFunc(n.commands, func(c *command) bool { return c.source == event.Program })]
	if n.on {
		c.On(n.chores.done())
	} else {
		p.note(node, results.AppFailed, c.name+": the node was off, so it could not run")
	}
}

// judgeCommands is for the end of the run, before programs are ended. It returns what came of the expectations'.
func (p *processes) judgeCommands() map[int]expect.Command {
	checks := map[int]expect.Command{}
	for node, n := range p.nodes {
		for _, c := range n.commands {
			name, progress := p.plan.Nodes[node].Name, c.Progress()
			if c.check >= 0 {
				checks[c.check] = expect.Command{Failure: c.whyNot(progress), Log: logOf(c.logName, name)}
			} else if progress == results.StillRunning {
				p.warnInSummary(fmt.Sprintf("an event's command, %s, was still running on %s at the end", c.name, name))
			}
		}
	}
	return checks
}

func (c *command) whyNot(progress results.Progress) string {
	failure := c.failure.Load()
	switch {
	case failure != nil && *failure == "":
		return ""
	case failure != nil:
		said := c.log.Head()
		return strings.TrimSuffix(fmt.Sprintf("%s, after %.200q", *failure, said[strings.LastIndexByte(said, '\n')+1:]), `, after ""`)
	case progress == results.NeverStarted:
		return "that it never started: its node was off, or the run ended first"
	case progress == results.SwitchedOff:
		return "its node switched off while it ran"
	}
	return "it still running at the end"
}
