package topo

import (
	"fmt"
	"slices"
)

// This file is about nodes that run different protocols.

// checkMixture refuses what could not exchange a single packet, and warns of what cannot find routes together.
func (l *loader) checkMixture(top section) error {
	routings := l.Routings()
	var ours []int // the first node with each of our protocols
	for node, r := range routings {
		same := func(earlier int) bool { return routings[earlier].Protocol.Name == r.Protocol.Name }
		if r.External == nil && !slices.ContainsFunc(ours, same) {
			ours = append(ours, node)
		}
	}
	for _, node := range ours {
		a, b := routings[ours[0]].Protocol, routings[node].Protocol
		if a.Name != b.Name && (a.IPProtocol != 0 || b.IPProtocol != 0) {
			kind := "a source-routed protocol"
			if a.Beside != nil || b.Beside != nil {
				kind = "flood"
			}
			return top.fault("nodes", "%s and %s cannot share a lab: %s wraps its data in packets that only it reads", a.Name, b.Name, kind)
		}
	}
	for _, node := range ours {
		own := routings[node]
		if own.Static != nil {
			continue
		}
		if other := slices.IndexFunc(routings, own.cannotRouteWith); other >= 0 {
			l.warn(top.fault("nodes", "%s runs %s and %s runs %s, which cannot route through each other: their messages differ",
				l.Nodes[node].Name, own.Protocol.Name, l.Nodes[other].Name, routings[other].describe()))
			break
		}
	}
	return nil
}

// requestForms tells apart AODV's built-in variants, which share a port, by what their requests must carry.
var requestForms = map[string]string{
	"aodv": "plain", "hush": "plain", "nclbr": "plain",
	"ncpr": "neighbours", "erp": "neighbours",
	"lunar":  "neighbours and load",
	"emaodv": "predecessor",
}

// cannotRouteWith holds only where that is sure. It is asked of one of our protocols: a daemon may speak several.
func (r *Routing) cannotRouteWith(other *Routing) bool {
	port := int(r.Protocol.Port)
	if other.Static != nil {
		return false
	}
	if other.External != nil {
		return port != 0 && other.External.Port != 0 && other.External.Port != port
	}
	own, theirs := requestForms[r.Protocol.Name], requestForms[other.Protocol.Name]
	return int(other.Protocol.Port) != port || own != "" && theirs != "" && own != theirs
}

func (r *Routing) describe() string {
	if r.External != nil {
		return fmt.Sprintf("a daemon on port %d", r.External.Port)
	}
	return r.Protocol.Name
}
