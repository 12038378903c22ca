package flood

import (
	"time"

	"testbed/routing"
	"testbed/routing/aodv/coverage"
)

// This file has the rules that know their neighbours.

type social struct{ plain }

func (social) KnowsNeighbours() {}

// mpr is RFC 6621's S-MPR. The first copy from a symmetric neighbour decides.
type mpr struct{ social }

func (mpr) Name() string { return "mpr" }

func (mpr) Decide(m *Message) routing.Decision {
	for _, c := range m.Copies {
		if symmetric, chosen := m.Neighbourhood.RelaysFor(c.From); chosen {
			return Forward("mpr")
		} else if symmetric {
			return Suppress("not_mpr")
		}
	}
	return Suppress("not_symmetric")
}

// covering is LUNAR's pruning: each sender notes its neighbours, and a node whose own have all been reached stays silent.
type covering struct{ social }

func (covering) Name() string { return "coverage" }

func (covering) Note(m *Message, room int) []byte {
	return coverage.Append(nil, coverage.Fit(m.Neighbourhood.Neighbours(), room))
}

func (covering) Decide(m *Message) routing.Decision {
	if len(uncovered(m)) == 0 {
		return Suppress("covered")
	}
	return Forward("uncovered")
}

// noted is the sender's neighbours. A note that cannot be read names none.
func noted(c Copy) []routing.Addr {
	neighbours, _ := coverage.Read(c.Note, len(c.Note)/4)
	return neighbours
}

func uncovered(m *Message) []routing.Addr {
	left := m.Neighbourhood.Neighbours()
	for _, c := range m.Copies {
		left = coverage.Beyond(left, c.From, noted(c))
	}
	return left
}

// ncpr is NCPR's wait and chance.
type ncpr struct{ covering }

func (*ncpr) Name() string          { return "ncpr" }
func (*ncpr) Needs() routing.Senses { return routing.SenseNetworkSize }

// Wait has a little jitter of its own, since neighbours that share as much with the sender would go at once.
func (*ncpr) Wait(m *Message) time.Duration {
	return coverage.Delay(m.Delay, noted(m.Copies[0]), m.Neighbourhood.Neighbours()) + m.RandomDelay()/10
}

func (*ncpr) Decide(m *Message) routing.Decision {
	needed := coverage.Connectivity(coverage.ConnectivityFactor, m.Host.Node().NetworkSize)
	switch left := len(uncovered(m)); {
	case left == 0:
		return Suppress("covered")
	case m.Host.Rand().Float64() >= coverage.Chance(needed, left, len(m.Neighbourhood.Neighbours())):
		return Suppress("chance")
	}
	return Forward("uncovered")
}
