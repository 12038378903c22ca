package tcl

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"testbed/units"
)

// This file is the part of ns-2's vocabulary that movement and traffic files share.

// Beyond this a coordinate, a speed or a time is surely a mistake, and arithmetic on it loses the centimetres.
const largestValue = 1e9

// Number reads a finite number.
func Number(text string) (float64, error) {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(value) || math.Abs(value) > largestValue {
		return 0, fmt.Errorf("%.60q is not a number between -1e9 and 1e9", text)
	}
	return value, nil
}

// Time reads seconds from the start of a run.
func Time(text string) (time.Duration, error) {
	seconds, err := Number(text)
	if err == nil && seconds < 0 {
		err = fmt.Errorf("the time %s is negative", text)
	}
	return units.Seconds(seconds), err
}

// Variable is the name in $name, or "" if the word is not of that form.
func (c Command) Variable(word int) string {
	if name, is := strings.CutPrefix(strings.TrimPrefix(c.Arg(word), `\`), "$"); is && !c.Words[word].Call {
		return name
	}
	return ""
}

// Timed hands on the commands of `$ns_ at TIME SCRIPT` with their time, and any other command with none.
func Timed(handle func(c Command, at *time.Duration) error) func(Command) error {
	return func(c Command) error {
		if len(c.Words) != 4 || c.Arg(1) != "at" || c.Variable(0) == "" || c.Words[3].Call {
			return handle(c, nil)
		}
		at, err := Time(c.Arg(2))
		if err != nil {
			return err
		}
		return c.Inner(3, func(inner Command) error { return handle(inner, &at) })
	}
}

// Harmless reports whether a command cannot change a result: it is for ns-2's statistics, its animator or its
// screen, or it makes a node or sets a plain variable, whose use would be refused.
func (c Command) Harmless() bool {
	switch subject, method := c.Variable(0), c.Arg(1); {
	case c.Arg(0) == "set" && len(c.Words) == 3:
		made := strings.Fields(c.Arg(2))
		if !c.Words[2].Call { // another name for a node would be read as the node with that name's number
			return !strings.Contains(c.Arg(2), "$")
		}
		return len(made) == 2 && (made[0] == "God" || made[0] == "create-god" || made[1] == "node" || made[1] == "Simulator")
	case slices.ContainsFunc(c.Words, func(w Word) bool { return w.Call }):
		return false
	case subject == "":
		return c.Arg(0) == "puts"
	case method == "random-motion":
		return c.Arg(2) == "0"
	default:
		return method == "set-dist" || slices.Contains([]string{"initial_node_pos", "color", "label", "shape", "add-mark", "delete-mark", "trace-annotate"}, method)
	}
}

// A Node is one that a variable stands for.
type Node struct {
	Number int
	Own    string // its name, if it has no number
}

// Name is n7 for number 7. A name of the node's own may not be fit to be one in a scenario.
func (n Node) Name() string {
	if n.Own != "" {
		return n.Own
	}
	return "n" + strconv.Itoa(n.Number)
}

// Nodes tells nodes from their variables: $node_(7), $n(7) or $n7; or $node_(bus0), as SUMO writes a vehicle's own name.
type Nodes struct{ variables map[Node]string }

// Find refuses two variables with one number or name, which ns-2 would take for two nodes.
func (n *Nodes) Find(c Command, word int) (Node, error) {
	variable := norm.NFC.String(c.Variable(word))
	node, is := nodeOf(variable)
	if !is {
		return node, fmt.Errorf("%.60q is not a node; expected one such as $node_(7)", c.Arg(word))
	}
	if n.variables == nil {
		n.variables = map[Node]string{}
	}
	if earlier, known := n.variables[node]; !known {
		n.variables[node] = variable
	} else if earlier != variable {
		return node, fmt.Errorf("$%.60s and $%.60s would both be %.60s: give them different numbers", earlier, variable, node.Name())
	}
	return node, nil
}

func nodeOf(variable string) (_ Node, is bool) {
	const decimal = "0123456789"
	index := variable[len(strings.TrimRight(variable, decimal)):]
	if stem, closed := strings.CutSuffix(variable, ")"); closed {
		_, index, _ = strings.Cut(stem, "(")
	}
	if strings.Trim(index, decimal) != "" {
		return Node{Own: index}, !strings.ContainsAny(index, "$[\\\ufffd")
	}
	number, err := strconv.ParseInt(index, 10, 32)
	return Node{Number: int(number)}, err == nil
}

// Switches reports whether a command turns a node on or off.
func (c Command) Switches() (on, is bool) {
	method := c.Arg(1)
	on = method == "startup" || method == "on"
	return on, len(c.Words) == 2 && (on || method == "shutdown" || method == "off")
}
