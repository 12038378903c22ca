package movement

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"strings"

	"testbed/internal/input/tcl"
)

// saysItIs3D looks for BonnMotion's line "#3D", above the waypoints.
func saysItIs3D(text string) bool {
	for line := range strings.Lines(text) {
		comment, is := strings.CutPrefix(strings.TrimSpace(line), "#")
		if is && strings.EqualFold(strings.TrimSpace(comment), "3D") {
			return true
		} else if !is && comment != "" {
			break
		}
	}
	return false
}

func words(line string) iter.Seq[string] {
	line, _, _ = strings.Cut(line, "#")
	return strings.FieldsSeq(line)
}

// readUnmarkedBonnMotion also takes the waypoints with heights that earlier versions wrote with no "#3D".
func (r *reading) readUnmarkedBonnMotion(text string) error {
	flat, raised := newReading(r.File, r.Options), newReading(r.File, r.Options)
	flatErr, raisedErr := flat.readBonnMotion(text, false), raised.readBonnMotion(text, true)
	if flatErr != nil && raisedErr == nil {
		*r = *raised
		r.warn(0, "is read as BonnMotion's waypoints of `time x y z`; to say so, set mobility.format to %s", BonnMotion3D)
		return nil
	}
	if *r = *flat; raisedErr == nil {
		r.warn(0, "is read as BonnMotion's waypoints of `time x y`, but could be of `time x y z`: set mobility.format to %s or %s", BonnMotion, BonnMotion3D)
	}
	return flatErr
}

// readBonnMotion reads a line for each node, of time, x, y and perhaps z, over and over.
func (r *reading) readBonnMotion(text string, heights bool) error {
	width := 3
	if heights {
		width = 4
	}
	for number, line := range contentLines(text) {
		node := track{Node: Node{Name: numbered(len(r.Nodes)), Line: number}}
		err := r.readWaypoints(&node, line, width)
		if len(r.Nodes) == r.MostNodes {
			err = r.tooMany()
		}
		if err != nil {
			return r.fault(number, fmt.Errorf("read as BonnMotion's movements: %w. For a table, name its columns in mobility.columns", err))
		}
		r.Nodes = append(r.Nodes, node.Node)
	}
	return nil
}

func (r *reading) readWaypoints(t *track, line string, width int) error {
	waypoint := make([]string, 0, 4)
	for word := range words(line) {
		if waypoint = append(waypoint, word); len(waypoint) < width {
			continue
		}
		if err := r.pass(t, waypoint); err != nil {
			return err
		}
		waypoint = waypoint[:0]
	}
	if len(waypoint) > 0 {
		return fmt.Errorf("the line ends with %.60q, but each waypoint has %d numbers between spaces", strings.Join(waypoint, " "), width)
	}
	return nil
}

// pass takes a time, x, y and perhaps z.
func (r *reading) pass(t *track, waypoint []string) error {
	at, timeErr := tcl.Time(waypoint[0])
	xyz, err := numbers(waypoint[1:]...)
	if err = cmp.Or(timeErr, err); err != nil {
		return err
	}
	place, err := r.place(xyz[0], xyz[1], xyz[2])
	return cmp.Or(err, t.pass(at, place))
}

// readDisasterArea reads waypoints of time, x, y and status, which that model writes one number to a line, with no
// height even after "#3D". A file that does have a height before each status is read too.
func (r *reading) readDisasterArea(text string) error {
	const numbersBeforeStatus = 3
	flat := newReading(r.File, r.Options)
	err := flat.readStatusWaypoints(text, numbersBeforeStatus)
	if err != nil && saysItIs3D(text) && r.readStatusWaypoints(text, numbersBeforeStatus+1) == nil {
		return nil
	}
	*r = *flat
	return err
}

// readStatusWaypoints begins a node at each waypoint of time 0.
func (r *reading) readStatusWaypoints(text string, status int) error {
	var (
		nodes    []*track
		waypoint []string
		number   int
	)
	fault := func(err error) error {
		return r.fault(number, fmt.Errorf("read as BonnMotion's DisasterArea, of time, x, y and status: %w", err))
	}
	for at, line := range contentLines(text) {
		number = at
		for word := range words(line) {
			if waypoint = append(waypoint, word); len(waypoint) <= status {
				continue
			}
			if when, _ := tcl.Time(waypoint[0]); len(nodes) == 0 || when == 0 { // pass refuses what is no time
				if len(nodes) == r.MostNodes {
					return fault(r.tooMany())
				}
				nodes = append(nodes, &track{Node: Node{Name: numbered(len(nodes)), Line: number, Visitor: true}})
			}
			node := nodes[len(nodes)-1]
			if err := cmp.Or(r.pass(node, waypoint[:status]), node.setStatus(waypoint[status])); err != nil {
				return fault(err)
			}
			waypoint = waypoint[:0]
		}
	}
	if len(waypoint) > 0 {
		return fault(errors.New("the last waypoint is cut short"))
	}
	for _, node := range nodes {
		r.Nodes = append(r.Nodes, node.Node)
	}
	return nil
}

func (t *track) setStatus(text string) error {
	const unchanged, arrives, leaves = 0, 1, 2
	status, err := tcl.Number(text)
	if err != nil || status != unchanged && status != arrives && status != leaves {
		return fmt.Errorf("the status %.60q is not 0, 1 or 2", text)
	}
	if off := len(t.Switches)%2 == 1; status == leaves && !off || status == arrives && off {
		t.Switches = append(t.Switches, Switch{Time: t.time, On: off})
	}
	return nil
}
