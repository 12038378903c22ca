package forward

import (
	"maps"
	"net/netip"
	"slices"

	"testbed/routing"
)

// Prefixes is a table that finds the longest prefix that holds an address. The zero value is empty.
type Prefixes[V any] struct {
	values  map[netip.Prefix]V
	lengths []length // those in use, longest first
}

type length struct {
	bits, count int
	is4         bool
}

// Single is the prefix of one address.
func Single(address netip.Addr) netip.Prefix { return netip.PrefixFrom(address, address.BitLen()) }

// Len is the number of prefixes.
func (p *Prefixes[V]) Len() int { return len(p.values) }

// Get finds that very prefix.
func (p *Prefixes[V]) Get(prefix netip.Prefix) (V, bool) {
	value, found := p.values[prefix]
	return value, found
}

// Set adds or replaces a prefix, which must be masked.
func (p *Prefixes[V]) Set(prefix netip.Prefix, value V) {
	if p.values == nil {
		p.values = map[netip.Prefix]V{}
	}
	if _, found := p.values[prefix]; !found {
		p.count(prefix, 1)
	}
	p.values[prefix] = value
}

// Delete removes a prefix, if it is there.
func (p *Prefixes[V]) Delete(prefix netip.Prefix) {
	if _, found := p.values[prefix]; found {
		p.count(prefix, -1)
		delete(p.values, prefix)
	}
}

func (p *Prefixes[V]) count(prefix netip.Prefix, step int) {
	bits, is4 := prefix.Bits(), prefix.Addr().Is4()
	i := slices.IndexFunc(p.lengths, func(l length) bool { return l.bits == bits && l.is4 == is4 })
	if i < 0 {
		p.lengths = append(p.lengths, length{bits, step, is4})
		slices.SortFunc(p.lengths, func(a, b length) int { return b.bits - a.bits })
		return
	}
	p.lengths[i].count += step
	if p.lengths[i].count == 0 {
		p.lengths = slices.Delete(p.lengths, i, i+1)
	}
}

// Lookup finds the longest prefix that holds an address.
func (p *Prefixes[V]) Lookup(address netip.Addr) (value V, found bool) {
	for _, l := range p.lengths {
		if l.is4 != address.Is4() {
			continue
		}
		if value, found = p.values[netip.PrefixFrom(address, l.bits).Masked()]; found {
			break
		}
	}
	return value, found
}

// Values lists them in the order of their prefixes.
func (p *Prefixes[V]) Values() []V {
	values := make([]V, 0, len(p.values))
	for _, prefix := range slices.SortedFunc(maps.Keys(p.values), netip.Prefix.Compare) {
		values = append(values, p.values[prefix])
	}
	return values
}

// Tables is what a router knows at one time.
type Tables struct {
	Routes         []routing.Route
	Prefixes       []routing.PrefixRoute
	Neighbours     []routing.Addr
	LinkNeighbours []netip.Addr
}

// Counts are those of the metrics.
func (t *Tables) Counts() (routes, neighbours int) {
	return len(t.Routes) + len(t.Prefixes), len(t.Neighbours) + len(t.LinkNeighbours)
}
