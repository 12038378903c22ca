package routers

import (
	"context"
	"encoding/json"
	"slices"
	"sync"
	"time"

	"testbed/internal/model/counters"
	"testbed/internal/model/forward"
	"testbed/internal/node/feed"
)

// reports is what a router has said of itself.
type reports struct {
	mutex    sync.Mutex
	counters counters.Router
	earlier  counters.Router // of the processes that died
	finished bool            // the last report has come
	tables   forward.Tables

	reported, shown chan struct{} // closed at the next report, and at the next tables
	polled          bool          // and there has been no report since
	silence         time.Duration // for so long
}

// takeReport is false for one that cannot be read.
func (r *reports) takeReport(body []byte, final bool) bool {
	var report counters.Router
	err := json.Unmarshal(body, &report)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.polled, r.silence = false, 0
	if err != nil {
		return false
	}
	close(r.reported)
	r.counters, r.finished, r.reported = sum(report, &r.earlier), final, make(chan struct{})
	return true
}

func (r *reports) takeTables(tables forward.Tables) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	close(r.shown)
	r.tables, r.shown = tables, make(chan struct{})
}

// carryOver keeps a dead process's counts, which the next one's then add to.
func (r *reports) carryOver() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.earlier, r.polled, r.silence = r.counters, false, 0
}

func sum(c counters.Router, earlier *counters.Router) counters.Router {
	c.MalformedMessages += earlier.MalformedMessages
	c.FailedDiscoveries += earlier.FailedDiscoveries
	c.OriginalBytes += earlier.OriginalBytes
	c.CodedBytes += earlier.CodedBytes
	c.Missed += earlier.Missed
	c.Discoveries.Merge(&earlier.Discoveries)
	c.Lag.Merge(&earlier.Lag)
	c.Measures.Merge(earlier.Measures)
	c.BadMeasures += earlier.BadMeasures
	for _, old := range earlier.Decisions {
		i := slices.IndexFunc(c.Decisions, func(d counters.DecisionCount) bool { return d.Decision == old.Decision })
		if i < 0 {
			c.Decisions = append(c.Decisions, old)
		} else {
			c.Decisions[i].Count += old.Count
		}
	}
	return c
}

// ask sends a question, and waits for the channel that its answer closes.
func (r *Router) ask(ctx context.Context, question feed.Kind, next *chan struct{}) bool {
	r.mutex.Lock()
	answered := *next
	r.mutex.Unlock()
	r.send([]byte{byte(question)})
	select {
	case <-answered:
		return true
	case <-r.process.Load().exited:
	case <-time.After(2 * time.Second):
	case <-ctx.Done():
	}
	return false
}

// Poll has the router report, for Last, unless it has yet to answer the poll before. It does not wait.
func (r *Router) Poll() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if !r.polled {
		r.polled = true
		r.send([]byte{byte(feed.Query)})
	}
}

// Silence is told how much time has passed since it was last called, and returns how long a poll has gone unanswered.
func (r *Router) Silence(passed time.Duration) time.Duration {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if !r.polled || !r.Up() {
		return 0
	}
	r.silence += passed
	return r.silence - passed // the poll may have come at the very end of the first stretch
}

// Query asks the router for its counters. It returns nil if there is no answer.
func (r *Router) Query(ctx context.Context) *counters.Router {
	if !r.ask(ctx, feed.Query, &r.reported) {
		return nil
	}
	counters, _ := r.Last()
	return &counters
}

// Tables asks the router for its routes and neighbours.
func (r *Router) Tables(ctx context.Context) (_ forward.Tables, answered bool) {
	answered = r.ask(ctx, feed.Show, &r.shown)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.tables, answered
}

// Last returns the counters last reported, and whether they are the final ones.
func (r *Router) Last() (counters counters.Router, final bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	counters = r.counters
	counters.Missed += r.missed.Load()
	return counters, r.finished
}
