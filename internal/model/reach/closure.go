package reach

// A Closure tells which nodes each has a path to, in one network. It works out only what is asked, and only once for
// nodes that reach each other.
type Closure struct {
	links Links
	near  [][]int  // by node; nil until it is needed
	sets  [][]bool // the same
}

// NewClosure is for a network of so many nodes.
func NewClosure(links Links, nodes int) *Closure {
	return &Closure{links: links, sets: make([][]bool, nodes)}
}

// Near lists where a node's links lead. The caller must not change it.
func (c *Closure) Near(node int) []int {
	if c.near == nil {
		c.near = make([][]int, len(c.sets))
	}
	if c.near[node] == nil {
		c.near[node] = c.links.AppendInRange([]int{}, node)
	}
	return c.near[node]
}

// Shrink frees what can be worked out again.
func (c *Closure) Shrink() { c.near = nil }

// From says, by node, which can be reached from one, itself included. The caller must not change it.
func (c *Closure) From(source int) []bool {
	if c.sets[source] != nil {
		return c.sets[source]
	}
	set, before := make([]bool, len(c.sets)), make([][]int32, len(c.sets))
	set[source] = true
	for open := []int{source}; len(open) > 0; open = open[1:] {
		for _, next := range c.Near(open[0]) {
			if before[next] = append(before[next], int32(open[0])); !set[next] {
				set[next], open = true, append(open, next)
			}
		}
	}
	// Those that have a way back reach the same.
	c.sets[source] = set
	for open := []int32{int32(source)}; len(open) > 0; open = open[1:] {
		for _, node := range before[open[0]] {
			if c.sets[node] == nil {
				c.sets[node], open = set, append(open, node)
			}
		}
	}
	return set
}
