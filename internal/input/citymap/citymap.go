// Package citymap reads the outlines of buildings, from GeoJSON or from SUMO's polygon files.
package citymap

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"testbed/internal/input/textfile"
	"testbed/internal/model/geo"
	"testbed/units"
)

// Limits on a map.
const (
	MostBuildings              = 200_000
	MostCorners                = 10_000 // of one building
	Tallest       units.Metres = 10_000
	furthest                   = 1e8 // metres
)

// A Building has its outer wall as its first ring, and any others are courtyards. A ring does not repeat its first corner.
type Building struct {
	Rings  [][]units.Point
	Height units.Metres // 0 if the file does not say
}

// A Map is in metres.
type Map struct {
	Buildings []Building
	Origin    *geo.Position // nil unless the file is in degrees
	Warnings  []string
}

// Options says where (0, 0) is. Without that, a map in degrees begins at its own south-west corner.
type Options struct {
	Origin    geo.Position
	HasOrigin bool
}

// A shape is a polygon as a file has it.
type shape struct {
	name     string // for messages
	line     int
	rings    orb.Polygon
	degrees  bool // longitude first
	building bool // the file says that it is one
	labelled bool // the file says whether it is
	height   string
	levels   string
}

type reading struct {
	Map
	file   string
	shapes []shape
}

// Parse tells the format by the text. An error names the file, the line, the feature and the cause.
func Parse(file, text string, options Options) (*Map, error) {
	r := &reading{file: file}
	var err error
	switch start := strings.TrimSpace(text); {
	case strings.HasPrefix(start, "{"):
		err = r.readGeoJSON(text)
	case strings.HasPrefix(start, "<") && textfile.RootElement(text) == "osm":
		err = r.fault(0, errors.New("this is OpenStreetMap's own XML: convert it, as with `osmium export map.osm -o map.geojson`"))
	case strings.HasPrefix(start, "<"):
		err = r.readSUMO(text)
	default:
		err = r.fault(0, errors.New("this is neither GeoJSON nor a SUMO file of polygons"))
	}
	if err != nil {
		return nil, err
	}
	if err := r.keepBuildings(); err != nil {
		return nil, err
	}
	if err := r.build(options); err != nil {
		return nil, err
	}
	return &r.Map, nil
}

func (r *reading) fault(line int, cause error) error {
	return &textfile.Error{File: r.file, Line: line, Cause: cause}
}

func (r *reading) warn(first *shape, format string, arguments ...any) {
	r.Warnings = append(r.Warnings, r.fault(first.line, fmt.Errorf("%s; the first is %s", fmt.Sprintf(format, arguments...), first.name)).Error())
}

func (r *reading) add(s shape) error {
	if len(r.shapes) == MostBuildings {
		return fmt.Errorf("too many polygons: the most is %d, so cut the map to the part that you need", MostBuildings)
	}
	r.shapes = append(r.shapes, s)
	return nil
}

// keepBuildings leaves out parks, lakes and the like. In a file that labels nothing, every polygon is a building.
func (r *reading) keepBuildings() error {
	isOther := func(s shape) bool { return !s.building }
	if i := slices.IndexFunc(r.shapes, isOther); i >= 0 && slices.ContainsFunc(r.shapes, func(s shape) bool { return s.labelled }) {
		first, all := r.shapes[i], len(r.shapes)
		if r.shapes = slices.DeleteFunc(r.shapes, isOther); len(r.shapes) == 0 {
			return r.fault(first.line, fmt.Errorf("none of its %d polygon(s) is marked as a building; the first is %s", all, first.name))
		}
		r.warn(&first, "%d polygon(s) are not marked as buildings, and are left out", all-len(r.shapes))
	}
	if len(r.shapes) == 0 {
		return r.fault(0, errors.New("it has no polygon"))
	}
	return nil
}

// plane is nil if nothing is in degrees.
func (r *reading) plane(options Options) (*geo.Plane, error) {
	corner := geo.Position{Latitude: 90, Longitude: 180}
	for _, s := range r.shapes {
		if !s.degrees {
			continue
		}
		r.Origin = &corner
		for _, point := range slices.Concat(s.rings...) {
			if err := (geo.Position{Latitude: point.Lat(), Longitude: point.Lon()}).Check(); err != nil {
				return nil, r.fault(s.line, fmt.Errorf("%s: %w. Export the map in WGS 84 (EPSG:4326)", s.name, err))
			}
			corner = geo.Position{Latitude: min(corner.Latitude, point.Lat()), Longitude: min(corner.Longitude, point.Lon())}
		}
	}
	if r.Origin == nil {
		return nil, nil
	} else if options.HasOrigin {
		corner = options.Origin
	}
	return geo.PlaneAt(corner), nil
}

