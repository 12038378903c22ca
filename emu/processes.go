package emu

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"testbed/emu/internal/programs"
	"testbed/emu/internal/routers"
	"testbed/internal/linux/fabric"
	"testbed/internal/linux/netstate"
	"testbed/internal/model/counters"
	"testbed/internal/model/forward"
	"testbed/internal/run/plan"
	"testbed/internal/run/scene"
)

// processes is everything that runs inside a lab's nodes. It is filled during set-up, and then safe for concurrent use.
type processes struct {
	plan   *plan.Plan
	clock  *labClock
	out    *output
	fabric *fabric.Fabric // nil until it is built

	nodes    []*node
	folders  *programs.Folders
	logs     logs
	programs []*program // the daemons and applications of every node
	tracing  tracing
	unslowed []string // which programs keep the wall's time under a slower clock, and why

	supervisor supervisor
	warnings   warnings

	switching sync.Mutex // held while a node is switched, or an application started

	sysctls sysctls
	resets  chan struct{}   // a place for each that may go on at once
	running context.Context // done once no more chores are wanted
	stop    context.CancelFunc
}

func newProcesses(world *plan.Plan, clock *labClock, out *output) *processes {
	p := &processes{
		plan: world, clock: clock, out: out, folders: programs.NewFolders(world.Scenario, world.Mesh), logs: logs{out: out},
		sysctls: sysctls{byKind: map[nodeKind]netstate.Sysctls{}}, resets: make(chan struct{}, runtime.NumCPU()),
	}
	p.running, p.stop = context.WithCancel(context.Background())
	for i := range world.Nodes {
		p.nodes = append(p.nodes, &node{chores: chores{errand: func() func() { return p.errand(i) }}})
	}
	p.supervisor = supervisor{
		changed: make(chan struct{}, 1), due: map[int]time.Duration{}, restarts: map[int]int{}, told: map[int]request{},
	}
	p.listCommands()
	return p
}

// A node is the processes of one node. It has a router of ours or an external one; or, as a plain host, neither.
type node struct {
	router   *routers.Router
	daemon   *program
	apps     []*program
	commands []*command

	on       bool // guarded by switching
	errands  atomic.Int32
	visitors atomic.Int32 // from outside the lab
	chores   chores
	kernel   *kernel // for its chores alone; nil until a program is to run there

	incidents incidents
	stuck     atomic.Bool            // its router has stalled in a way that no clock would wait out
	panicked  atomic.Pointer[string] // what to say of it
}

func (n *node) routerPID() int {
	switch {
	case n.daemon != nil:
		return n.daemon.PID()
	case n.router != nil:
		return n.router.PID()
	}
	return 0
}

// routerUp is true of a plain host, which needs none.
func (n *node) routerUp() bool {
	if n.daemon != nil {
		return n.daemon.PID() != 0 && !n.daemon.Ended()
	}
	return n.router == nil || n.router.Up()
}

// routerDead is false for one that the lab has ended.
func (n *node) routerDead() bool {
	if n.daemon != nil {
		return n.daemon.Ended()
	}
	return n.router != nil && n.router.Dead()
}

// counters asks a node's router. It is nil if there is no answer.
func (p *processes) counters(ctx context.Context, node int) *counters.Router {
	if n := p.nodes[node]; n.router != nil {
		return n.router.Query(ctx)
	} else if !n.routerUp() {
		return nil
	}
	return p.kernelCounters(node)
}

// tables asks a node's router. It is nil if there is no answer.
func (p *processes) tables(ctx context.Context, node int) *scene.Tables {
	if router := p.nodes[node].router; router != nil {
		if _, silent := p.clock.pacer.GivenUp(node); silent {
			return nil
		}
		known, ok := router.Tables(ctx)
		if !ok {
			return nil
		}
		known.Prefixes = slices.Concat(known.Prefixes, p.plan.FixedRoutes[node])
		return p.out.recorder.Camera.TablesOf(node, p.clock.Now(), known)
	}
	return p.out.recorder.Camera.TablesOf(node, p.clock.Now(), p.kernelTables(node))
}

// kernelTables is all that can be known of a node with no router of ours.
func (p *processes) kernelTables(node int) forward.Tables {
	known, _ := p.fabric.Nodes[node].Tables() // a list cut short by a change is still worth showing
	return known
}

func (p *processes) kernelCounters(node int) *counters.Router {
	known, counted := p.kernelTables(node), new(counters.Router)
	counted.Routes, counted.Neighbours = known.Counts()
	return counted
}

// lastCounters is what a node's router reported as it was stopped. It is nil if it had died.
func (p *processes) lastCounters(node int) *counters.Router {
	switch n := p.nodes[node]; {
	case n.router != nil:
		if last, final := n.router.Last(); final {
			return &last
		}
	case !n.routerDead():
		return p.kernelCounters(node)
	}
	return nil
}
