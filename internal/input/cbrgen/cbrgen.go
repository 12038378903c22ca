// Package cbrgen reads ns-2's traffic files: those of cbrgen.tcl, CBR and TCP, and ones typed in their manner.
package cbrgen

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"testbed/internal/input/tcl"
	"testbed/internal/input/textfile"
	"testbed/units"
)

// An End is a node, and the line that names it.
type End struct {
	tcl.Node
	Line int
}

// A Flow is one spell of sending.
type Flow struct {
	From, To    End
	Line        int // of its start
	TCP         bool
	Rate        units.PacketRate // 0 is as fast as it will go
	Size        units.Bytes
	SizeLine    int           // where it was set, or else where its owner was made
	Start, Stop time.Duration // Stop is 0 if there is none
	Jitter      bool
	Count       int // the most packets; 0 is no limit

	Window, Segment units.Bytes // of TCP
	SegmentLine     int

	OnOff       bool          // it is an exponential source, and Rate is that of a burst
	Burst, Idle time.Duration // their means
}

// A Switch turns a node on or off.
type Switch struct {
	End
	Time time.Duration
	On   bool
}

// Traffic is a traffic file.
type Traffic struct {
	Flows    []Flow
	Switches []Switch
	Warnings []string
}

var surelyTcl = regexp.MustCompile(`(?m)^[ \t]*(set\s+\S+\s+\[|\$\S+\s+(at|attach-agent|connect)\s)`)

// Recognise reports whether a file is Tcl: by its first command, or by a later one that no table could hold.
func Recognise(text string) bool {
	return beginsAsTcl(text) || strings.Contains(text, "$") && surelyTcl.MatchString(text)
}

func beginsAsTcl(text string) bool {
	for line := range strings.Lines(text) {
		if words := strings.Fields(line); len(words) > 0 && line[0] != '#' && words[0][0] != '#' {
			return words[0][0] == '$' || strings.HasPrefix(words[0], "Agent/") || len(words) > 2 && (words[0] == "set" && strings.Contains(line, "[") || words[0] == "for")
		}
	}
	return false
}

// Parse reads a file. A line that is not understood is an error. It stops at more than mostFlows.
func Parse(file, text string, mostFlows int) (*Traffic, error) {
	r := reader{
		objects: map[string]*object{}, arrays: map[string]bool{}, defaults: map[string][]assignment{}, most: mostFlows,
	}
	if tcl.IsScript(text) {
		r.procedures = tcl.ProceduresOf(text)
	}
	subject := tcl.Subject{Name: "traffic", Lines: "those that make, attach, connect, start and stop agents and sources", Concerns: r.concerns}
	warnings, err := tcl.ParseAbout(file, text, subject, tcl.Timed(r.command))
	if err != nil {
		return nil, err
	}
	r.Warnings = append(r.Warnings, warnings...)
	if line := r.firstUnrunChange(text); line > 0 {
		const warning = "this may change an agent or a source, but is never run, so it changes nothing here"
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s:%d: %s", file, line, warning))
	}
	for _, source := range r.sources {
		warn := func(text string) { r.Warnings = append(r.Warnings, fmt.Sprintf("%s:%d: %s", file, source.line, text)) }
		if err := r.addFlows(source, warn); err != nil {
			return nil, &textfile.Error{File: file, Line: source.line, Cause: err}
		}
	}
	return &r.Traffic, nil
}

func (r *reader) addFlows(source *object, warn func(string)) error {
	if !slices.ContainsFunc(source.turns, func(t turn) bool { return t.on }) {
		warn("this source is never started")
		return nil
	}
	flow, err := source.describe()
	if err != nil {
		return err
	}
	if source.randomWord != "" {
		warn(fmt.Sprintf("ns-2 reads random_ %.20s as 0, so the packets are evenly spaced; for jitter, write 1", source.randomWord))
	}
	if agent := source.agent; !flow.TCP && agent != source && flow.Size > agent.size {
		warn(fmt.Sprintf("ns-2 would cut each packet of %d bytes into ones of %d; here it stays one datagram", flow.Size, agent.size))
	}
	slices.SortStableFunc(source.turns, func(a, b turn) int { return cmp.Compare(a.time, b.time) })
	var spells []Flow
	running := false
	for _, t := range source.turns {
		if t.on && !running {
			flow.Start, flow.Line = t.time, t.line
			spells = append(spells, flow)
		} else if last := len(spells) - 1; !t.on && running {
			if spells[last].Stop = t.time; t.time == spells[last].Start {
				spells = spells[:last]
			}
		}
		running = t.on
	}
	if len(spells) > 1 && flow.Count > 0 {
		warn("maxpkts_ is applied to each start of this source, where ns-2 counts them together")
	}
	r.Flows = append(r.Flows, spells...)
	return source.checkDetached(spells)
}

// checkDetached allows what ns-2's first example does: an agent is taken off its node once its source has stopped.
func (source *object) checkDetached(spells []Flow) error {
	for _, agent := range []*object{source.agent, source.agent.peer} {
		at := agent.detached
		if at != nil && slices.ContainsFunc(spells, func(f Flow) bool { return f.Stop == 0 || f.Stop > at.time }) {
			return fmt.Errorf("line %d detaches an agent while this source still sends: stop the source by then", at.line)
		}
	}
	return nil
}

// describe is all of a source's flow but its times.
func (source *object) describe() (Flow, error) {
	agent := source.agent
	switch {
	case agent == nil:
		return Flow{}, errors.New("this source is started, but attached to no agent")
	case agent.node == nil || agent.peer == nil || agent.peer.node == nil:
		return Flow{}, errors.New("this source's agent must be attached to a node, and connected to another that is")
	case agent.kind == sink || source.kind == ftp && agent.kind != tcp || source.kind == exponential && agent.kind != udp:
		return Flow{}, errors.New("this source's agent cannot send it")
	}
	flow := Flow{From: *agent.node, To: *agent.peer.node, TCP: agent.kind == tcp, Count: source.count}
	flow.Size, flow.SizeLine = agent.size, agent.sizeLine
	if source.kind != ftp {
		flow.Size, flow.Jitter, flow.Rate = source.size, source.jitter, units.PacketRate(float64(source.rate)/(8*float64(source.size)))
		flow.SizeLine = source.sizeLine
	}
	if source.kind == exponential {
		flow.OnOff, flow.Burst, flow.Idle = true, source.burst, source.idle
	}
	if flow.TCP {
		flow.Segment, flow.Window = agent.size, agent.size*units.Bytes(agent.window)
		flow.SegmentLine = agent.sizeLine
	}
	return flow, nil
}
