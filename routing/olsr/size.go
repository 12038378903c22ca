package olsr

import "testbed/units"

// Size implements routing.Sizer. A router keeps every node, and each neighbour's neighbours.
func (*config) Size(nodes, neighbours int) units.Bytes {
	const perNode, perTwoHopLink = 200, 50
	if neighbours == 0 {
		return 0
	}
	return units.Bytes(nodes*perNode + neighbours*neighbours*perTwoHopLink)
}
