package tcl

import (
	"iter"
	"regexp"
	"slices"
	"strings"
)

// This file follows an object through a script's commands and procedures, without running them. Where it cannot tell
// what becomes of the object, it says that it may change.

const (
	mostProcedures = 10_000
	deepestCall    = 32
)

// Procedures are those that a script defines.
type Procedures struct {
	byName  map[string]procedure
	changes map[parameter]bool // of those that have been looked into
	depth   int
}

type procedure struct {
	parameters []string
	body       string
}

type parameter struct {
	procedure string
	place     int
}

// ProceduresOf finds those at a script's top level.
func ProceduresOf(text string) *Procedures {
	p := &Procedures{byName: map[string]procedure{}, changes: map[parameter]bool{}}
	_ = Parse("", text, func(c Command) error { // its faults are for the reader to name
		if c.Arg(0) != "proc" || len(c.Words) != 4 || len(p.byName) == mostProcedures {
			return nil
		}
		defined := procedure{body: c.Arg(3)}
		_ = c.Inner(2, func(list Command) error {
			for _, word := range list.Words {
				name, _, _ := strings.Cut(strings.TrimSpace(word.Text), " ") // a default may follow
				defined.parameters = append(defined.parameters, name)
			}
			return nil
		})
		p.byName[c.Arg(1)] = defined
		return nil
	})
	return p
}

// Reads reports whether a simple command leaves alone the object that is one of its words. It must always be the same
// function for one Procedures.
type Reads func(words []string, object int) bool

// MayChange reports whether a command, or a procedure that it hands one to, may change an object that one of some
// variables holds.
func (p *Procedures) MayChange(c Command, holds func(variable string) bool, reads Reads) bool {
	var script strings.Builder
	for _, word := range c.Words {
		switch {
		case word.Call:
			script.WriteString("[" + word.Text + "] ")
		case c.Arg(0) != "puts" && (word.Text == "" || strings.ContainsAny(word.Text, " \t\n")):
			script.WriteString("{" + word.Text + "} ")
		default:
			script.WriteString(word.Text + " ")
		}
	}
	return p.scriptMayChange(script.String(), holds, reads)
}

var variables = regexp.MustCompile(`\$(\w+(?:\([^)\s]*\))?)`)

func (p *Procedures) scriptMayChange(script string, holds func(variable string) bool, reads Reads) bool {
	names := func(match []string) bool { return holds(match[1]) }
	for words := range simpleCommands(script) {
		if words[0] == "list" { // a way to quote a command
			words = words[1:]
		}
		for i, word := range words {
			if slices.ContainsFunc(variables.FindAllStringSubmatch(word, -1), names) && !reads(words, i) &&
				p.parameterMayChange(parameter{words[0], i - 1}, reads) {
				return true
			}
		}
	}
	return false
}

func (p *Procedures) parameterMayChange(given parameter, reads Reads) bool {
	called := p.byName[given.procedure]
	if given.place < 0 || given.place >= len(called.parameters) || p.depth == deepestCall {
		return true
	}
	if changes, known := p.changes[given]; known {
		return changes
	}
	p.changes[given] = false // for a procedure that calls itself
	p.depth++
	holds := func(variable string) bool { return variable == called.parameters[given.place] }
	p.changes[given] = p.scriptMayChange(called.body, holds, reads)
	p.depth--
	return p.changes[given]
}

// simpleCommands cuts a script at every bracket, brace, quote and end of a command, since any of them may enclose
// another script. What was enclosed leaves the word "_" behind.
func simpleCommands(script string) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		open := [][]byte{nil} // the text so far, of the command within each bracket
		end := func() bool {
			words := strings.Fields(string(open[len(open)-1]))
			open[len(open)-1] = nil
			return len(words) == 0 || words[0][0] == '#' || yield(words)
		}
		for _, char := range []byte(strings.NewReplacer("\\\n", " ", "\\", "").Replace(script)) {
			text := &open[len(open)-1]
			startsWord := len(*text) > 0 && (*text)[len(*text)-1] <= ' '
			if char == '[' || startsWord && (char == '{' || char == '"') {
				*text = append(*text, '_')
			}
			switch {
			case char == '[' && len(open) < deepestCall:
				open = append(open, nil)
			case strings.IndexByte("[]{}\";\n", char) < 0:
				*text = append(*text, char)
			case !end():
				return
			case char == ']' && len(open) > 1:
				open = open[:len(open)-1]
			}
		}
		for len(open) > 0 && end() {
			open = open[:len(open)-1]
		}
	}
}
