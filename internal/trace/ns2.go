package trace

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/internal/mobility"
	"testbed/internal/textfile"
	"testbed/units"
)

var (
	timedCommand = regexp.MustCompile(`^\$\w+\s+at\s+(\S+)\s+(?:"(.*)"|\{(.*)\})$`)
	nodeVariable = regexp.MustCompile(`^\\?\$\w+\((\d+)\)$`)
	// GOD holds hop counts for ns-2's own statistics; it moves nothing.
	godCommand = regexp.MustCompile(`^(\\?\$god_?\s|set\s+god_?\s)`)
)

// Beyond this a coordinate or a speed is surely a mistake, and arithmetic on it loses the centimetres.
const largestValue = 1e9

// A step is a timed command, before the steps of a node are put in order.
type step struct {
	order mobility.Order
	axis  string // for a timed "set X_" or "set Y_", whose other coordinate is wherever the node then is
}

type ns2Node struct {
	Node
	placedX, placedY bool
	steps            []step
}

type ns2Reader struct {
	nodes map[int]*ns2Node
	line  int
}

// ParseNS2 reads an ns-2 movement file. The Tcl is parsed, never run, and a line that is not understood is
// an error.
func ParseNS2(file, text string) (*Trace, error) {
	r := ns2Reader{nodes: map[int]*ns2Node{}}
	for line := range strings.Lines(text) {
		r.line++
		line, _, _ = strings.Cut(line, "#")
		for command := range strings.SplitSeq(line, ";") {
			if err := r.command(strings.TrimSpace(command)); err != nil {
				return nil, &textfile.Error{File: file, Line: r.line, Cause: err}
			}
		}
	}
	if len(r.nodes) == 0 {
		return nil, &textfile.Error{File: file, Cause: errors.New("no node is placed or moved in this file")}
	}
	return r.finish(file), nil
}

func (r *ns2Reader) command(text string) error {
	if text == "" {
		return nil
	}
	var at *time.Duration
	if match := timedCommand.FindStringSubmatch(text); match != nil {
		seconds, err := number(match[1])
		if err != nil {
			return err
		}
		if seconds < 0 {
			return fmt.Errorf("the time %s is negative", match[1])
		}
		at, text = new(units.Seconds(seconds)), strings.TrimSpace(match[2]+match[3])
	}
	if godCommand.MatchString(text) {
		return nil
	}
	words := strings.Fields(text)
	switch {
	case len(words) == 4 && words[1] == "set":
		return r.set(words[0], words[2], words[3], at)
	case len(words) == 5 && words[1] == "setdest":
		return r.setdest(words[0], words[2:], at)
	}
	return fmt.Errorf(`%.60q is not understood; expected $node_(N) set X_ V, or $ns_ at T "$node_(N) setdest X Y SPEED"`, text)
}

func (r *ns2Reader) node(variable string) (*ns2Node, error) {
	match := nodeVariable.FindStringSubmatch(variable)
	if match == nil {
		return nil, fmt.Errorf("%.60q is not a node; expected one such as $node_(7)", variable)
	}
	id, err := strconv.Atoi(match[1])
	if err != nil {
		return nil, fmt.Errorf("the node number %.60s is too large", match[1])
	}
	if r.nodes[id] == nil {
		r.nodes[id] = &ns2Node{Node: Node{ID: id, Line: r.line}}
	}
	return r.nodes[id], nil
}

func (r *ns2Reader) set(variable, axis, text string, at *time.Duration) error {
	node, err := r.node(variable)
	if err != nil {
		return err
	}
	value, err := number(text)
	if err != nil {
		return err
	}
	metres := units.Metres(value)
	switch {
	case axis == "Z_":
		if value != 0 {
			return fmt.Errorf("the height Z_ is %s, but nodes move on a plane: set it to 0", text)
		}
	case axis != "X_" && axis != "Y_":
		return fmt.Errorf("%.60q is not a coordinate; expected X_, Y_ or Z_", axis)
	case at != nil:
		jump := mobility.Order{Time: *at, To: units.Point{X: metres, Y: metres}, Jump: true}
		node.steps = append(node.steps, step{order: jump, axis: axis})
		node.placedX = node.placedX || *at == 0 && axis == "X_"
		node.placedY = node.placedY || *at == 0 && axis == "Y_"
	case axis == "X_":
		node.Start.X, node.placedX = metres, true
	default:
		node.Start.Y, node.placedY = metres, true
	}
	return nil
}

func (r *ns2Reader) setdest(variable string, arguments []string, at *time.Duration) error {
	node, err := r.node(variable)
	if err != nil {
		return err
	}
	var values [3]float64
	for i, text := range arguments {
		if values[i], err = number(text); err != nil {
			return err
		}
	}
	if values[2] < 0 {
		return fmt.Errorf("the speed %s is negative", arguments[2])
	}
	order := mobility.Order{To: units.Point{X: units.Metres(values[0]), Y: units.Metres(values[1])}, Speed: units.Speed(values[2])}
	if at != nil {
		order.Time = *at
	}
	node.steps = append(node.steps, step{order: order})
	return nil
}

func number(text string) (float64, error) {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(value) || math.Abs(value) > largestValue {
		return 0, fmt.Errorf("%.60q is not a number between -1e9 and 1e9", text)
	}
	return value, nil
}

func (r *ns2Reader) finish(file string) *Trace {
	var (
		t                Trace
		unplaced         []*ns2Node
		moves, stillOnes int
	)
	for _, id := range slices.Sorted(maps.Keys(r.nodes)) {
		node := r.nodes[id]
		node.resolve()
		t.Nodes = append(t.Nodes, node.Node)
		if !node.placedX || !node.placedY {
			unplaced = append(unplaced, node)
		}
		for _, order := range node.Orders {
			if order.Jump || order.Speed > 0 {
				moves++
			} else if order.To != node.Start {
				stillOnes++
			}
		}
	}
	if len(unplaced) > 0 {
		t.Warnings = append(t.Warnings, fmt.Sprintf("%s:%d: %d node(s), first n%d, lack a starting X_ or Y_; it is 0, as in ns-2",
			file, unplaced[0].Line, len(unplaced), unplaced[0].ID))
	}
	if moves == 0 && stillOnes > 0 {
		t.Warnings = append(t.Warnings, file+": every setdest has speed 0, so no node moves, as in ns-2; "+
			"CORE reads speed 0 as a jump: for that, give a very high speed")
	}
	return &t
}

// resolve puts the steps in order of time, and gives each timed "set" its other coordinate.
func (n *ns2Node) resolve() {
	slices.SortStableFunc(n.steps, func(a, b step) int { return cmp.Compare(a.order.Time, b.order.Time) })
	n.Orders = make([]mobility.Order, len(n.steps))
	known, from := n.Start, 0 // the node stands at known just before order number from
	for i, s := range n.steps {
		n.Orders[i] = s.order
		if s.axis == "" {
			continue
		}
		known = mobility.Script(known, n.Orders[from:i]).At(s.order.Time).Position
		if s.axis == "X_" {
			known.X = s.order.To.X
		} else {
			known.Y = s.order.To.Y
		}
		n.Orders[i].To, from = known, i+1
	}
}
