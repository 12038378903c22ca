package tcl

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"testbed/internal/input/textfile"
)

// A Subject is what a reader takes from a file, which may be a whole ns-2 script.
type Subject struct {
	Name  string // such as "movement"
	Lines string // what its plain lines look like
	// Concerns reports whether a command that was not understood may bear on the subject.
	Concerns func(Command) bool
}

var (
	makesSimulator = regexp.MustCompile(`(?m)^[^#\n]*\[\s*new\s+Simulator\s*\]`)
	readsAnother   = regexp.MustCompile(`(?m)(^|[\s;])(source|eval)\s+["$./\w]\S*\s*($|[;}])`)
)

// IsScript reports whether a file is a whole ns-2 script: one that makes a simulator.
func IsScript(text string) bool {
	return strings.Contains(text, "Simulator") && makesSimulator.MatchString(text)
}

// ParseAbout is Parse for a file that may be a whole script. In one, it passes over the commands that the function
// refuses and that do not concern the subject, and warns that it did.
func ParseAbout(file, text string, subject Subject, handle func(Command) error) (warnings []string, err error) {
	if !IsScript(text) {
		return nil, Parse(file, text, handle)
	}
	var passed, first int
	err = Parse(file, text, func(c Command) error {
		err := handle(c)
		if err == nil || subject.Concerns(c) || readsAnother.MatchString(c.Text()) {
			return err
		}
		if passed++; passed == 1 {
			first = c.Line
		}
		return nil
	})
	if fault, is := errors.AsType[*textfile.Error](err); is {
		fault.Cause = fmt.Errorf("%w. This is a whole ns-2 script, which is never run: put its %s in a file of its own, as plain lines "+
			"with no loop, variable or `source`: %s", fault.Cause, subject.Name, subject.Lines)
	} else if passed > 0 {
		warnings = []string{fmt.Sprintf("%s:%d: this is a whole ns-2 script, and only its plain %s lines are taken here. %d other command(s) "+
			"are passed over: give the radio, the routing and the duration in the scenario", file, first, subject.Name, passed)}
	}
	return warnings, err
}
