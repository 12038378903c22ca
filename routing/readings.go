package routing

import (
	"strings"

	"testbed/units"
)

// Senses is a set of kinds of reading.
type Senses uint8

// The kinds of reading.
const (
	SenseFailures Senses = 1 << iota // Protocol.TransmitFailed is called
	SenseSignal
	SenseQueue
	SenseBattery
	SenseMotion
	SenseNetworkSize
	SenseAll = SenseFailures | SenseSignal | SenseQueue | SenseBattery | SenseMotion | SenseNetworkSize
)

func (s Senses) String() string {
	var names []string
	for i, name := range []string{"failed transmissions", "signal-to-noise ratio", "queue length", "battery", "position and speed", "network size", "other nodes' places"} {
		if s&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

// Readings is a node's own state. What the host does not sense is zero.
type Readings struct {
	Queued, QueueSize int          // packets in the interface queue, and how many it holds
	Battery, Capacity units.Joules // energy left, and at the start; both 0 on mains power
	Position          units.Point
	Speed             units.Speed
	Height            units.Metres
	Velocity          Velocity
}

// Charge is the share of the battery that is left: 1 on mains power.
func (r Readings) Charge() float64 {
	if r.Capacity == 0 {
		return 1
	}
	return float64(r.Battery / r.Capacity)
}

// A Signal is how strongly a frame arrived. It is zero if the host does not sense it.
type Signal struct {
	Power       units.Watts
	Noise       units.Watts
	Sensitivity units.Watts // the power at the edge of range
}

// SNR is the signal-to-noise ratio.
func (s Signal) SNR() units.Decibels { return units.ToDecibels(float64(s.Power / s.Noise)) }
