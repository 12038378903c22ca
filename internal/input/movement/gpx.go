package movement

import (
	"encoding/xml"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"testbed/internal/input/tcl"

	"testbed/internal/input/textfile"
)

// A gpxReader makes a node of each track or, if there is none, of each waypoint.
type gpxReader struct {
	logbook
	waypoints         []waypoint
	routes, leftOver  int // leftOver are the waypoints beyond the most nodes
	trackPoints, read int // all of them; those before the present track

	path    [textfile.DeepestXML + 1]string // of the open elements
	text    strings.Builder                 // of the latest
	current *log
	point   gpxPoint
}

type gpxPoint struct {
	latitude, longitude, elevation, time, fix string
	line                                      int
}

type waypoint struct {
	*log
	point gpxPoint
}

var errNoTime = errors.New("this point has no <time>")

func (r *reading) readGPX(text string) error {
	g := gpxReader{logbook: logbook{reading: r, inDegrees: true, logged: true}}
	err := textfile.WalkXML(r.File, text, g.token)
	if errors.Is(err, textfile.ErrCutShort) && g.trackPoints > 0 { // as when the logger's battery ran out
		r.warn(0, "is cut short, and is read as far as its last whole point")
		err = g.endTrack()
	}
	if err != nil {
		return err
	}
	switch others := len(g.waypoints) + g.leftOver + g.routes; {
	case len(g.logs) > 0 && others > 0:
		r.warn(0, "only the tracks are nodes: %d waypoint(s) and route(s) are ignored", others)
	case len(g.logs) > 0:
	case g.leftOver > 0:
		return r.fault(0, r.tooMany())
	case len(g.waypoints) == 0 && g.routes > 0:
		return r.fault(0, errors.New("has routes, which are plans: expected tracks, with a time for each point"))
	}
	g.logged = len(g.logs) > 0
	if !g.logged {
		if err := g.takeWaypoints(); err != nil {
			return err
		}
	}
	nameApart(g.logs)
	if err := g.tidy(); errors.Is(err, errNoTime) {
		return fmt.Errorf("%w: expected a recorded track, not a planned one", err)
	} else if err != nil {
		return err
	}
	return g.addNodes()
}

func (g *gpxReader) takeWaypoints() error {
	for _, w := range g.waypoints {
		f, err := w.point.place()
		if err != nil {
			return g.fault(w.point.line, err)
		}
		g.add(w.log, f)
		g.logs = append(g.logs, w.log)
	}
	return nil
}

// nameApart numbers the tracks unless each has a name of its own. Recorders give them all the same one, or a long title.
func nameApart(logs []*log) {
	const longest = 40
	taken := map[string]bool{}
	for _, l := range logs {
		letters := strings.FieldsFunc(strings.ToLower(l.Name), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
		if key := strings.Join(letters, "-"); key != "" && len(l.Name) <= longest && !strings.ContainsRune(l.Name, unicode.ReplacementChar) {
			taken[key] = true
		}
	}
	for i, l := range logs {
		if l.Name = nameOf(l.Name); len(taken) < len(logs) {
			l.Name = numbered(i)
		}
	}
}

func (g *gpxReader) token(token xml.Token, depth, line int) error {
	switch t := token.(type) {
	case xml.StartElement:
		g.path[depth] = t.Name.Local
		g.text.Reset()
		if depth == 0 && t.Name.Local != "gpx" {
			return fmt.Errorf("<%.60s> is not understood here; expected <gpx>", t.Name.Local)
		} else if depth == 1 {
			g.current = &log{Node: Node{Line: line}}
		}
		if g.isPoint(depth) {
			g.point = gpxPoint{latitude: textfile.Attribute(t, "lat"), longitude: textfile.Attribute(t, "lon"), line: line}
		}
	case xml.CharData:
		g.text.Write(t)
	case xml.EndElement:
		return g.end(t.Name.Local, depth)
	}
	return nil
}

func (g *gpxReader) isPoint(depth int) bool {
	return depth == 1 && g.path[1] == "wpt" || depth == 3 && g.path[1] == "trk" && g.path[3] == "trkpt"
}

func (g *gpxReader) end(name string, depth int) error {
	switch text := strings.TrimSpace(g.text.String()); {
	case name == "ele" && g.isPoint(depth-1):
		g.point.elevation = text
	case name == "time" && g.isPoint(depth-1):
		g.point.time = text
	case name == "name" && depth == 2:
		g.current.Name = norm.NFC.String(text)
	case name == "fix" && g.isPoint(depth-1):
		g.point.fix = text
	case name == "trkpt" && g.isPoint(depth):
		g.addTrackPoint()
	case depth != 1:
	case name == "rte":
		g.routes++
	case name == "wpt" && len(g.waypoints) == g.MostNodes:
		g.leftOver++
	case name == "wpt":
		g.waypoints = append(g.waypoints, waypoint{g.current, g.point})
	default:
		return g.endTrack()
	}
	return nil
}

// endTrack passes over one that has no points.
func (g *gpxReader) endTrack() error {
	if g.trackPoints == g.read {
		return nil
	} else if len(g.logs) == g.MostNodes {
		return g.tooMany()
	}
	g.logs, g.read = append(g.logs, g.current), g.trackPoints
	return nil
}

func (g *gpxReader) addTrackPoint() {
	g.trackPoints++
	p := &g.point
	f, placeErr := p.place()
	var timeErr error
	f.time, f.dated, timeErr = parseTime(p.time, time.Second)
	switch {
	case p.time == "":
		g.skip(p.line, errNoTime)
	case strings.EqualFold(p.fix, "none"):
		g.skip(p.line, errors.New("the logger had no fix"))
	case placeErr != nil && (isBlank(p.latitude) || isBlank(p.longitude)):
		g.skip(p.line, placeErr)
	case placeErr != nil:
		g.skipDamaged(p.line, placeErr)
	case timeErr != nil:
		g.skipDamaged(p.line, timeErr)
	default:
		g.add(g.current, f)
	}
}

// place is a fix with no time.
func (p *gpxPoint) place() (fix, error) {
	values, err := numbers(p.latitude, p.longitude)
	f := fix{first: values[0], second: values[1], line: int32(p.line), hasZ: !isBlank(p.elevation)}
	if err == nil && f.hasZ {
		f.z, err = tcl.Number(p.elevation)
	}
	if err != nil {
		return f, fmt.Errorf("a point needs lat and lon, and any <ele>, as numbers: %w", err)
	}
	return f, nil
}
