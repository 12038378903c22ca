package mesh

import (
	"cmp"
	"slices"

	"testbed/internal/model/reach"
)

// Join makes the links between nodes out of each network's, which are between its stations. Two nodes have a link
// for each network on which one reaches the other.
func (t *Table) Join(networks []reach.Links) reach.Links {
	if t.Flat {
		return networks[0]
	}
	return joined{t, networks}
}

type joined struct {
	table    *Table
	networks []reach.Links
}

func (j joined) AppendFrom(links []reach.Link, node int) []reach.Link {
	start := len(links)
	for _, i := range j.table.Nodes[node].Interfaces {
		first := len(links)
		links = j.networks[j.table.Interfaces[i].Network].AppendFrom(links, j.table.Station(i))
		for k := first; k < len(links); k++ {
			links[k].To = j.table.NetworkOf(i).Nodes[links[k].To]
		}
	}
	slices.SortStableFunc(links[start:], func(a, b reach.Link) int { return cmp.Compare(a.To, b.To) })
	return links
}

func (j joined) AppendInRange(nodes []int, node int) []int {
	for _, i := range j.table.Nodes[node].Interfaces {
		first := len(nodes)
		nodes = j.networks[j.table.Interfaces[i].Network].AppendInRange(nodes, j.table.Station(i))
		for k := first; k < len(nodes); k++ {
			nodes[k] = j.table.NetworkOf(i).Nodes[nodes[k]]
		}
	}
	return nodes
}

func (joined) AtLeast(_, _ int) int { return 0 }

// Without is a network's links, less those of the nodes that are silent.
func (n *Network) Without(links reach.Links, silent []bool) reach.Links {
	if !slices.ContainsFunc(n.Nodes, func(node int) bool { return silent[node] }) {
		return links
	}
	stations := make([]bool, len(n.Nodes))
	for station, node := range n.Nodes {
		stations[station] = silent[node]
	}
	return reach.Without(links, stations)
}

// Towards is the place of the first of a node's interfaces, wires first, on which it reaches a peer. If there is none, it
// is the first that they share, or else 0. Hosts use that one for a neighbour that they do not hear.
func (t *Table) Towards(networks []reach.Links, node, peer int) int {
	pairs := t.Shared(node, peer)
	for _, pair := range pairs {
		own := &t.Interfaces[pair.Own]
		if slices.Contains(networks[own.Network].AppendInRange(nil, t.Station(pair.Own)), t.Station(pair.Peer)) {
			return own.Place
		}
	}
	if len(pairs) == 0 {
		return 0
	}
	return t.Interfaces[pairs[0].Own].Place
}
