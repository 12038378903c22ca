package dsr

import (
	"maps"
	"slices"
	"time"

	"testbed/routing"
	"testbed/routing/internal/flat"
	"testbed/routing/recent"
)

// lifetimes are the parameters of the Link-MaxLife cache (appendix A).
type lifetimes struct {
	longest, shortest, initial, useExtends time.Duration
	increase, decrease                     float64
}

// A cache is a graph of the links that the node has learnt of, each taken to work both ways. A link lives as long as
// the less stable of its ends; nodes gain stability as their links are used, and lose it as those break.
type cache struct {
	waiting    []sighting
	applied    int // sightings, before those
	latestNews int // the number of the latest that was news, from 1

	lifetimes
	self  *vertex
	nodes flat.Map[routing.Addr, *vertex]
	links flat.Map[linkKey, *link]
	// Packets on their way still name a link that has just broken, and must not teach it again.
	broken *recent.Table[linkKey, struct{}]

	spare []*link
	epoch uint64 // changes whenever a stability does

	tree      []*vertex     // those with a route, nearest first
	treeUntil time.Duration // the vertices hold the best routes until then
	sweptAt   time.Duration
}

// A sighting is a link that a packet has told of.
type sighting struct {
	at       time.Duration
	from, to routing.Addr
	sure     bool
}

type vertex struct {
	address   routing.Addr
	stability time.Duration
	links     []*link

	via     *link // the last link of the best route here, or nil
	hops    int
	expires time.Duration // of that route
}

type link struct {
	expires, used time.Duration
	// A node overhears the same links again and again. Keeping their lives here saves reading both ends each time.
	life  time.Duration
	epoch uint64 // of life
	ends  [2]*vertex
}

// A linkKey is two addresses, the lower first.
type linkKey uint64

func (l *link) other(end *vertex) *vertex {
	if l.ends[0] == end {
		return l.ends[1]
	}
	return l.ends[0]
}

const (
	mostNodes    = 8192
	mostLinks    = 32768
	mostWaiting  = 800
	brokenMemory = 3 * time.Second
)

func newCache(self routing.Addr, settings lifetimes) *cache {
	c := &cache{lifetimes: settings, epoch: 1, broken: recent.New[linkKey, struct{}](brokenMemory, mostNodes)}
	c.self = c.vertex(self)
	return c
}

func key(a, b routing.Addr) linkKey { return linkKey(min(a, b))<<32 | linkKey(max(a, b)) }

func (c *cache) vertex(address routing.Addr) *vertex {
	v := c.nodes.Get(address)
	if v == nil {
		v = &vertex{address: address, stability: c.initial}
		c.nodes.Put(address, v)
	}
	return v
}

// learn adds a path's links. Those of a path that a packet has just travelled are sure; others are hearsay.
//
// They wait until the cache is next read, or there are many. A simulation visits its routers in turn, so their links are
// seldom in the processor's cache; in a batch, the same few come again and again.
func (c *cache) learn(now time.Duration, path []routing.Addr, sure bool) {
	for i := 1; i < len(path); i++ {
		c.waiting = append(c.waiting, sighting{now, path[i-1], path[i], sure})
	}
	if len(c.waiting) >= mostWaiting {
		c.catchUp()
	}
}

// sightings is how many there have been.
func (c *cache) sightings() int { return c.applied + len(c.waiting) }

// hasNewsAfter reports whether any sighting after the first so many was of a link that is new, or had expired.
func (c *cache) hasNewsAfter(sightings int) bool {
	c.catchUp()
	return c.latestNews > sightings
}

// catchUp must come before anything else reads or changes the graph.
func (c *cache) catchUp() {
	for i := range c.waiting {
		s := &c.waiting[i]
		c.applied++
		l := c.links.Get(key(s.from, s.to))
		if l == nil {
			if l = c.add(s.at, s.from, s.to, s.sure); l == nil {
				continue
			}
		}
		if l.expires <= s.at {
			c.latestNews, c.treeUntil = c.applied, 0
		}
		if l.epoch != c.epoch {
			l.life, l.epoch = min(max(min(l.ends[0].stability, l.ends[1].stability), c.shortest), c.longest), c.epoch
		}
		l.expires = max(l.expires, s.at+l.life)
	}
	c.waiting = c.waiting[:0]
}

