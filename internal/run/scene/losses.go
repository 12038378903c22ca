package scene

import (
	"slices"
	"time"
)

// A Loss is a packet of a flow that was lost. One with no Reason withdraws that packet's earlier one: it was sent again.
type Loss struct {
	Flow     uint32  `json:"flow"`
	Packet   uint32  `json:"packet"`
	Reason   string  `json:"reason,omitempty"`
	Sent     float64 `json:"sent_s"`
	Time     float64 `json:"time_s"`
	Node     int     `json:"node"`
	Path     []int   `json:"path,omitempty"` // as far as that node
	Shortest int     `json:"shortest_hops"`  // when it was sent; 0 if there was no path
}

// Losses is news of them. Where there are very many, some are counted and not listed.
type Losses struct {
	Counts  map[string]uint64 `json:"counts"` // of all so far, by reason
	Changes []Loss            `json:"changes"`
	Next    int               `json:"next,omitempty"` // how many changes to skip when asking again
}

const (
	keptLosses   = 2000 // changes, by a run in progress
	keptMoments  = 300
	mostAnswered = 20000
)

// A lossList is the changes from some number on.
type lossList struct {
	counts    map[string]uint64
	changes   []Loss
	forgotten int
}

func (l *lossList) since(skip int) Losses {
	first := min(max(skip-l.forgotten, 0), len(l.changes))
	last := min(first+mostAnswered, len(l.changes))
	return Losses{Counts: l.counts, Changes: append([]Loss{}, l.changes[first:last]...), Next: l.forgotten + last}
}

// Lose takes news of losses. It keeps the frames that they happened in, which a live page can then go back to.
func (c *Camera) Lose(now time.Duration, news Losses) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.writer.write(entry[Frame]{Time: Seconds(now), Losses: &news}); !c.live {
		return
	}
	l := &c.album.losses
	l.counts, l.changes = news.Counts, append(l.changes, news.Changes...)
	over := max(len(l.changes)-keptLosses, 0)
	l.changes, l.forgotten = l.changes[over:], l.forgotten+over
	for _, loss := range news.Changes {
		if frame := frameAt(c.album.frames, loss.Time); frame != nil && loss.Reason != "" {
			if at := len(c.moments) - len(later(c.moments, frame.Time)); at == 0 || c.moments[at-1].Time != frame.Time {
				c.moments = slices.Insert(c.moments, at, *frame)
			}
		}
	}
	c.moments = c.moments[max(len(c.moments)-keptMoments, 0):]
}

// frameAt is the last of the frames that is no later than a time, or nil.
func frameAt(frames []Frame, at float64) *Frame {
	if i := len(frames) - len(later(frames, at)); i > 0 {
		return new(frames[i-1])
	}
	return nil
}

// Losses is as for a Source.
func (c *Camera) Losses(skip int) Losses {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.album.losses.since(skip)
}

// Moment is as for a Source.
func (c *Camera) Moment(at float64) *Frame {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if frame := frameAt(c.moments, at); frame != nil && at-frame.Time < 1 {
		return frame
	}
	return nil
}

// Losses implements Source.
func (r *Recording) Losses(skip int) Losses { return r.losses.since(skip) }

// Moment implements Source. A recording has all its frames, so it keeps none apart.
func (r *Recording) Moment(float64) *Frame { return nil }

// addLosses leaves out those that name what the stage lacks.
func (r *Recording) addLosses(news *Losses) {
	absent := func(node int) bool { return node < 0 || node >= len(r.stage.Nodes) }
	r.losses.counts = news.Counts
	r.losses.changes = append(r.losses.changes, slices.DeleteFunc(news.Changes, func(l Loss) bool {
		return int(l.Flow) >= len(r.stage.Flows) || absent(l.Node) || slices.ContainsFunc(l.Path, absent)
	})...)
}
