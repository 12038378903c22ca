package scene

import "slices"

// mostMoments keeps their memory about the same in a small lab and a large one.
func mostMoments(nodes int) int { return min(max(150_000/nodes, 300), 3000) }

// A moment is two frames that follow each other.
type moment [2]Frame

func (m moment) when() float64 { return m[0].Time }

// moments are those in which a run in progress has lost packets.
type moments struct {
	kept    []moment  // oldest first
	awaited []float64 // the times of losses that no frame has yet followed
}

// keep is given the frames that the run still has.
func (m *moments) keep(frames []Frame, at float64) {
	next := countUpTo(frames, at)
	if next == len(frames) {
		m.awaited = append(m.awaited, at)
		return
	} else if next == 0 {
		return
	}
	around := moment(frames[next-1:])
	if place := countUpTo(m.kept, around.when()); place == 0 || m.kept[place-1].when() != around.when() {
		m.kept = slices.Insert(m.kept, place, around)
		m.kept = m.kept[max(len(m.kept)-mostMoments(len(around[0].X)), 0):]
	}
}

// catchUp is for when a frame has been added.
func (m *moments) catchUp(frames []Frame) {
	awaited := m.awaited
	m.awaited = nil
	for _, at := range awaited {
		m.keep(frames, at)
	}
}

// Moment is as for a Source.
func (c *Camera) Moment(at float64) []Frame {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	frames, kept := c.album.frames, c.moments.kept
	if next := countUpTo(frames, at); next > 0 && at < frames[next-1].Time+1 {
		return slices.Clone(frames[next-1 : min(next+1, len(frames))])
	}
	if next := countUpTo(kept, at); next > 0 && at < kept[next-1][1].Time {
		return slices.Clone(kept[next-1][:])
	}
	return nil
}

// Moment implements Source. A recording has all its frames, so it keeps none apart.
func (r *Recording) Moment(float64) []Frame { return nil }