func (r *reading) build(options Options) error {
	plane, err := r.plane(options)
	if err != nil {
		return err
	}
	var flat, unmeasured []*shape
	for i := range r.shapes {
		s := &r.shapes[i]
		rings, err := s.project(plane)
		if errors.Is(err, errNoArea) { // exports have slivers, and they are in nobody's way
			flat = append(flat, s)
			continue
		} else if err != nil {
			return r.fault(s.line, fmt.Errorf("%s: %w", s.name, err))
		}
		height := s.measure()
		if height == 0 && s.height+s.levels != "" {
			unmeasured = append(unmeasured, s)
		}
		r.Buildings = append(r.Buildings, Building{rings, height})
	}
	if len(r.Buildings) == 0 {
		return r.fault(flat[0].line, fmt.Errorf("%s: %w", flat[0].name, errNoArea))
	}
	if flat != nil {
		r.warn(flat[0], "%d polygon(s) enclose nothing, and are left out", len(flat))
	}
	if unmeasured != nil {
		r.warn(unmeasured[0], "%d building(s) have a height that cannot be read, and get obstacles.height", len(unmeasured))
	}
	return nil
}

func (s *shape) project(plane *geo.Plane) (rings [][]units.Point, err error) {
	total := 0
	for i, given := range s.rings {
		if total += len(given); total > MostCorners+len(s.rings) {
			return nil, errManyCorners
		}
		ring := make([]units.Point, len(given))
		for k, point := range given {
			if s.degrees {
				if ring[k], err = plane.Point(geo.Position{Latitude: point.Lat(), Longitude: point.Lon()}); err != nil {
					return nil, err
				}
			} else if ring[k] = (units.Point{X: units.Metres(point.X()), Y: units.Metres(point.Y())}); max(math.Abs(point.X()), math.Abs(point.Y())) > furthest {
				return nil, fmt.Errorf("the corner %g,%g is more than %g m away", point.X(), point.Y(), furthest)
			}
		}
		if ring, err = Ring(ring); err == nil {
			rings = append(rings, ring)
		} else if i == 0 || !errors.Is(err, errNoArea) {
			return nil, err
		}
	}
	return rings, nil
}

var (
	errNoArea      = errors.New("its corners lie on one line, so it encloses nothing")
	errManyCorners = fmt.Errorf("it has more than %d corners", MostCorners)
)

// Ring checks an outline, and drops a last corner that repeats the first.
func Ring(corners []units.Point) ([]units.Point, error) {
	if len(corners) < 3 {
		return nil, fmt.Errorf("an outline needs at least 3 corners, and this has %d", len(corners))
	}
	if last := len(corners) - 1; corners[last] == corners[0] {
		corners = corners[:last]
	}
	if len(corners) > MostCorners {
		return nil, errManyCorners
	}
	point := func(i int) orb.Point {
		return orb.Point{float64(corners[i].X - corners[0].X), float64(corners[i].Y - corners[0].Y)}
	}
	for i := 2; i < len(corners); i++ { // the whole area will not do: that of a figure of eight may be 0
		const least = 1e-6
		if math.Abs(planar.Area(orb.Ring{point(0), point(i - 1), point(i), point(0)})) > least {
			return corners, nil
		}
	}
	return nil, errNoArea
}

// OpenStreetMap's heights are metres, or feet and inches.
var (
	inMetres = regexp.MustCompile(`^([0-9]*[.,]?[0-9]+) ?m?$`)
	inFeet   = regexp.MustCompile(`^([0-9]*\.?[0-9]+) ?(?:'|ft)(?: ?([0-9]+)")?$`)
)

// measure is 0 if the file does not tell the height.
func (s *shape) measure() units.Metres {
	const foot, storey = 0.3048, 3
	number := func(text string) units.Metres {
		value, _ := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64) // a part that is left out is 0
		return units.Metres(value)
	}
	var height units.Metres
	if found := inMetres.FindStringSubmatch(s.height); found != nil {
		height = number(found[1])
	} else if found := inFeet.FindStringSubmatch(s.height); found != nil {
		height = (number(found[1]) + number(found[2])/12) * foot
	} else if found := inMetres.FindStringSubmatch(s.levels); found != nil {
		height = storey * number(found[1])
	}
	if height > Tallest {
		return 0
	}
	return height
}
