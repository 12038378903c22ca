package emu

import (
	"context"
	"errors"
	"io"
	"net"

	"testbed/emu/internal/apps"
	"testbed/emu/internal/engine"
	"testbed/internal/lab/control"
	"testbed/internal/lab/janitor"
	"testbed/internal/linux/fabric"
	"testbed/internal/run/plan"
	"testbed/internal/run/protolog"
	"testbed/internal/run/results"
	"testbed/topo"
)

type (
	// Summary is the content of summary.json.
	Summary = results.Summary
	// Status is what `testbed status --json` prints of a lab.
	Status = control.Status
	// LogOptions choose which of the protocols' lines are shown, and where.
	LogOptions = protolog.Options
)

// Options say where a run's outputs go. Only Out is needed.
type Options struct {
	Out        string       // the result folder, which must be new or empty
	Listen     string       // the address of the live page and the metrics; by default 127.0.0.1:9900, or a free port if that is taken
	Listener   net.Listener // Listen, opened already; Run closes it
	Router     string       // the router program; by default the one beside this program, or else on the PATH
	Pcap       bool         // capture every frame
	NoReplay   bool         // record nothing for `testbed replay`
	AllowHosts []string     // further names that HTTP requests may give as their host
	Log        io.Writer    // gets what logs/testbed.log gets, and the live page's address
	Progress   func(Status) // called at time 0, and then a few times a second

	Packets     bool        // write packets.csv
	ProtocolLog *LogOptions // nil shows none
	Routes      bool        // write routes.csv
}

// A lab is one run. Its parts are made in order by setUp, and released in the opposite order. Each part guards its
// own state. A goroutine that run did not start may use them only inside life.whileRunning.
type lab struct {
	options Options
	plan    *plan.Plan
	medium  chosenEngine
	clock   *labClock
	life    *lifecycle

	janitor   *janitor.Janitor
	site      site
	scrapes   scrapes
	out       *output
	fabric    *fabric.Fabric
	processes *processes
	engine    engine.Engine
	apps      *apps.Apps
	routes    *kernelRoutes
	ticker    *ticker
	monitor   *monitor
}

// Run runs a lab to the end of its duration, or until the context is done or `testbed down` is given. It writes the
// results and removes the lab. The summary is nil only if the run never began.
func Run(ctx context.Context, scenario *topo.Scenario, options Options) (summary *Summary, err error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	l := &lab{options: options, plan: plan.New(scenario), clock: new(labClock), life: newLifecycle(stop), out: new(output)}
	l.routes = new(kernelRoutes)
	l.processes = newProcesses(l.plan, l.clock, l.out)
	if options.Listener != nil {
		defer func() { _ = options.Listener.Close() }() // serving may have closed it
	}
	if l.medium, err = chooseEngine(scenario); err != nil {
		return nil, err
	}
	if err := errors.Join(l.checkHost(), l.checkTracing(), options.ProtocolLog.Check(scenario)); err != nil {
		return nil, err
	}
	if l.janitor, err = janitor.Start(l.plan.Name, l.processes.folders.Root); err != nil {
		return nil, err
	}
	l.life.later(l.janitor.Sweep)
	stopServing, err := l.serveControl()
	if err != nil {
		l.life.release()
		return nil, err
	}
	defer stopServing()

	if err = l.setUp(ctx); err == nil {
		summary, err = l.run(ctx)
	} else if ctx.Err() != nil {
		err = errors.New("stopped before the run began")
	}
	l.life.release()
	l.life.end(l.out.conclude(summary, err))
	return summary, err
}
