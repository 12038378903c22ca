// Package movement reads recorded movement: ns-2's, BonnMotion's, SUMO's, the ONE's, GPX tracks and tables.
package movement

import (
	"errors"
	"fmt"
	"iter"
	"strconv"
	"strings"
	"time"

	"testbed/internal/input/tcl"
	"testbed/internal/input/textfile"
	"testbed/internal/model/geo"
	"testbed/internal/model/mobility"
	"testbed/units"
)

// A Node is one node's recorded movement.
type Node struct {
	Name     string // n7 for number 7; otherwise as the file has it, and perhaps not fit to be a name
	Line     int    // where the file first names it
	Start    mobility.Place
	Orders   []mobility.Order // in order of time
	Switches []Switch
	Visitor  bool // its switches say when it is there at all
}

// A Switch turns a node on or off.
type Switch struct {
	Time time.Duration
	On   bool
	Gap  bool // it begins or ends a time in which the trace has lost sight of the node
}

// A Trace is a movement file.
type Trace struct {
	File        string
	Nodes       []Node // in order of number, or else of appearance
	Warnings    []string
	Origin      *geo.Position // of the plane that its degrees were put on; nil if it is in metres
	Coordinates Coordinates   // what its x and y were found to be, if they are degrees
	Heights     bool          // some place has one
	// PresenceWarning is a warning that holds unless an activity file says when the nodes are there.
	PresenceWarning string
}

// A Format is a kind of movement file.
type Format string

// The formats. The empty one is told from the content.
const (
	NS2          Format = "ns-2"
	BonnMotion   Format = "bonnmotion"
	BonnMotion3D Format = "bonnmotion-3d"
	DisasterArea Format = "disaster-area"
	FCD          Format = "fcd"
	GPX          Format = "gpx"
	ONE          Format = "one"
	Table        Format = "table"
)

// Coordinates say what a file's x and y are.
type Coordinates string

// The kinds of coordinates. The empty one is metres, unless the file shows otherwise.
const (
	Metres Coordinates = "metres"
	LonLat Coordinates = "lon-lat"
	LatLon Coordinates = "lat-lon"
)

// Options settle what a file leaves open.
type Options struct {
	MostNodes   int
	Format      Format
	Columns     string // of a table, with spaces between
	Coordinates Coordinates
	Origin      geo.Position // without one, it is the first place that is given in degrees
	HasOrigin   bool
	Flat        bool // heights are ignored
}

// Parse reads a file.
func Parse(file, text string, options Options) (*Trace, error) {
	r := newReading(file, options)
	err := r.read(text)
	if order := r.degrees(); err == nil && order != "" {
		options.Coordinates = order
		r = newReading(file, options)
		err = r.read(text)
	} else if options.Coordinates == "" && r.extent.LooksLikeDegrees() {
		r.warn(0, "x and y look like degrees, but are read as metres, which puts every node within %.2g m of the others. If they are degrees, "+
			"set mobility.coordinates to lon-lat or lat-lon, or give an `origin` near them; if not, set it to metres", float64(r.extent.Least.Distance(r.extent.Most)))
	}
	if err != nil {
		return nil, err
	} else if len(r.Nodes) == 0 {
		return nil, r.fault(0, errors.New("no node is placed or moved in this file"))
	}
	if r.plane != nil {
		r.Trace.Origin, r.Trace.Coordinates = &r.plane.Origin, options.Coordinates
	}
	return &r.Trace, nil
}

// A reading is what the readers of all formats share.
type reading struct {
	Trace
	Options

	plane         *geo.Plane // nil until a place is given in degrees
	extent        geo.Extent // of the places that were taken as metres
	surelyDegrees bool       // the file's speeds show that x and y are longitude and latitude
}

func newReading(file string, options Options) *reading {
	return &reading{Trace: Trace{File: file}, Options: options}
}

func (r *reading) fault(line int, cause error) error {
	return &textfile.Error{File: r.File, Line: line, Cause: cause}
}

func (r *reading) warn(line int, format string, arguments ...any) {
	r.Warnings = append(r.Warnings, r.fault(line, fmt.Errorf(format, arguments...)).Error())
}

