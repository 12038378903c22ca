package pace

import "time"

// A delay is how long a node's programs have held the clock by their own doing. Their wait for a core is not: it comes
// of the lab's other nodes, or of a busy host.
type delay struct {
	own  time.Duration
	last sighting
}

// A sighting is what one look finds of a node's programs.
type sighting struct {
	held   time.Duration // wall time
	effort time.Duration // processor time, which falls when a process ends
	stops  uint64        // at the tracer, so far
}

// briefHold is how much of a hold counts in full, which spares the usual step a second look at each thread.
const briefHold = time.Second

// update counts only processor time while the programs compute. If they keep stopping it goes by the wall, since little
// of their processor time shows: a shell's children may begin and end between two looks.
func (d *delay) update(now sighting, wantsCore func() bool) {
	switch {
	case now.held < briefHold:
		d.own = now.held
	case now.stops == d.last.stops && wantsCore():
		d.own += max(now.effort-d.last.effort, 0)
	default:
		d.own += now.held - d.last.held
	}
	d.last = now
}
