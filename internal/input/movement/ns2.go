package movement

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"regexp"
	"slices"
	"strings"
	"time"

	"testbed/internal/input/tcl"
	"testbed/internal/model/mobility"
	"testbed/units"
)

// A step is a timed command as the file has it, before the steps of a node are put in order.
type step struct {
	time  time.Duration
	to    [3]float64
	speed units.Speed
	line  int32
	gives uint8 // a bit for each coordinate. Just one is a timed "set"; the others are wherever the node then is.
}

const givesX, givesY, givesZ = 1, 2, 4

type ns2Node struct {
	Node
	id     tcl.Node
	start  [3]float64
	placed uint8 // a bit for each coordinate
	steps  []step
}

type ns2Reader struct {
	*reading
	script    bool
	variables tcl.Nodes
	nodes     []*ns2Node
	byID      map[tcl.Node]*ns2Node

	setsZ        bool
	fourth       int  // the first line with a setdest of four numbers
	beyondStatus bool // the last of some four is no status
	// The lines that draw a warning.
	stays, cuts []int32
}

const plainLines = `$node_(N) set X_ V, or $ns_ at T "$node_(N) setdest X Y SPEED"`

var (
	movementWords   = regexp.MustCompile(`setdest|set\s+[XYZ]_\s+[^\s\]]|random-motion\s+[^0\s]|\b(shutdown|startup)\b|\$\S+\s+(on|off)\b|\$g\(`)
	errDisasterArea = errors.New("this is BonnMotion's export of DisasterArea, whose setdest has a status and the time of arrival, " +
		"and which only a patched ns-2 reads: give its .movements.gz file instead")
)

// readNS2 reads an ns-2 movement file. A line that is not understood is an error.
func (r *reading) readNS2(text string) error {
	n := ns2Reader{reading: r, script: tcl.IsScript(text), byID: map[tcl.Node]*ns2Node{}}
	subject := tcl.Subject{Name: "movement", Lines: plainLines, Concerns: func(c tcl.Command) bool {
		return movementWords.MatchString(c.Text())
	}}
	warnings, err := tcl.ParseAbout(r.File, text, subject, tcl.Timed(n.command))
	if r.Warnings = warnings; err != nil {
		return err
	} else if n.fourth > 0 && !n.setsZ && !n.beyondStatus {
		return r.fault(n.fourth, errDisasterArea)
	}
	return n.finish(len(warnings) > 0)
}

func (r *ns2Reader) command(c tcl.Command, at *time.Duration) error {
	on, switches := c.Switches()
	sets, heads := len(c.Words) == 4 && c.Arg(1) == "set", (len(c.Words) == 5 || len(c.Words) == 6) && c.Arg(1) == "setdest"
	if axis := c.Arg(2); sets && axis != "X_" && axis != "Y_" && axis != "Z_" {
		return fmt.Errorf("%.60q is not a coordinate; expected X_, Y_ or Z_", axis)
	} else if !sets && !heads && !switches {
		return r.other(c)
	}
	node, err := r.node(c)
	switch when := *cmp.Or(at, new(time.Duration)); {
	case err != nil:
		return err
	case sets:
		return r.set(node, c, at)
	case heads:
		return r.setdest(node, c, when)
	default:
		node.Switches = append(node.Switches, Switch{Time: when, On: on})
		return nil
	}
}

func (r *ns2Reader) other(c tcl.Command) error {
	switch {
	case c.Harmless():
		if r.script && c.Arg(0) == "set" && c.Words[2].Call && strings.HasSuffix(strings.TrimSpace(c.Arg(2)), " node") {
			// A script's node is there even if it is never placed. One whose variable has no number can have no plain line.
			_, _ = r.node(tcl.Command{Words: []tcl.Word{{Text: "$" + c.Arg(1)}}, Line: c.Line})
		}
		return nil
	case c.Arg(1) == "RoutingAgent" && r.fourth > 0:
		return errDisasterArea
	case strings.HasPrefix(c.Variable(0), "g(") && (c.Arg(1) == "start" || c.Arg(1) == "stop"):
		return errors.New("this line is of SUMO's activity file: give that as mobility.activity, beside the trace")
	case len(r.nodes) == 0 && c.Variable(0) == "" && !r.script:
		return c.NotUnderstood("a table with a header such as id,time,x,y; or " + plainLines)
	}
	return c.NotUnderstood(plainLines)
}

