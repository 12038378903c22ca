package topo

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"testbed/internal/model/forward"
	"testbed/setting"
)

// StaticName is the protocol of a plain host: it has no router, and forwards by the routes that it is given.
const StaticName = "static"

// A StaticTable is such a host's.
type StaticTable struct{ Routes []StaticRoute }

// A StaticRoute leads to a prefix through a named neighbour.
type StaticRoute struct {
	Prefix    netip.Prefix
	Via       string
	Interface string // "" is a wire if the two have one, and else a radio
}

const routesExample = "{0.0.0.0/0: gateway, b: {via: a, interface: wlan1}}"

func (r *StaticRoute) settings() []setting.Setting {
	return []setting.Setting{
		setting.Of("via", &r.Via, parseText, "the neighbour"),
		setting.Of("interface", &r.Interface, parseText, "the interface that leads to it"),
	}
}

func (l *loader) readStatic(s section) (*StaticTable, error) {
	static, routes := new(StaticTable), section{s.get("routes"), s.child("routes")}
	if routes.shape != mapping && routes.shape != absent {
		return nil, s.fault("routes", "expected destinations and their next hops, such as %s", routesExample)
	}
	for _, e := range routes.entries {
		route := StaticRoute{Via: e.value.text}
		if e.value.shape != scalar {
			if _, err := open(e.value, routes.child(e.key), route.settings()); err != nil {
				return nil, err
			}
		}
		if route.Via == "" {
			return nil, routes.fault(e.key, "needs a next hop, as in %s", routesExample)
		}
		prefixes, err := l.destinations(e.key)
		if err != nil {
			return nil, routes.fault(e.key, "%w", err)
		}
		if route.Via, err = l.neighbourNamed(routes, e.key, route.Via); err != nil {
			return nil, err
		}
		for _, route.Prefix = range prefixes {
			if slices.ContainsFunc(static.Routes, func(other StaticRoute) bool { return other.Prefix == route.Prefix }) {
				return nil, routes.fault(e.key, "there are two routes to %v", route.Prefix)
			}
			static.Routes = append(static.Routes, route)
		}
	}
	if len(static.Routes) > mostKeys {
		return nil, s.fault("routes", "%d are too many: the most is %d, counting each IP version apart", len(static.Routes), mostKeys)
	}
	return static, nil
}

// destinations reads a key of `routes`, which is in lower case: a node, a prefix, or "default".
func (l *loader) destinations(key string) (prefixes []netip.Prefix, err error) {
	if node := slices.IndexFunc(l.Nodes, func(n Node) bool { return strings.EqualFold(n.Name, key) }); node >= 0 {
		for _, address := range l.addressesOf(node) {
			prefixes = append(prefixes, forward.Single(address))
		}
		return prefixes, nil
	}
	if key == "default" {
		for _, address := range l.addressesOf(0) {
			prefixes = append(prefixes, netip.PrefixFrom(address, 0).Masked())
		}
		return prefixes, nil
	}
	if !strings.ContainsAny(key, "/:") && strings.Count(key, ".") != 3 {
		return nil, fmt.Errorf("%.80q is neither a node, nor a prefix, nor `default`", key)
	}
	prefix, err := l.parsePrefix(key)
	return []netip.Prefix{prefix}, err
}

func (l *loader) neighbourNamed(s section, key, text string) (string, error) {
	if address, err := netip.ParseAddr(text); err == nil {
		if node, known := l.byAddress[address]; known {
			return l.Nodes[node].Name, nil
		}
	}
	return l.nodeNamed(s, key, text)
}

// checkStatic holds a host's routes against its interfaces. Routes that all hosts share may lead through one of them.
func (l *loader) checkStatic(top section, node int) error {
	name, s := l.Nodes[node].Name, l.nodeSection(top, node)
	own := (section{value: s.get("routing")}).has("routes")
	if !own {
		s = top
	}
	for _, route := range l.RoutingOf(node).Static.Routes {
		if route.Via == name && own {
			return s.fault("routing", "the route to %v leads from %s to itself", route.Prefix, name)
		}
		if _, err := l.jointsNamed(name, route.Via, route.Interface); err != nil && route.Via != name {
			return s.fault("routing", "the route to %v: %w", route.Prefix, err)
		}
	}
	return nil
}

func (s *StaticTable) pairs() []string {
	routes := make([]string, len(s.Routes))
	for i, route := range s.Routes {
		via := quote(route.Via)
		if route.Interface != "" {
			via = braced(pairs(route.settings(), nil))
		}
		routes[i] = fmt.Sprintf("%q: %s", route.Prefix, via)
	}
	return []string{"routes: " + braced(routes)}
}
