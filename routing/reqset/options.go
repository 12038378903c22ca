package reqset

// The protocol's own options in the DSR header. Their types ask a node that does not know them to ignore them.
//
// A value over 255 bytes is split over several options. Lengths and times are 32-bit floats, in metres and seconds.
// Positions carry an age, since nodes share no clock.
const (
	// In a hello: speed in cm/s (2 bytes), flows (1), and up to 256 neighbours.
	optionHello = 16
	// In a request: flags (1: every node may forward it; 2: no location), and the request set.
	optionRelays = 17
	// In a request or a reply: its source's x, y and age.
	optionPlace = 18
	// In a request: the destination's last known x, y and age, and the distance to beat.
	optionZone = 19
	// In a reply: the sum of charges, the weakest link in dB, the sum of flows through the nodes and their
	// neighbours (4 bytes), and the sum of their numbers of neighbours (2).
	optionMetrics = 20
	// In a block: the packet's number (4 bytes) and length (2), the block's index, L and M.
	optionBlock = 21
)
