package plan

import (
	"math/rand/v2"
	"slices"
	"time"

	"testbed/internal/model/energy"
	"testbed/internal/model/mac"
	"testbed/internal/model/mesh"
	"testbed/internal/model/reach"
	"testbed/internal/model/seed"
	"testbed/routing"
	"testbed/topo"
	"testbed/units"
)

// A Network is one of the table's, with what it is made of.
type Network struct {
	*mesh.Network
	// Radio describes a wire too, as ideal links with the wire's rate and queue and the first radio's powers.
	Radio topo.Radio
	Graph reach.Table  // nil if its links follow from places
	Reach units.Metres // of a station with no range of its own
	// Uneven is true if more than distance decides which links there are: buildings, shadowing that stays, or jammers.
	Uneven bool
	// CommonLink is LinkOf for a station with no radio of its own.
	CommonLink reach.LinkAt

	number  int // of its random stream
	senders []reach.Sender
	terrain reach.Terrain
	plain   bool // they are all alike, and do not fade
}

// attach makes the table.
func (p *Plan) attach() {
	nodes := make([]mesh.Node, len(p.Nodes))
	for i, node := range p.Nodes {
		nodes[i] = mesh.Node{Name: node.Name, Address: routing.AddrOf(p.AddressOf(i)), Address6: p.Address6Of(i), Announces: node.Announces}
	}
	p.Mesh = mesh.New(mesh.Options{Flat: p.Flat(), NoIPv4: p.IP == topo.IP6, LinkLocal: p.IPv6}, nodes)
	for number, channel := range p.Channels() {
		var members []int
		for i := range p.Nodes {
			if p.Nodes[i].HasRadio(channel.Name) {
				members = append(members, i)
			}
		}
		if members != nil {
			p.Mesh.AttachRadio(channel.Name, number, members)
			p.Networks = append(p.Networks, Network{Radio: channel.Radio, number: number})
		}
	}
	for number, wire := range p.Wires {
		radio := topo.Radio{Radio: p.Radio.Radio, MAC: topo.Ideal, Queue: wire.Queue}
		radio.Rate, radio.Delay, radio.Loss = wire.Rate, wire.Delay, wire.Loss
		p.Mesh.AttachWire(number, p.index[wire.From], p.index[wire.To])
		p.Networks = append(p.Networks, Network{Radio: radio, number: mesh.MostRadios + number})
	}
	for i := range p.Networks {
		n := &p.Networks[i]
		n.Network = &p.Mesh.Networks[i]
		switch {
		case n.Wire:
			n.Graph = p.newGraph(i, []topo.Link{{From: p.Nodes[n.Nodes[0]].Name, To: p.Nodes[n.Nodes[1]].Name}})
		case p.Links != nil:
			n.Graph = p.newGraph(i, p.LinksOn(n.Name))
		}
		p.tuneRadios(n)
	}
}

// NetworkOf is the network that an interface is on.
func (p *Plan) NetworkOf(iface int) *Network { return &p.Networks[p.Mesh.Interfaces[iface].Network] }

// Kind is a network's MAC, or "wire".
func (n *Network) Kind() string {
	if n.Wire {
		return "wire"
	}
	return string(n.Radio.MAC)
}

// Signal is what is the same for every frame on a network.
func (n *Network) Signal() routing.Signal {
	return routing.Signal{Noise: n.Radio.Noise, Sensitivity: n.Radio.Sensitivity()}
}

// QueueSize is what a node's queues hold together.
func (p *Plan) QueueSize(node int) (size int) {
	for _, iface := range p.Mesh.Nodes[node].Interfaces {
		size += p.NetworkOf(iface).Radio.Queue
	}
	return size
}

// NewBank makes the meters of one run. A wire draws nothing, though it too falls silent with its node's battery.
func (p *Plan) NewBank() *energy.Bank {
	loads := make([]energy.Load, len(p.Mesh.Interfaces))
	for i := range loads {
		loads[i].Node, loads[i].Wired = p.Mesh.NodeOf(i), p.NetworkOf(i).Wire
		if !loads[i].Wired {
			loads[i].Draw = energy.Draw{Transmit: p.Energy.Transmit, Receive: p.Energy.Receive, Idle: p.Energy.Idle}
		}
	}
	return energy.NewBank(p.Batteries, loads)
}

// ChannelRandom is the source of randomness of a network's medium.
func (p *Plan) ChannelRandom(network int) *rand.Rand {
	return seed.Stream(p.Seed, seed.Channel, p.Networks[network].number)
}

// Media describes each network to a MAC model.
func (p *Plan) Media(bank *energy.Bank) []mac.Config {
	overhear := slices.ContainsFunc(p.Routings(), func(r *topo.Routing) bool {
		wrapper, wraps := r.Config.(routing.Encapsulator)
		return wraps && wrapper.Overhears()
	})
	drops, underFlood := p.drops(), p.underFlood()
	configs := make([]mac.Config, len(p.Networks))
	for i, n := range p.Networks {
		r, config := &n.Radio, &configs[i]
		*config = mac.Config{First: n.First, Meters: bank.Meters[n.First:][:len(n.Nodes)], Rate: r.Rate, Queue: r.Queue}
		if r.MAC == topo.LoRa {
			config.Overhear, config.LoRa = overhear, loraOf(r)
		} else if r.MAC != topo.Ideal {
			config.Overhear, config.Channel = overhear, p.channelOf(&n)
		}
		if n.Graph != nil {
			config.LinkQueue = r.Queue
		}
		config.Drops, config.UnderFlood = drops, underFlood
	}
	return configs
}

// TellBusy has the media say until when each node that floods senses a frame.
func (p *Plan) TellBusy(configs []mac.Config, tell func(node int, until time.Duration)) {
	if !slices.ContainsFunc(p.Routings(), (*topo.Routing).Floods) {
		return
	}
	for i := range configs {
		configs[i].Busy = func(iface int, until time.Duration) { tell(p.Mesh.NodeOf(iface), until) }
	}
}
