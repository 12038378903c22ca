package cbrgen

import (
	"regexp"
	"slices"
	"strings"

	"testbed/internal/input/tcl"
)

// This file tells the commands of a whole script that may change its traffic from those that only watch it.

var (
	trafficWords = regexp.MustCompile(`Agent/(UDP|TCP|CBR|SCTP|RTP|Ping)|Application/|attach-(agent|app|source)|create-connection|\b(connect|shutdown|startup)\b`)
	// A loop may reach the sources by an index that is itself a variable.
	startsOrStops = regexp.MustCompile(`\$\w+\(\$[^)]*\)\s+(start|stop)\b`)
)

// concerns is asked of a command that was not understood.
func (r *reader) concerns(c tcl.Command) bool {
	text := c.Text()
	return r.full() || trafficWords.MatchString(text) || startsOrStops.MatchString(text) ||
		r.procedures.MayChange(c, r.sends, reads)
}

// sends leaves out the sinks, whose counters scripts read and reset.
func (r *reader) sends(variable string) bool {
	o := r.objects[variable]
	return o != nil && o.kind != sink
}

// watching lists the methods that trace an object, or ask about it.
var watching = []string{"trace", "tracevar", "attach", "attach-trace", "info"}

// onlyReads is given a method of an agent or a source, and the number of words in the command.
func onlyReads(method string, words int) bool {
	return method == "set" && words == 3 || slices.Contains(watching, method)
}

// reads reports whether a command leaves alone the object that is one of its words.
func reads(words []string, object int) bool {
	if len(words) < 2 {
		return false
	} else if object == 0 {
		return onlyReads(words[1], len(words)) || len(words) == 4 && words[1] == "set" && slices.Contains(labels, words[2])
	}
	return words[0] == "puts" || strings.HasSuffix(words[1], "-agent-trace")
}

// firstUnrunChange is the line of a procedure or a loop that may change an object that was made after it, or that it
// reaches by a variable index; or 0.
func (r *reader) firstUnrunChange(text string) (line int) {
	if r.procedures == nil {
		return 0
	}
	mayBeOne := func(variable string) bool {
		array, index, _ := strings.Cut(variable, "(")
		return r.sends(variable) || r.arrays[array] && strings.Contains(index, "$")
	}
	_ = tcl.Parse("", text, func(c tcl.Command) error { // it has been parsed once
		hasBody := slices.Contains([]string{"proc", "for", "foreach", "while", "if"}, c.Arg(0))
		if line == 0 && hasBody && r.procedures.MayChange(c, mayBeOne, reads) {
			line = c.Line
		}
		return nil
	})
	return line
}
