package plan

import (
	"time"

	"testbed/internal/model/energy"
	"testbed/internal/model/mobility"
	"testbed/routing"
)

// This file is what routers are told of the world.

// Readings leaves out the node's queue.
func (now *Instant) Readings(node int, meter energy.Reading) routing.Readings {
	state := &now.States[node]
	return routing.Readings{
		Battery: meter.Left(), Capacity: meter.Capacity, Position: state.Position, Height: state.Height,
		Speed: state.Speed(), Velocity: routing.Velocity{X: state.VX, Y: state.VY, Z: state.VZ},
	}
}

// Locate is the location service's answer.
func (now *Instant) Locate(node int) routing.Place { return routing.Place(now.Located[node].Place()) }

type pastStates struct {
	at     time.Duration
	states []mobility.State
}

// recall gives the latest states that are old enough, or at first those of the start.
func (p *Plan) recall(now *Instant) []mobility.State {
	if now.Changed {
		p.past = append(p.past, pastStates{now.Time, now.States})
	}
	for len(p.past) > 1 && p.past[1].at <= now.Time-p.LocationAge {
		p.past[0], p.past = pastStates{}, p.past[1:]
	}
	return p.past[0].states
}