func (r *ns2Reader) node(c tcl.Command) (*ns2Node, error) {
	id, err := r.variables.Find(c, 0)
	if err == nil && r.byID[id] == nil {
		if len(r.nodes) == r.MostNodes {
			return nil, r.tooMany()
		}
		r.byID[id] = &ns2Node{Node: Node{Name: id.Name(), Line: c.Line}, id: id}
		r.nodes = append(r.nodes, r.byID[id])
	}
	return r.byID[id], err
}

func (r *ns2Reader) set(node *ns2Node, c tcl.Command, at *time.Duration) error {
	axis := c.Arg(2)[0] - 'X'
	value, err := tcl.Number(c.Arg(3))
	if r.setsZ = r.setsZ || 1<<axis == givesZ; at == nil || *at == 0 {
		node.placed |= 1 << axis
	}
	if at == nil {
		node.start[axis] = value
	} else {
		node.steps = append(node.steps, step{time: *at, to: [3]float64{value, value, value}, line: int32(c.Line), gives: 1 << axis})
	}
	return err
}

// setdest takes x, y and a speed; or, as BonnMotion writes it in three dimensions, x, y, z and a speed.
func (r *ns2Reader) setdest(node *ns2Node, c tcl.Command, at time.Duration) error {
	s, last := step{time: at, line: int32(c.Line), gives: givesX | givesY}, len(c.Words)-1
	values, err := numbers(c.Arg(2), c.Arg(3), c.Arg(4), c.Arg(last))
	if s.to, s.speed = [3]float64(values[:3]), units.Speed(values[3]); err == nil && s.speed < 0 {
		err = fmt.Errorf("the speed %s is negative", c.Arg(last))
	}
	if last == 5 {
		s.gives, r.fourth = s.gives|givesZ, cmp.Or(r.fourth, c.Line)
		r.beyondStatus = r.beyondStatus || s.speed != 0 && s.speed != 1 && s.speed != 2
	}
	node.steps = append(node.steps, s)
	return err
}

// finish leaves out the nodes that are only made, unless the file has shown itself to be more than movement.
func (r *ns2Reader) finish(wholeScript bool) error {
	slices.SortStableFunc(r.nodes, func(a, b *ns2Node) int {
		return cmp.Or(cmp.Compare(min(len(a.id.Own), 1), min(len(b.id.Own), 1)), cmp.Compare(a.id.Number, b.id.Number))
	})
	var unplaced []*ns2Node
	for _, node := range r.nodes {
		if !wholeScript && node.placed == 0 && len(node.steps)+len(node.Switches) == 0 {
			continue
		}
		if err := r.resolve(node); err != nil {
			return err
		}
		if r.Nodes = append(r.Nodes, node.Node); node.placed&(givesX|givesY) != givesX|givesY {
			unplaced = append(unplaced, node)
		}
	}
	if len(unplaced) > 0 {
		r.warn(unplaced[0].Line, "%d node(s), first %s, lack a starting X_ or Y_; it is 0, as in ns-2", len(unplaced), unplaced[0].Name)
	}
	if len(r.stays) > 0 {
		r.warn(int(slices.Min(r.stays)), "%d setdest(s) name another place with speed 0, so the node stays, as in ns-2; "+
			"CORE reads speed 0 as a jump: for that, give a very high speed", len(r.stays))
	}
	if len(r.cuts) > 0 {
		r.warn(int(slices.Min(r.cuts)), "%d jump(s) cut a leg short: the node stands still where it lands, while ns-2 goes on with the leg "+
			"from there. To go on, follow the jump with a setdest at the same time", len(r.cuts))
	}
	r.warnOfDepartures()
	return nil
}

