package scene

import (
	"slices"
	"time"

	"testbed/internal/model/forward"
	"testbed/internal/model/mesh"
)

// packedTables is Tables as a recording holds them. They are most of its size.
type packedTables struct {
	Node       int           `json:"node"`
	Same       bool          `json:"same,omitempty"`   // as the node's last
	Routes     []int         `json:"routes,omitempty"` // of each: to, next hop, hops
	Neighbours []int         `json:"neighbours,omitempty"`
	Details    []int         `json:"details,omitempty"` // of each route, if any has them: its IP version, interface and metric
	Prefixes   []PrefixRoute `json:"prefixes,omitempty"`
}

// pack leaves out what is as it was before.
func pack(t, before *Tables) *packedTables {
	if before != nil && slices.Equal(t.Routes, before.Routes) && slices.Equal(t.Neighbours, before.Neighbours) &&
		slices.Equal(t.Prefixes, before.Prefixes) {
		return &packedTables{Node: t.Node, Same: true}
	}
	p := &packedTables{Node: t.Node, Routes: make([]int, 0, 3*len(t.Routes)), Neighbours: t.Neighbours, Prefixes: t.Prefixes}
	detailed := slices.ContainsFunc(t.Routes, func(r Route) bool { return r != Route{To: r.To, NextHop: r.NextHop, Hops: r.Hops} })
	for _, route := range t.Routes {
		p.Routes = append(p.Routes, route.To, route.NextHop, route.Hops)
		if detailed {
			p.Details = append(p.Details, ipVersion(route.IPv6), route.Interface, route.Metric)
		}
	}
	return p
}

func (p *packedTables) unpack(time float64, earlier []Tables) Tables {
	t := Tables{Node: p.Node, Routes: []Route{}, Neighbours: append([]int{}, p.Neighbours...), Prefixes: p.Prefixes}
	if p.Same && len(earlier) > 0 {
		t = earlier[len(earlier)-1]
	}
	for i := 0; !p.Same && i+3 <= len(p.Routes); i += 3 {
		route := Route{To: p.Routes[i], NextHop: p.Routes[i+1], Hops: p.Routes[i+2]}
		if i+3 <= len(p.Details) {
			route.IPv6, route.Interface, route.Metric = p.Details[i] == 6, p.Details[i+1], p.Details[i+2]
		}
		t.Routes = append(t.Routes, route)
	}
	t.Time = time
	return t
}

// TablesOf pictures a router's tables. It leaves out the neighbours and next hops that are no node.
func (c *Camera) TablesOf(node int, now time.Duration, known forward.Tables) *Tables {
	routes, neighbours := known.Counts()
	t := &Tables{Node: node, Time: Seconds(now), Routes: make([]Route, 0, routes), Neighbours: make([]int, 0, neighbours)}
	for _, route := range known.Routes {
		if to, next := c.mesh.NodeWith(route.Destination), c.mesh.NodeWith(route.NextHop); to != mesh.None && next != mesh.None {
			t.Routes = append(t.Routes, Route{To: to, NextHop: next, Hops: route.Hops})
		}
	}
	for _, set := range known.Prefixes {
		route := Route{
			To: c.mesh.NodeAt(set.Prefix.Addr()), NextHop: c.mesh.NodeAt(set.NextHop), Hops: set.Hops,
			IPv6: set.Prefix.Addr().Is6(), Metric: set.Metric,
		}
		if len(c.stage.Networks) > 1 {
			route.Interface = set.Interface + 1
		}
		switch {
		case route.NextHop == mesh.None:
		case set.Prefix.IsSingleIP() && route.To != mesh.None:
			t.Routes = append(t.Routes, route)
		default:
			t.Prefixes = append(t.Prefixes, PrefixRoute{set.Prefix.String(), route})
		}
	}
	for _, address := range known.Neighbours {
		if neighbour := c.mesh.NodeWith(address); neighbour != mesh.None {
			t.Neighbours = append(t.Neighbours, neighbour)
		}
	}
	for _, address := range known.LinkNeighbours {
		if neighbour := c.mesh.NodeAt(address); neighbour != mesh.None && !slices.Contains(t.Neighbours, neighbour) {
			t.Neighbours = append(t.Neighbours, neighbour)
		}
	}
	return t
}
