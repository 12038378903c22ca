package mac

import (
	"math/rand/v2"

	"testbed/internal/model/clock"
	"testbed/internal/model/reach"
)

// Media is the medium of every network.
type Media struct {
	byNetwork   []Medium
	byInterface []Medium
}

// NewMedia is given the networks in the order of their interfaces, and a source of randomness for each.
func NewMedia(configs []Config, c *clock.Clock, random func(network int) *rand.Rand, listener Listener) *Media {
	m := new(Media)
	for network, config := range configs {
		medium := New(config, c, random(network), listener)
		m.byNetwork = append(m.byNetwork, medium)
		for range config.Meters {
			m.byInterface = append(m.byInterface, medium)
		}
	}
	return m
}

// Send is as for a Medium.
func (m *Media) Send(frame *Frame) { m.byInterface[frame.From].Send(frame) }

// Recall is as for a Medium.
func (m *Media) Recall(from, nextHop int) { m.byInterface[from].Recall(from, nextHop) }

// Switch is as for a Medium.
func (m *Media) Switch(iface int, on bool) { m.byInterface[iface].Switch(iface, on) }

// SetLinks is as for a Medium, for each network.
func (m *Media) SetLinks(networks []reach.Links) {
	for i, links := range networks {
		m.byNetwork[i].SetLinks(links)
	}
}

// Close is as for a Medium.
func (m *Media) Close() {
	for _, medium := range m.byNetwork {
		medium.Close()
	}
}
