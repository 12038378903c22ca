package cbrgen

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"testbed/internal/input/tcl"
)

const expected = "the agents, connections and sources that cbrgen.tcl writes"

type reader struct {
	Traffic
	most    int // sources, starts and switches, each
	numbers tcl.Nodes
	objects map[string]*object // by variable
	sources []*object
	turns   int

	arrays     map[string]bool         // those that hold an agent or a source
	defaults   map[string][]assignment // by class
	procedures *tcl.Procedures         // nil unless the file is a whole script
}

func (r *reader) command(c tcl.Command, at *time.Duration) error {
	subject, method, count := r.objects[c.Variable(0)], c.Arg(1), len(c.Words)
	on, switches := c.Switches()
	switch when := *cmp.Or(at, new(time.Duration)); {
	case r.full():
		return fmt.Errorf("too many flows: the most is %d", r.most)
	case c.Harmless():
		return nil
	case subject != nil && subject.kind >= cbr && count == 2 && (method == "start" || method == "stop"):
		subject.turns, r.turns = append(subject.turns, turn{when, method == "start", c.Line}), r.turns+1
		return nil
	case subject == nil && switches:
		node, err := r.numbers.Find(c, 0)
		r.Switches = append(r.Switches, Switch{End{node, c.Line}, when, on})
		return err
	case subject != nil && onlyReads(method, count):
		return nil
	case at != nil && subject == nil && method == "detach-agent" && count == 4:
		return r.detach(c, when)
	case at != nil: // nothing else can change during a run
	case c.Arg(0) == "set" && count == 3:
		return c.Inner(2, func(call tcl.Command) (err error) {
			r.objects[method], err = r.call(call)
			if array, _, indexed := strings.Cut(method, "("); indexed && r.sends(method) {
				r.arrays[array] = true
			}
			return err
		})
	case strings.Contains(c.Arg(0), "/") && method == "set" && count == 4:
		return r.setDefault(c)
	case subject != nil && method == "set" && count == 4:
		return subject.set(assignment{c.Arg(2), c.Arg(3), c.Line})
	case subject != nil && subject.kind >= cbr && method == "attach-agent" && count == 3:
		return r.find(c, 2, &subject.agent)
	case subject == nil && method == "attach-agent" && count == 4:
		var agent *object
		if err := r.find(c, 3, &agent); err != nil {
			return err
		}
		return r.attach(agent, c, 2)
	case subject == nil && method == "connect" && count == 4:
		var a, b *object
		if err := cmp.Or(r.find(c, 2, &a), r.find(c, 3, &b)); err != nil {
			return err
		}
		a.peer, b.peer = b, a
		return nil
	}
	return c.NotUnderstood(expected)
}

func (r *reader) full() bool {
	return len(r.objects)+len(r.defaults) > 3*r.most || len(r.sources) > r.most || r.turns > 2*r.most ||
		len(r.Switches) > 4*r.most
}

// call is a command in brackets, which makes an object.
func (r *reader) call(c tcl.Command) (*object, error) {
	owner, method := r.objects[c.Variable(0)], c.Arg(1)
	switch count := len(c.Words); {
	case c.Arg(0) == "new" && count == 2:
		return r.make(method, c.Line)
	case owner != nil && count == 3 && (method == "attach-source" || method == "attach-app"):
		source, err := r.make("Application/"+c.Arg(2), c.Line)
		if err == nil {
			source.agent = owner
		}
		return source, err
	case method == "create-connection" && count == 7:
		agent, err := r.make("Agent/"+c.Arg(2), c.Line)
		if err != nil {
			return nil, err
		}
		agent.peer = &object{kind: sink}
		return agent, cmp.Or(r.attach(agent, c, 3), r.attach(agent.peer, c, 5))
	}
	return nil, c.NotUnderstood(expected)
}

func (r *reader) make(class string, line int) (*object, error) {
	o, known := newObject(class, line)
	if known {
		if err := r.applyDefaults(o, class); err != nil {
			return nil, err
		}
	}
	switch {
	case !known:
		return nil, fmt.Errorf("%.60q is not supported: traffic is CBR over UDP or TCP, Exponential over UDP, or FTP over TCP", class)
	case o.kind >= cbr:
		r.sources = append(r.sources, o)
	case strings.Count(class, "/") > 1:
		if note := class + " is run as Linux's TCP; `congestion` beside `file` chooses cubic or newreno"; !strings.Contains(strings.Join(r.Warnings, ""), note) && len(r.Warnings) < 10 {
			r.Warnings = append(r.Warnings, note)
		}
	}
	return o, nil
}

// setDefault takes a line such as "Agent/TCP set window_ 1".
func (r *reader) setDefault(c tcl.Command) error {
	class, a := c.Arg(0), assignment{c.Arg(2), c.Arg(3), c.Line}
	sample, known := newObject(class, c.Line)
	// ns-2 turns these two into others as they are set on a source, and does not read them from its class.
	if !known || a.variable == "interval_" || a.variable == "packet_size_" {
		return c.NotUnderstood(expected)
	}
	if err := sample.set(a); err != nil {
		return err
	}
	others := slices.DeleteFunc(r.defaults[class], func(earlier assignment) bool { return earlier.variable == a.variable })
	r.defaults[class] = append(others, a)
	return nil
}

// applyDefaults lets a class, such as Agent/TCP/Reno, replace what the one above it gives.
func (r *reader) applyDefaults(o *object, class string) error {
	for end := range len(class) + 1 {
		if end < len(class) && class[end] != '/' {
			continue
		}
		for _, a := range r.defaults[class[:end]] {
			if err := o.set(a); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *reader) detach(c tcl.Command, at time.Duration) error {
	var agent *object
	if err := r.find(c, 3, &agent); err != nil {
		return err
	}
	if agent.detached == nil || at < agent.detached.time {
		agent.detached = &turn{time: at, line: c.Line}
	}
	return nil
}

func (r *reader) find(c tcl.Command, word int, into **object) error {
	if *into = r.objects[c.Variable(word)]; *into == nil {
		return fmt.Errorf("%.60q has not been made by then", c.Arg(word))
	}
	return nil
}

func (r *reader) attach(agent *object, c tcl.Command, word int) error {
	node, err := r.numbers.Find(c, word)
	agent.node = &End{node, c.Line}
	return err
}
