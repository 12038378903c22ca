package energy

import "time"

// Peek is Read for an onlooker. It reads copies of the meters, since when a meter is read can move the time at which its
// battery runs out by a nanosecond.
func (b *Bank) Peek(node int, now time.Duration) Reading {
	copies := make([]*Meter, len(b.byNode[node]))
	for i, meter := range b.byNode[node] {
		copies[i] = new(*meter)
		if meter.sharing != nil {
			copies[i].sharing = copies
		}
	}
	return (&Bank{byNode: [][]*Meter{copies}}).Read(0, now)
}