func (r *reading) read(text string) error {
	switch first := firstLine(text); {
	case r.Format == NS2:
		return r.readNS2(text)
	case r.Format == BonnMotion || r.Format == BonnMotion3D:
		return r.readBonnMotion(text, r.Format == BonnMotion3D || saysItIs3D(text))
	case r.Format == DisasterArea:
		return r.readDisasterArea(text)
	case r.Format == GPX, r.Format == "" && strings.HasPrefix(first, "<") && textfile.RootElement(text) == "gpx":
		return r.readGPX(text)
	case (r.Format == FCD || r.Format == "") && strings.HasPrefix(first, "<"):
		return r.readFCD(text)
	}
	return r.readRows(text)
}

// firstLine is the first that is neither blank nor a comment.
func firstLine(text string) string {
	for _, line := range contentLines(text) {
		return line
	}
	return ""
}

// contentLines yields the lines that are neither blank nor a comment, trimmed, with their numbers.
func contentLines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.Lines(text) {
			number++
			if line = strings.TrimSpace(line); line != "" && line[0] != '#' && !yield(number, line) {
				return
			}
		}
	}
}

// degrees is the order in which places that were taken as metres are surely degrees, or "".
func (r *reading) degrees() Coordinates {
	x, y := float64(r.extent.Least.X), float64(r.extent.Least.Y)
	lonLat, latLon := r.Options.Origin.Near(geo.Position{Latitude: y, Longitude: x}), r.Options.Origin.Near(geo.Position{Latitude: x, Longitude: y})
	switch {
	case r.Options.Coordinates != "":
	case r.surelyDegrees:
		return LonLat
	case !r.HasOrigin || !r.extent.LooksLikeDegrees() || lonLat == latLon:
	case lonLat:
		return LonLat
	default:
		return LatLon
	}
	return ""
}

// place takes what a file calls x, y and z.
func (r *reading) place(x, y, z float64) (mobility.Place, error) {
	switch r.Options.Coordinates {
	case LonLat:
		return r.onEarth(y, x, z)
	case LatLon:
		return r.onEarth(x, y, z)
	}
	point := units.Point{X: units.Metres(x), Y: units.Metres(y)}
	r.extent.Add(point)
	return mobility.Place{Point: point, Height: r.height(z)}, nil
}

func (r *reading) onEarth(latitude, longitude, z float64) (mobility.Place, error) {
	at := geo.Position{Latitude: latitude, Longitude: longitude}
	if r.plane == nil && r.HasOrigin {
		r.plane = geo.PlaneAt(r.Options.Origin)
	} else if r.plane == nil {
		r.plane = geo.PlaneAt(at)
	}
	point, err := r.plane.Point(at)
	return mobility.Place{Point: point, Height: r.height(z)}, err
}

func (r *reading) height(z float64) units.Metres {
	if r.Flat {
		return 0
	}
	r.Heights = r.Heights || z != 0
	return units.Metres(z)
}

// numbers reads up to four.
func numbers(words ...string) (values [4]float64, err error) {
	for i, word := range words {
		if values[i], err = tcl.Number(word); err != nil {
			break
		}
	}
	return values, err
}

func numbered(number int) string { return "n" + strconv.Itoa(number) }

// nameOf makes 7 into n7, and leaves any other id as it is.
func nameOf(id string) string {
	if number, err := strconv.Atoi(id); err == nil && strconv.Itoa(max(number, 0)) == id {
		return numbered(number)
	}
	return id
}

func (r *reading) tooMany() error {
	return fmt.Errorf("there are more than %d nodes, which is the most", r.MostNodes)
}

// A track makes orders of the places where a node was at given times. It moves evenly between them.
type track struct {
	Node
	begun bool
	time  time.Duration
	place mobility.Place
}

func (t *track) pass(at time.Duration, place mobility.Place) error {
	switch distance := t.place.Distance(place); {
	case !t.begun:
		t.Start, t.begun = place, true
	case at < t.time:
		return fmt.Errorf("the time goes back, from %v to %v", t.time, at)
	case distance > 0 && at == t.time:
		t.Orders = append(t.Orders, mobility.Order{Time: at, To: place, Jump: true})
	case distance > 0:
		t.Orders = append(t.Orders, mobility.Order{Time: t.time, To: place, Speed: units.Speed(float64(distance) / (at - t.time).Seconds())})
	}
	t.time, t.place = at, place
	return nil
}
