package scene

import "slices"

const (
	tablesPerFrame = 4   // more would keep waking a lab's routers, and slow a simulation
	mostUrgent     = 3   // of those, for nodes that have just lost a packet
	freshTables    = 1.0 // seconds for which a node's tables are recent enough to explain a loss
)

// A survey chooses the nodes whose tables are recorded.
type survey struct {
	recorded []*Tables // the latest of each node
	turn     int
	urgent   []int
}

// hasten puts a node before the others, unless its tables are of about that time.
func (s *survey) hasten(node int, at float64) {
	known := s.recorded[node]
	if (known == nil || known.Time < at-freshTables) && !slices.Contains(s.urgent, node) {
		s.urgent = append(s.urgent, node)
	}
}

func (s *survey) next() (nodes []int) {
	nodes = slices.Clone(s.urgent[:min(len(s.urgent), mostUrgent)])
	s.urgent = s.urgent[len(nodes):]
	for len(nodes) < min(len(s.recorded), tablesPerFrame) {
		if !slices.Contains(nodes, s.turn) {
			nodes = append(nodes, s.turn)
		}
		s.turn = (s.turn + 1) % len(s.recorded)
	}
	return nodes
}

// Survey records the tables of a few nodes: those that have just lost packets, and the next in turn. It is for one goroutine.
func (c *Camera) Survey(ask func(node int) *Tables) {
	if c.writer == nil {
		return
	}
	c.mutex.Lock()
	nodes := c.survey.next()
	c.mutex.Unlock()
	for _, node := range nodes {
		if tables := ask(node); tables != nil {
			c.mutex.Lock()
			c.writer.write(entry[Frame]{Time: tables.Time, Tables: pack(tables, c.survey.recorded[node])})
			c.survey.recorded[node] = tables
			c.mutex.Unlock()
		}
	}
}
