package routing

import (
	"math"

	"testbed/units"
)

// A Place is a point, and a height above it.
type Place struct {
	units.Point
	Height units.Metres
}

// Distance is the length of the straight line to another place.
func (p Place) Distance(q Place) units.Metres {
	return units.Metres(math.Hypot(float64(p.Point.Distance(q.Point)), float64(p.Height-q.Height)))
}

// A Velocity has Z upwards.
type Velocity struct{ X, Y, Z units.Speed }

// Place is the node's position with its height.
func (r Readings) Place() Place { return Place{r.Position, r.Height} }

// SenseLocations is a host's ability to tell where other nodes are. It is no part of SenseAll: a scenario has a location
// service only if a protocol Needs this.
const SenseLocations Senses = SenseNetworkSize << 1

// A Locator is a Host with a location service. A host need not be one.
type Locator interface {
	// Locate is where a node was, as long ago as the scenario's location_age. It costs no airtime.
	Locate(node Addr) (at Place, known bool)
}

// Locate asks a host, if it is a Locator.
func Locate(host Host, node Addr) (at Place, known bool) {
	if locator, can := host.(Locator); can {
		return locator.Locate(node)
	}
	return at, false
}
