package scene

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"
)

const (
	// A path fades when no data has taken it for this long.
	pathLife = 3 * time.Second
	// A node that uses two next hops within this time uses both; otherwise the later has replaced the earlier.
	sameBurst = 100 * time.Millisecond

	mostPaths    = 256
	mostRequests = 2000 // in one frame
)

// Trails collects what passes between two frames. It is cheap enough for the medium's thread, and safe for
// concurrent use.
type Trails struct {
	mutex    sync.Mutex
	paths    map[Ends][]hop
	requests []Request
}

// Ends are a path's source and destination.
type Ends struct {
	From, To int
	Flow     int // from 1, the first flow to its address, if that is no node's own
	IPv6     bool
}

type hop struct {
	from, to int
	used     time.Duration
}

// Data notes a transmission of data between two ends.
func (t *Trails) Data(now time.Duration, ends Ends, from, to int) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	hops, known := t.paths[ends]
	for i := range hops {
		if h := &hops[i]; h.from == from && h.to == to {
			h.used = now
			return
		}
	}
	if t.paths == nil {
		t.paths = map[Ends][]hop{}
	}
	if known || len(t.paths) < mostPaths {
		t.paths[ends] = append(hops, hop{from, to, now})
	}
}

// Request notes a transmission of a route request.
func (t *Trails) Request(now time.Duration, node int) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if len(t.requests) < mostRequests {
		t.requests = append(t.requests, Request{node, Seconds(now)})
	}
}

func (t *Trails) take(now time.Duration, flows []Flow) (paths []Path, requests []Request) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for _, ends := range slices.SortedFunc(maps.Keys(t.paths), compareEnds) {
		hops := slices.DeleteFunc(t.paths[ends], func(h hop) bool { return h.used < now-pathLife })
		if t.paths[ends] = hops; len(hops) == 0 {
			delete(t.paths, ends)
		} else if current := follow(hops, ends.From); len(current) > 0 {
			path := Path{From: ends.From, To: ends.To, Hops: current, IPv6: ends.IPv6}
			if ends.Flow > 0 {
				path.Address = flows[ends.Flow-1].Address
			}
			paths = append(paths, path)
		}
	}
	requests, t.requests = t.requests, nil
	return paths, requests
}

func compareEnds(a, b Ends) int {
	return cmp.Or(a.From-b.From, a.To-b.To, a.Flow-b.Flow, ipVersion(a.IPv6)-ipVersion(b.IPv6))
}

func ipVersion(is6 bool) int {
	if is6 {
		return 6
	}
	return 4
}

// follow walks from the source along each node's latest next hops.
func follow(hops []hop, source int) (current [][2]int) {
	reached := []int{source}
	for i := 0; i < len(reached); i++ {
		var latest time.Duration
		for _, h := range hops {
			if h.from == reached[i] {
				latest = max(latest, h.used)
			}
		}
		for _, h := range hops {
			if h.from == reached[i] && h.used >= latest-sameBurst {
				if current = append(current, [2]int{h.from, h.to}); !slices.Contains(reached, h.to) {
					reached = append(reached, h.to)
				}
			}
		}
	}
	return current
}
