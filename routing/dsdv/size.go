package dsdv

import "testbed/units"

// Size implements routing.Sizer. A router keeps a route to every node.
func (*config) Size(nodes, neighbours int) units.Bytes {
	const perNode = 200
	if neighbours == 0 {
		return 0
	}
	return units.Bytes(nodes * perNode)
}
