// Package recorder measures a run. Every engine tells it of the same events, so a figure means the same thing
// whichever engine made it.
package recorder

import (
	"maps"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"testbed/internal/model/counters"
	"testbed/internal/model/forward"
	"testbed/internal/model/mesh"
	"testbed/internal/run/capture"
	"testbed/internal/run/plan"
	"testbed/internal/run/results"
	"testbed/internal/run/routes"
	"testbed/internal/run/scene"
	"testbed/internal/run/spread"
	"testbed/routing"
	"testbed/topo"
	"testbed/units"
)

// A Recorder is safe for concurrent use. It implements mac.Listener.
type Recorder struct {
	Camera *scene.Camera // nil before Watch
	Routes *routes.Watch

	plan      *plan.Plan
	mesh      *mesh.Table
	static    map[int]*forward.Routes // by plain host
	announced map[netip.Addr]int      // the first flow to each address that is no node's
	routings  []*topo.Routing         // by node
	rules     []forward.Rules         // by node
	capture   *capture.Writer         // may be nil
	series    *results.SeriesTable    // may be nil
	realTime  bool
	locates   bool
	flooded   atomic.Bool // a flow's packet has been broadcast; until then, broadcasts are not looked at as they arrive

	mutex      sync.Mutex
	nodes      []Node
	interfaces []Interface
	ledger     ledger
	spread     *spread.Ledger // nil unless a flow goes to a group
	floods     floods
	tooLarge   uint64                  // control packets
	resends    map[int]results.Resends // by TCP flow
	totals     Totals
	measured   Totals     // of the packets sent since the warm-up
	warm       *warmup    // nil until it is over
	packets    *packetLog // may be nil
	fault      error      // the first panic in a protocol's Classify or Unwrap
	dataBytes  uint64     // transmitted, over every hop
	events     []results.Event
	refused    []topo.Event // those that could not take effect
	unmatched  unmatched
	sampled    Totals // at the last sample

	jammedAt map[int]time.Duration    // by node, the latest harm; nil until there is any
	rates    map[[2]int]units.BitRate // by interface and peer, where they have been adapted
	inUse    map[[2]int]time.Duration // when each of those last carried a unicast, if the camera is to show it

	unfinished []int // the flows with a count, until the camera has been told of their end

	measures     []routing.Measure // that the protocols declare
	measuredSums counters.Measures
	measuredRow  []results.Figure
	ownReasons   []routing.DropReason // that the protocols declare
	ownDrops     []uint64             // for each of them, since the last sample

	scratch        scratch
	sentAtLastMove uint64
}

// Node is what has been seen of one node.
type Node struct {
	counters.Traffic
	Drops map[routing.DropReason]uint64 // data packets lost here, whoever sent them
	Delay counters.Histogram            // of the application packets delivered here
}

// Interface is what has been seen of one interface.
type Interface struct {
	counters.Interface
	Queued int
}

// Sum adds up the queues and the collisions of several.
func Sum(interfaces []Interface) (sum Interface) {
	for _, i := range interfaces {
		sum.Queued += i.Queued
		sum.QueueDrops += i.QueueDrops
		sum.Collisions += i.Collisions
	}
	return sum
}

// Totals are the running sums of the whole lab.
type Totals struct {
	Sent, Delivered uint64
	Bytes           uint64 // of payload delivered
	Delay           time.Duration
	Control         counters.Volume // of the honest nodes
	Discoveries     uint64
	Discovering     time.Duration // what they took
}

func (t *Totals) deliver(size units.Bytes, delay time.Duration) {
	t.Delivered, t.Bytes, t.Delay = t.Delivered+1, t.Bytes+uint64(size), t.Delay+delay
}

// New starts a record.
func New(p *plan.Plan) *Recorder {
	r := &Recorder{
		Routes: routes.New(p), plan: p, locates: p.HasLocations(), measures: p.Measures(), routings: p.Routings(), nodes: make([]Node, len(p.Nodes)), ledger: newLedger(p), spread: spread.New(p),
		resends: map[int]results.Resends{}, unmatched: unmatched{}, scratch: scratch{open: temporaryFile},
		mesh: p.Mesh, interfaces: make([]Interface, len(p.Mesh.Interfaces)),
		ownReasons: p.DropReasons(),
		static:     map[int]*forward.Routes{}, announced: map[netip.Addr]int{},
	}
	r.ownDrops = make([]uint64, len(r.ownReasons))
	for node, own := range r.routings {
		r.rules = append(r.rules, p.Rules(node))
		if own.Static != nil {
			r.static[node] = new(p.FixedTable(node))
		}
	}
	for i, flow := range slices.Backward(p.Flows) {
		if flow.Announced {
			r.announced[flow.Address] = i
		}
	}
	return r
}

// UseFolder has the time series written to a folder, which also takes what does not fit in memory. It is for before
// the run.
func (r *Recorder) UseFolder(folder *results.Folder) (err error) {
	r.scratch.open = folder.Scratch
	r.series, err = folder.NewSeriesTable(r.measures, r.ownReasons)
	return err
}

// Capture has every frame written to a file in the folder. It is for before the run.
func (r *Recorder) Capture(folder *results.Folder) error {
	file, err := folder.Stream(results.CaptureFile)
	if err != nil {
		return err
	}
	labels := make([]string, len(r.interfaces))
	for i := range labels {
		labels[i] = r.mesh.Label(i)
	}
	r.capture = capture.New(file, labels)
	return nil
}

// StartedAt dates the capture of a real-time run.
func (r *Recorder) StartedAt(epoch time.Time) {
	if r.capture != nil {
		r.capture.Epoch = epoch
	}
}

// Node returns a copy of a node's counters.
func (r *Recorder) Node(node int) Node {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	n := r.nodes[node]
	n.Traffic, n.Drops = n.Clone(), maps.Clone(n.Drops)
	return n
}

// Interfaces returns a copy of the counters of a node's.
func (r *Recorder) Interfaces(node int) []Interface {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.appendInterfaces(nil, r.interfaces, node)
}

func (r *Recorder) appendInterfaces(to, all []Interface, node int) []Interface {
	for _, i := range r.mesh.Nodes[node].Interfaces {
		to = append(to, all[i])
	}
	return to
}

// Totals returns the running sums.
func (r *Recorder) Totals() Totals {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.totals
}
