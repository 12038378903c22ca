// Package routes measures a run's forwarding tables, for every engine: how soon they converge, whether they loop, and
// which way they lead.
package routes

import (
	"cmp"
	"net/netip"
	"slices"
	"sync"
	"time"

	"testbed/internal/model/convergence"
	"testbed/internal/model/energy"
	"testbed/internal/model/mesh"
	"testbed/internal/run/plan"
	"testbed/internal/run/results"
	"testbed/internal/run/scene"
	"testbed/topo"
)

// A Change is one to a node's table.
type Change struct {
	Node   int
	Prefix netip.Prefix        // not valid if nothing has changed after all
	Kind   results.RouteChange // "" if it is not worth a row: only the lookup of the prefix may differ
	Hops   []convergence.Hop
	Table  uint32 // the kernel's number, unless it is the main one
}

// A Watch is safe for concurrent use.
type Watch struct {
	plan *plan.Plan
	log  *results.RouteTable // may be nil

	mutex   sync.Mutex
	tracker *convergence.Tracker // nil if the tables do not show the paths
	now     time.Duration
	over    bool
	silent  []bool
	events  []topo.Event // one for each wait but the first
	probes  []int        // the expectations of a path that are yet to be looked at, by time
	paths   map[int][]int
}

// New starts a watch, which Follow must be called on before the run.
func New(p *plan.Plan) *Watch {
	w := &Watch{plan: p, silent: make([]bool, len(p.Nodes)), paths: map[int][]int{}}
	for i, e := range p.Expect {
		if e.Path != nil {
			w.probes = append(w.probes, i)
		}
	}
	slices.SortStableFunc(w.probes, func(a, b int) int { return cmp.Compare(*p.Expect[a].Time, *p.Expect[b].Time) })
	return w
}

// Follow gives the tables. They are read only inside the watch's own methods, and must change only inside Edit.
func (w *Watch) Follow(tables convergence.Tables) {
	if w.plan.PathsHiddenBy() == "" {
		options := optionsFor(w.plan)
		options.Tables = tables
		w.tracker = convergence.New(options)
		w.noteFixedRoutes()
	}
}

// noteFixedRoutes is for those of plain hosts, which may be there before anything tells of them.
func (w *Watch) noteFixedRoutes() {
	for node, routing := range w.plan.Routings() {
		if routing.Static != nil {
			w.tracker.Changed(node, netip.PrefixFrom(netip.IPv4Unspecified(), 0))
			w.tracker.Changed(node, netip.PrefixFrom(netip.IPv6Unspecified(), 0))
		}
	}
}

// List has each change written to a file in the folder. It is for before the run.
func (w *Watch) List(folder *results.Folder) (err error) {
	w.log, err = folder.NewRouteTable()
	return err
}

// Wanted reports whether anything is made of the tables.
func (w *Watch) Wanted() bool { return w.log != nil || w.plan.PathsHiddenBy() == "" }

// advance takes no time that is before the latest: under `up` news comes from several goroutines.
func (w *Watch) advance(now time.Duration) {
	w.lookAtPaths(now)
	w.now = max(w.now, now)
	if w.tracker != nil {
		w.tracker.Advance(w.now)
	}
}

func (w *Watch) lookAtPaths(before time.Duration) {
	for ; len(w.probes) > 0 && *w.plan.Expect[w.probes[0]].Time < before; w.probes = w.probes[1:] {
		e := &w.plan.Expect[w.probes[0]]
		var expected []int
		for _, name := range e.Path {
			expected = append(expected, w.plan.Index(name))
		}
		pair := convergence.Pair{From: expected[0], To: w.plan.Mesh.Main(expected[len(expected)-1])}
		if e.To.IsValid() {
			pair.To = e.To
		}
		w.paths[w.probes[0]] = w.tracker.Follow(pair, expected)
	}
}

// Edit calls a function that changes one entry of a table, and returns what it has done.
func (w *Watch) Edit(now time.Duration, edit func() Change) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.over {
		edit()
		return
	}
	w.advance(now)
	change := edit()
	if w.tracker != nil && change.Prefix.IsValid() {
		w.tracker.Changed(change.Node, change.Prefix)
	}
	if w.log != nil && change.Kind != "" {
		w.log.Add(w.rowOf(&change))
	}
}

func (w *Watch) rowOf(change *Change) *results.Route {
	table := w.plan.Mesh
	node := &table.Nodes[change.Node]
	row := &results.Route{Time: w.now, Node: node.Name, Change: change.Kind, Prefix: change.Prefix, Table: change.Table}
	if to := table.NodeAt(change.Prefix.Addr()); to != mesh.None && change.Prefix.IsSingleIP() {
		row.Destination = table.Nodes[to].Name
	}
	for _, hop := range change.Hops {
		if hop.To != mesh.None {
			row.NextHops = append(row.NextHops, table.Nodes[hop.To].Name)
		}
		if hop.Interface >= 0 || len(node.Interfaces) == 1 {
			row.Interfaces = append(row.Interfaces, table.Interfaces[node.Interfaces[max(hop.Interface, 0)]].Name)
		}
	}
	return row
}

// Reshaped is for each tick, once it has taken effect. The meters may be nil where no node has a battery.
func (w *Watch) Reshaped(world *plan.Instant, meters []energy.Reading) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.over || w.tracker == nil {
		return
	}
	w.advance(world.Time)
	changed := world.Changed
	for node := 0; node < len(w.silent) && (changed || meters != nil); node++ {
		silent := world.Off[node] || meters != nil && meters[node].Empty
		changed = changed || silent != w.silent[node]
		w.silent[node] = silent
	}
	if changed {
		w.tracker.Reshape(world.Networks, w.silent)
	}
}

// Happened begins a wait for an event that has taken effect.
func (w *Watch) Happened(event topo.Event) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.over || w.tracker == nil {
		return
	}
	if w.isSlow(&event) {
		w.tracker.AwaitSlow(event.Time)
	} else {
		w.tracker.Await(event.Time)
	}
	w.events = append(w.events, event)
}

// isSlow reports whether an event may change the links or the tables only after its instant.
func (w *Watch) isSlow(event *topo.Event) bool {
	for i := len(w.events) - 1; i >= 0 && event.Action == topo.On && w.events[i].Time == event.Time; i-- {
		if w.events[i].Action == topo.Off && w.events[i].Node == event.Node { // its tables are yet to be emptied
			return true
		}
	}
	return event.Action == topo.Send || event.Action == topo.Run || event.Action == topo.Move && event.Speed > 0
}

// Loops pictures those that there have been since the last call.
func (w *Watch) Loops(now time.Duration) (loops []scene.Loop) {
	const most = 20
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.tracker == nil {
		return nil
	}
	if !w.over {
		w.advance(now)
	}
	recent := w.tracker.RecentLoops()
	for _, loop := range recent[:min(len(recent), most)] {
		loops = append(loops, scene.Loop{To: w.nameOf(loop.To), Nodes: loop.Nodes})
	}
	return loops
}

// Flush lets the rows so far be read.
func (w *Watch) Flush() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.log != nil {
		w.log.Flush()
	}
}

// Stop is for the end of the run, before routers take their routes away. It may be called again.
func (w *Watch) Stop(end time.Duration) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.over {
		return
	}
	w.over = true
	w.lookAtPaths(end + 1)
	if w.tracker != nil {
		w.tracker.Finish(end)
	}
}