// add is nil if the link may not be cached.
func (c *cache) add(now time.Duration, a, b routing.Addr, sure bool) *link {
	if _, broken := c.broken.Get(now, key(a, b)); broken && !sure || a == b || !c.makeRoom(now) {
		return nil
	}
	if len(c.spare) == 0 { // made side by side, links are quicker to go through
		batch := make([]link, 32)
		for i := range batch {
			c.spare = append(c.spare, &batch[i])
		}
	}
	l := c.spare[len(c.spare)-1]
	*l, c.spare = link{ends: [2]*vertex{c.vertex(a), c.vertex(b)}, used: now}, c.spare[:len(c.spare)-1]
	c.links.Put(key(a, b), l)
	for _, end := range l.ends {
		end.links = append(end.links, l)
	}
	return l
}

// makeRoom clears out what has expired when the cache is full, and reports whether there is room.
func (c *cache) makeRoom(now time.Duration) bool {
	full := func() bool { return c.nodes.Len() >= mostNodes || c.links.Len() >= mostLinks }
	if full() && now >= c.sweptAt+time.Second {
		c.sweptAt = now
		for k, l := range maps.Collect(c.links.All()) {
			if l.expires <= now {
				c.unlink(k, l)
			}
		}
		for address, v := range maps.Collect(c.nodes.All()) {
			if len(v.links) == 0 && v != c.self {
				c.nodes.Delete(address)
			}
		}
	}
	return !full()
}

func (c *cache) unlink(k linkKey, l *link) {
	c.links.Delete(k)
	for _, end := range l.ends {
		end.links = slices.DeleteFunc(end.links, func(other *link) bool { return other == l })
	}
	c.treeUntil, c.spare = 0, append(c.spare, l)
}

func (c *cache) setStability(v *vertex, stability time.Duration) {
	if stability != v.stability {
		v.stability = stability
		c.epoch++
	}
}

// remove forgets a link that has broken.
func (c *cache) remove(now time.Duration, a, b routing.Addr) {
	c.catchUp()
	k := key(a, b)
	c.broken.Put(now, k, struct{}{})
	if l := c.links.Get(k); l != nil {
		c.unlink(k, l)
		for _, end := range l.ends {
			c.setStability(end, time.Duration(float64(end.stability)/c.decrease))
		}
	}
}

// use notes that this node has sent a packet along a path from the cache.
func (c *cache) use(now time.Duration, path []routing.Addr) {
	c.catchUp()
	for i := 1; i < len(path); i++ {
		l := c.links.Get(key(path[i-1], path[i]))
		for _, end := range l.ends {
			c.setStability(end, min(end.stability+time.Duration(c.increase*float64(now-l.used)), c.longest))
		}
		l.used, l.expires = now, max(l.expires, now+min(c.useExtends, c.longest))
	}
}

// find returns the shortest path from this node, and of those the one that will live longest; or nil.
func (c *cache) find(now time.Duration, destination routing.Addr, mostHops int) []routing.Addr {
	c.catchUp()
	v := c.nodes.Get(destination)
	if v == nil {
		return nil
	}
	if c.growTree(now); v.via == nil || v.hops > mostHops {
		return nil
	}
	path := make([]routing.Addr, v.hops+1)
	for ; v != c.self; v = v.via.other(v) {
		path[v.hops] = v.address
	}
	path[0] = v.address
	return path
}

func (c *cache) growTree(now time.Duration) {
	if now < c.treeUntil {
		return
	}
	for _, v := range c.tree {
		v.via = nil
	}
	c.treeUntil, c.self.expires = now+c.longest, now+c.longest
	c.tree = append(c.tree[:0], c.self)
	for i := 0; i < len(c.tree); i++ {
		v := c.tree[i]
		c.treeUntil = min(c.treeUntil, v.expires)
		for _, l := range v.links {
			next, expires := l.other(v), min(v.expires, l.expires)
			switch {
			case l.expires <= now || next == c.self:
			case next.via == nil:
				next.via, next.hops, next.expires = l, v.hops+1, expires
				c.tree = append(c.tree, next)
			case next.hops == v.hops+1 && expires > next.expires:
				next.via, next.expires = l, expires
			}
		}
	}
}