// resolve puts a node's steps in order of time, and makes orders of them.
func (r *ns2Reader) resolve(n *ns2Node) (err error) {
	slices.SortStableFunc(n.steps, func(a, b step) int { return cmp.Compare(a.time, b.time) })
	for _, s := range n.steps { // a place that is set at time 0 is where the node starts
		if axis := bits.TrailingZeros8(s.gives); s.time == 0 && s.isSet() {
			n.start[axis] = s.to[axis]
		} else {
			break
		}
	}
	if n.Start, err = r.place(n.start[0], n.start[1], n.start[2]); err != nil {
		return r.fault(n.Line, err)
	}
	n.Orders = make([]mobility.Order, 0, len(n.steps))
	course, named := mobility.Standing(n.Start), n.start
	var cut *step // the jump that stopped a leg, while a setdest may yet follow it
	for i := range n.steps {
		s, before := &n.steps[i], named
		for axis := range named {
			if s.gives&(1<<axis) != 0 {
				named[axis] = s.to[axis]
			}
		}
		if s.gives == givesZ && (r.Flat || named == before) {
			continue
		}
		order, err := r.order(s, named, before[2], course.At(s.time).Place())
		if err != nil {
			return r.fault(int(s.line), err)
		}
		if cut != nil && s.time > cut.time {
			r.cuts, cut = append(r.cuts, cut.line), nil
		}
		if !order.Jump {
			cut = nil
		} else if course.Underway(s.time + time.Millisecond) { // less is rounding
			cut = new(*s)
		}
		course.Follow(order)
		n.Orders = append(n.Orders, order)
		n.steps[len(n.Orders)-1].line = s.line // so that steps and orders match
	}
	if cut != nil {
		r.cuts = append(r.cuts, cut.line)
	}
	r.stays, n.steps = append(r.stays, n.seemingJumps()...), nil
	return nil
}

func (s *step) isSet() bool { return bits.OnesCount8(s.gives) == 1 }

// order is given the coordinates as the file last named each, the height that it named before, and where the node is.
func (r *ns2Reader) order(s *step, named [3]float64, zBefore float64, here mobility.Place) (mobility.Order, error) {
	to, err := r.place(named[0], named[1], named[2])
	order := mobility.Order{Time: s.time, To: to, Speed: s.speed, Jump: s.isSet()}
	if s.gives&givesZ == 0 {
		order.To.Height = here.Height
	}
	switch level := float64(here.Distance(to)); {
	case order.Jump && r.plane != nil && s.gives != givesZ: // in degrees, neither coordinate has a meaning alone
	case order.Jump:
		if s.gives != givesX {
			order.To.X = here.X
		}
		if s.gives != givesY {
			order.To.Y = here.Y
		}
	case r.Flat && named[2] != zBefore: // it arrives when it would have
		order.Speed *= units.Speed(level / math.Hypot(level, named[2]-zBefore))
	}
	return order, err
}

// seemingJumps lists the lines that stop the node while they name a place that it was not heading for. Tools that
// mean a pause name the place that it has reached, or one close by.
func (n *ns2Node) seemingJumps() (lines []int32) {
	const near units.Metres = 25
	everMoves := slices.ContainsFunc(n.Orders, func(o mobility.Order) bool { return o.Speed > 0 })
	goal := n.Start
	for i, order := range n.Orders {
		if distance := goal.Distance(order.To); order.Speed == 0 && !order.Jump && (distance > near || !everMoves && distance > 0) {
			lines = append(lines, n.steps[i].line)
		} else {
			goal = order.To
		}
	}
	return lines
}
