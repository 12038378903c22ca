package scene

import (
	"math/rand/v2"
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

// Losses is news of them.
type Losses struct {
	Counts  map[string]uint64 `json:"counts"` // of all so far, by reason
	Changes []Loss            `json:"changes"`
	Next    int               `json:"next,omitempty"` // how many changes to skip when asking again
	// OneIn has the reasons with so many losses that only a sample is listed: one packet in so many.
	OneIn map[string]uint64 `json:"one_in,omitempty"`
}

// MostListed is about how many losses of one reason a sample has, at the most.
const MostListed = 10000

// InSample draws packets evenly, whatever their flow, time or fate. OneIn is a power of two, and each sample holds
// all the smaller ones, so a list can be thinned after it has been written.
func InSample(flow, packet uint32, oneIn uint64) bool {
	if oneIn <= 1 {
		return true
	}
	var draw rand.PCG
	draw.Seed(uint64(flow), uint64(packet))
	draw.Uint64() // the first of like seeds are alike
	return draw.Uint64()%oneIn == 0
}

const (
	keptLosses   = 20000 // changes, by a run in progress
	mostAnswered = 20000
)

// A lossList is the changes from some number on.
type lossList struct {
	counts    map[string]uint64
	oneIn     map[string]uint64
	changes   []Loss
	forgotten int
}

func (l *lossList) since(skip int) Losses {
	first := min(max(skip-l.forgotten, 0), len(l.changes))
	last := min(first+mostAnswered, len(l.changes))
	return Losses{Counts: l.counts, Changes: append([]Loss{}, l.changes[first:last]...), Next: l.forgotten + last, OneIn: l.oneIn}
}

// thin leaves one even sample: a recording lists more of its early losses than of its late ones.
func (l *lossList) thin() {
	if len(l.oneIn) == 0 {
		return
	}
	last := map[[2]uint32]int{}
	for i, loss := range l.changes {
		last[[2]uint32{loss.Flow, loss.Packet}] = i
	}
	var kept []Loss
	for i, loss := range l.changes {
		if last[[2]uint32{loss.Flow, loss.Packet}] == i && loss.Reason != "" && InSample(loss.Flow, loss.Packet, l.oneIn[loss.Reason]) {
			kept = append(kept, loss)
		}
	}
	l.changes = kept
}

// Lose takes news of losses. It keeps the frames that they happened between, which a live page can then go back to.
func (c *Camera) Lose(now time.Duration, news Losses) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.writer.write(entry[Frame]{Time: Seconds(now), Losses: &news})
	for _, loss := range news.Changes {
		if loss.Reason != "" && c.writer != nil {
			c.survey.hasten(loss.Node, loss.Time)
		}
		if loss.Reason != "" && c.live {
			c.moments.keep(c.album.frames, loss.Time)
		}
	}
	if !c.live {
		return
	}
	l := &c.album.losses
	l.counts, l.oneIn, l.changes = news.Counts, news.OneIn, append(l.changes, news.Changes...)
	over := max(len(l.changes)-keptLosses, 0)
	l.changes, l.forgotten = l.changes[over:], l.forgotten+over
}

// Losses is as for a Source.
func (c *Camera) Losses(skip int) Losses {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.album.losses.since(skip)
}

// Losses implements Source.
func (r *Recording) Losses(skip int) Losses { return r.losses.since(skip) }

// addLosses leaves out those that name what the stage lacks.
func (r *Recording) addLosses(news *Losses) {
	absent := func(node int) bool { return node < 0 || node >= len(r.stage.Nodes) }
	r.losses.counts, r.losses.oneIn = news.Counts, news.OneIn
	r.losses.changes = append(r.losses.changes, slices.DeleteFunc(news.Changes, func(l Loss) bool {
		return int(l.Flow) >= len(r.stage.Flows) || absent(l.Node) || slices.ContainsFunc(l.Path, absent)
	})...)
}
