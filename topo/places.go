package topo

import (
	"cmp"
	"math"
	"strings"

	"testbed/internal/model/geo"
	"testbed/internal/model/mobility"
	"testbed/setting"
	"testbed/units"
)

// This file reads places, in metres or in degrees, and gives nodes theirs.

func (l *loader) readOrigin(top section) error {
	if !top.has("origin") {
		return nil
	}
	degrees, err := pair(top, "origin", "[latitude, longitude], in degrees", units.ParseNumber)
	if err != nil {
		return err
	}
	l.Origin = &LatLon{degrees[0], degrees[1]}
	if err := geo.Position(*l.Origin).Check(); err != nil {
		return top.fault("origin", "%w", err)
	}
	return nil
}

func degreeSettings(at *geo.Position, height *units.Metres) []setting.Setting {
	return []setting.Setting{
		setting.Number("lat", &at.Latitude, -90, 90, "degrees north"),
		setting.Number("lon", &at.Longitude, -180, 180, "degrees east"),
		setting.Of("height", height, parseCoordinate, "above the plane"),
	}
}

// readPlace reads [x, y], [x, y, z], or lat, lon and height. The height is nil if it is not given.
func (l *loader) readPlace(s section, key string) (at units.Point, height *units.Metres, err error) {
	v := s.get(key)
	if v.shape == mapping {
		return l.readDegrees(section{v, s.child(key)})
	}
	if len(v.items) != 2 && len(v.items) != 3 {
		return at, nil, s.fault(key, "expected [x, y], [x, y, z], or {lat: 52.52, lon: 13.40}")
	}
	var xyz [3]units.Metres
	for i, item := range v.items {
		if xyz[i], err = parseCoordinate(item.text); err != nil {
			return at, nil, s.fault(key, "%w", err)
		}
	}
	if at = (units.Point{X: xyz[0], Y: xyz[1]}); len(v.items) == 3 {
		height = &xyz[2]
	}
	if !strings.HasSuffix(strings.ToLower(v.items[0].text), "m") {
		l.noteBarePoint(s, key, at)
	}
	return at, height, nil
}

func (l *loader) readDegrees(s section) (at units.Point, height *units.Metres, err error) {
	var (
		position geo.Position
		above    units.Metres
	)
	if _, err = open(s.value, s.path, degreeSettings(&position, &above)); err != nil {
		return at, nil, err
	} else if !s.has("lat") || !s.has("lon") {
		return at, nil, s.fault("", "needs both lat and lon")
	} else if l.Origin == nil {
		return at, nil, s.fault("", "degrees need the scenario's `origin: [latitude, longitude]`, which is the place of (0, 0)")
	}
	if at, err = geo.PlaneAt(geo.Position(*l.Origin)).Point(position); err != nil {
		return at, nil, s.fault("", "%w", err)
	}
	if s.has("height") {
		height = &above
	}
	return at, height, nil
}

// barePoints are those that were written with no unit, and may have been meant as degrees.
type barePoints struct {
	extent  geo.Extent
	warning error // at the first, or at the first that surely looks like degrees
	sure    bool
}

func (l *loader) noteBarePoint(s section, key string, at units.Point) {
	l.bare.extent.Add(at)
	x, y := float64(at.X), float64(at.Y)
	o := (*geo.Position)(l.Origin) // one point among others in metres stands out by having the origin's numbers
	sure := o != nil && max(math.Abs(x), math.Abs(y)) > 2 && (o.Near(geo.Position{Latitude: x, Longitude: y}) || o.Near(geo.Position{Latitude: y, Longitude: x}))
	if l.bare.warning == nil || sure && !l.bare.sure {
		l.bare.sure = sure
		l.bare.warning = s.fault(key, "[%g, %g] looks like degrees, but is read as metres. For degrees, write {lat: …, lon: …} and give `origin`; "+
			"for metres, write the unit, as in %v", x, y, at.X)
	}
}

func (l *loader) warnOfDegrees() {
	if l.bare.sure || l.bare.extent.LooksLikeDegrees() {
		l.warn(l.bare.warning)
	}
}

// MobilityOf is how the node with an index moves, unless it is Scripted.
func (s *Scenario) MobilityOf(node int) *Mobility { return cmp.Or(s.Nodes[node].Mobility, &s.Mobility) }

// RegionOf is where the node with an index is placed at random, and where its model moves it.
func (s *Scenario) RegionOf(node int) Region {
	return *cmp.Or(s.Nodes[node].Area, &Region{Area: s.Area})
}

// StartOf is where the node with an index starts, if that is not left to chance. A grid is as square as can be, and
// is filled row by row.
func (s *Scenario) StartOf(node int) (_ units.Point, known bool) {
	perRow := len(s.Nodes)
	switch n := &s.Nodes[node]; {
	case n.At != nil:
		return *n.At, true
	case n.Area != nil || s.Placement != Grid && s.Placement != Chain:
		return units.Point{}, false
	case s.Placement == Grid:
		perRow = int(math.Ceil(math.Sqrt(float64(perRow))))
	}
	return units.Point{X: units.Metres(node%perRow) * s.Spacing, Y: units.Metres(node/perRow) * s.Spacing}, true
}

// checkStart refuses a start from which a node's model cannot move it.
func (l *loader) checkStart(node int, s section, key string) error {
	at, known := l.StartOf(node)
	region := l.RegionOf(node)
	switch m := l.MobilityOf(node); {
	case !known || l.Nodes[node].Scripted || m.Model == Static:
	case m.Model == Group || m.Model == RandomWaypoint && m.SteadyState:
		if key == "placement" {
			return s.fault(key, "does not go with a mobility model that chooses where nodes start")
		}
		return s.fault(key, "this mobility model chooses where nodes start; add `waypoints: []` to keep the node here")
	case !(mobility.Area{Width: region.Width, Height: region.Height}).Contains(units.Point{X: at.X - region.Corner.X, Y: at.Y - region.Corner.Y}):
		if key == "placement" {
			return s.fault(key, "puts %s at %s, outside the %v by %v area in which it is to move", l.Nodes[node].Name, pointText(at), region.Width, region.Height)
		}
		return s.fault(key, "is outside the %v by %v area in which the node is to move", region.Width, region.Height)
	case region.Altitude.Max > 0 && l.Nodes[node].Height != 0 && (l.Nodes[node].Height < region.Altitude.Min || l.Nodes[node].Height > region.Altitude.Max):
		return s.fault(key, "is outside the altitude, %v, in which the node is to move; leave its height out to have one drawn", region.Altitude)
	}
	return nil
}

func (l *loader) checkPlacement(top section) error {
	if l.Placement == Random {
		if top.has("spacing") {
			l.warn(top.fault("spacing", "has no effect with placement: random"))
		}
		l.Spacing = defaults().Spacing
		return nil
	}
	placed := 0
	for node := range l.Nodes {
		if n := &l.Nodes[node]; n.At == nil && n.Area == nil {
			placed++
			if err := l.checkStart(node, top, "placement"); err != nil {
				return err
			}
		}
	}
	if placed == 0 {
		l.warn(top.fault("placement", "has no effect: every node has a place or an area of its own"))
	}
	return nil
}
