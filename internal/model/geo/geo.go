// Package geo turns latitude and longitude into metres, and tells when numbers that should be metres are degrees.
package geo

import (
	"fmt"
	"math"

	"testbed/units"
)

// A Position is on the WGS 84 ellipsoid, in degrees.
type Position struct{ Latitude, Longitude float64 }

// Check refuses what is nowhere on Earth.
func (p Position) Check() error {
	if math.Abs(p.Latitude) <= 90 && math.Abs(p.Longitude) <= 180 {
		return nil
	}
	return fmt.Errorf("latitude %g, longitude %g is not on Earth: they go up to 90 and 180 degrees", p.Latitude, p.Longitude)
}

// Near reports whether two positions are within a degree of each other, both ways.
func (p Position) Near(q Position) bool {
	return math.Abs(p.Latitude-q.Latitude) < 1 && math.Abs(p.Longitude-q.Longitude) < 1
}

// Distance is the length of the straight line to another position.
func (p Position) Distance(q Position) units.Metres {
	from, _, _ := p.axes()
	to, _, _ := q.axes()
	way := vector{to[0] - from[0], to[1] - from[1], to[2] - from[2]}
	return units.Metres(math.Sqrt(way.dot(way)))
}

type vector [3]float64

func (a vector) dot(b vector) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// axes are the place, from the Earth's centre, and the directions east and north there.
func (p Position) axes() (place, east, north vector) {
	const radius, flattening = 6378137, 1 / 298.257223563
	const eccentricitySquared = flattening * (2 - flattening)
	sinLat, cosLat := math.Sincos(p.Latitude * math.Pi / 180)
	sinLon, cosLon := math.Sincos(p.Longitude * math.Pi / 180)
	normal := radius / math.Sqrt(1-eccentricitySquared*sinLat*sinLat)
	return vector{normal * cosLat * cosLon, normal * cosLat * sinLon, normal * (1 - eccentricitySquared) * sinLat},
		vector{-sinLon, cosLon, 0}, vector{-sinLat * cosLon, -sinLat * sinLon, cosLat}
}

// A Plane touches the Earth at an origin. Its x is east, and its y north.
type Plane struct {
	Origin              Position
	centre, east, north vector
}

// Furthest is how far from the origin a plane serves. Lengths there are up to 0.3% short.
const Furthest units.Metres = 500e3

// PlaneAt is the plane with an origin.
func PlaneAt(origin Position) *Plane {
	p := &Plane{Origin: origin}
	p.centre, p.east, p.north = origin.axes()
	return p
}

// Point is where a position lies on the plane, to the millimetre.
func (p *Plane) Point(at Position) (units.Point, error) {
	if err := at.Check(); err != nil {
		return units.Point{}, err
	}
	place, _, _ := at.axes()
	way := vector{place[0] - p.centre[0], place[1] - p.centre[1], place[2] - p.centre[2]}
	if far := math.Sqrt(way.dot(way)); far > float64(Furthest) {
		return units.Point{}, fmt.Errorf("latitude %g, longitude %g is %.0f km from the origin, [%g, %g], and the most is %.0f: are the two swapped?",
			at.Latitude, at.Longitude, far/1000, p.Origin.Latitude, p.Origin.Longitude, float64(Furthest/1000))
	}
	millimetres := func(length float64) units.Metres { return units.Metres(int64(math.Round(length*1000))) / 1000 }
	return units.Point{X: millimetres(way.dot(p.east)), Y: millimetres(way.dot(p.north))}, nil
}

// An Extent gathers points that are said to be in metres.
type Extent struct {
	Least, Most units.Point
	any         bool
	fractions   bool // some coordinate is no whole number
	fine        bool // some point is given finer than a centimetre, both ways
}

// Add takes in a point.
func (e *Extent) Add(p units.Point) {
	if !e.any {
		e.Least, e.Most, e.any = p, p, true
	}
	e.Least, e.Most = units.Point{X: min(e.Least.X, p.X), Y: min(e.Least.Y, p.Y)}, units.Point{X: max(e.Most.X, p.X), Y: max(e.Most.Y, p.Y)}
	finerThan := func(v, step units.Metres) bool { return math.Abs(math.Remainder(float64(v/step), 1)) > 1e-6 }
	e.fractions = e.fractions || finerThan(p.X, 1) || finerThan(p.Y, 1)
	e.fine = e.fine || finerThan(p.X, 0.01) && finerThan(p.Y, 0.01)
}

// LooksLikeDegrees holds for points that are huddled together, somewhere that a latitude and a longitude could be.
func (e *Extent) LooksLikeDegrees() bool {
	x, y := max(-e.Least.X, e.Most.X), max(-e.Least.Y, e.Most.Y)
	if !e.any || max(x, y) > 180 || min(x, y) > 90 || max(x, y) < 2 {
		return false
	}
	spread := max(e.Most.X-e.Least.X, e.Most.Y-e.Least.Y)
	return e.fine && spread < 3 || e.fractions && spread > 0 && spread < 1
}
