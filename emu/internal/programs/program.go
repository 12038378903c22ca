package programs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"syscall"
	"time"

	"testbed/internal/lab/enter"
	"testbed/internal/linux/fabric"
	"testbed/internal/linux/procs"
	"testbed/internal/linux/rawio"
	"testbed/internal/linux/tracer"
	"testbed/internal/run/results"
	"testbed/topo"
)

// Grace is the time from SIGTERM to SIGKILL, on the program's own clock.
const Grace = time.Second

// A Spec says what to run, and where.
type Spec struct {
	topo.Program
	Name       string // among its node's programs
	Number, Of int    // its place among them, and how many they are
	Node       int
	Tracing    *Tracing // nil if it keeps the wall's time
	Namespace  *fabric.Namespace
	Log        io.Writer
	// Ended is called once in each run that ends without having been told to: when one of its processes fails, even if
	// others live on, or else with nil when the last has gone.
	Ended func(failure error)
	// Stalled is called whenever one of its processes is found to have been stopped.
	Stalled func(how string)
}

// A Program runs while its node is switched on. It does not start again by itself. It is safe for concurrent use.
type Program struct {
	spec    Spec
	node    string
	launch  enter.Launch
	command []string
	config  config
	mounts  *os.File // of its node's image, or nil

	mutex    sync.Mutex
	latest   *run
	progress results.Progress
}

// A run lasts from On until the program's last process has gone. The program's mutex guards it.
type run struct {
	stop     context.CancelFunc
	finished chan struct{}
	off      bool
	ended    bool // by itself
	again    bool // it is a restart
	pid      int  // 0 while it does not run

	traced *tracer.Program // nil if it keeps the wall's time
	output *os.File        // the pipe that it prints to, while it runs

	standing map[procs.Process]time.Time // since when each has been seen so

	stopped      bool // by Signal
	stoppedUntil time.Time
}

// Prepare returns a program that is off.
func Prepare(folders *Folders, spec Spec) (p *Program, err error) {
	filler := folders.fillerFor(spec.Node, spec.Name)
	p = &Program{spec: spec, node: folders.Mesh.Nodes[spec.Node].Name, progress: results.NeverStarted}
	p.latest = &run{off: true, stop: func() {}, finished: make(chan struct{})}
	close(p.latest.finished)
	p.command, p.launch = filler.arguments(spec.Command...), filler.launch(&spec.Program)
	p.launch.Entry = folders.Entry(spec.Node)
	p.launch.Program, p.launch.Programs = spec.Number, spec.Of
	if spec.Tracing != nil {
		p.launch.Tracer = os.Getpid()
	}
	if root := folders.roots[spec.Node]; root != nil {
		p.mounts = root.Mounts
	}
	if len(p.command) == 0 {
		return p, fmt.Errorf("node %s: nothing is left of the command %q once it is filled in", p.node, spec.Command)
	}
	if template := spec.ConfigOf(spec.Node); template != "" {
		p.config, err = filler.writeConfig(template, folders.scenario.ConfigNameOf(&spec.Program, spec.Node))
	}
	return p, err
}

// ConfigName is what the user calls its config, or "" if it has none.
func (p *Program) ConfigName() string { return p.config.name }

// Explain rewrites what it has said of its config, with the name and the lines of the user's own file.
func (p *Program) Explain(said string) string { return p.config.explain(said) }

// On starts the program once its node is ready, unless it is on already. It does not block.
func (p *Program) On(ready <-chan struct{}) { p.start(ready, false) }

// Restart is On for a node that has not been reset since the program last ran.
func (p *Program) Restart(ready <-chan struct{}) { p.start(ready, true) }

func (p *Program) start(ready <-chan struct{}, again bool) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	earlier := p.latest
	if !earlier.off {
		return
	}
	ctx, stop := context.WithCancel(context.Background())
	r := &run{stop: stop, again: again, finished: make(chan struct{})}
	p.latest = r
	started := p.trace(r)
	go func() { // it ends with the program, or at Off, which can wait for it
		defer close(r.finished)
		defer started()
		<-earlier.finished
		if <-ready; ctx.Err() == nil {
			p.end(r, p.execute(ctx, r, started))
		}
	}()
}

func (p *Program) markOff() *run {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.latest.off = true
	if p.progress == results.StillRunning {
		p.progress = results.SwitchedOff
	}
	return p.latest
}

func (p *Program) execute(ctx context.Context, r *run, started func()) error {
	news, keepersEnd, err := enter.Line()
	if err != nil {
		return err
	}
	defer news.Close()
	printed, finishLog, err := p.openLog(r)
	if err != nil {
		return errors.Join(err, keepersEnd.Close())
	}
	defer finishLog()
	launch := p.launch
	launch.Again = r.again
	command := enter.Command(ctx, p.node, launch, p.command, keepersEnd, p.mounts)
	command.Stdout, command.Stderr = printed, printed
	command.Cancel = func() error { return command.Process.Signal(syscall.SIGCONT) } // the tracer ends the rest
	if r.traced == nil {
		command.WaitDelay = Grace
		command.Cancel = func() error {
			return cmp.Or(command.Process.Signal(syscall.SIGTERM), command.Process.Signal(syscall.SIGCONT))
		}
	}
	err = p.spec.Namespace.Do(func() error {
		rawio.Unfavour()
		return command.Start()
	})
	_ = errors.Join(keepersEnd.Close(), printed.Close()) // the keeper has its own
	if err != nil {
		return err
	}
	p.setPID(r, command.Process.Pid)
	defer p.setPID(r, 0)
	adopt := func(thread int) error {
		defer started()
		return p.spec.Tracing.Tracer.Adopt(r.traced, thread)
	}
	enter.Follow(news, adopt, func(name string) { p.stall(r, name, bySignal) }, func(err error) { p.end(r, err) })
	return procs.FailureOf(command.Wait())
}

// openLog makes the pipe that a run prints to. finish is for when the run has ended, and waits for the last of that.
func (p *Program) openLog(r *run) (printed *os.File, finish func(), err error) {
	output, printed, err := os.Pipe()
	if err != nil {
		return nil, nil, err
	}
	if err := p.watch(output); err != nil {
		return nil, nil, errors.Join(err, output.Close(), printed.Close())
	}
	var copying sync.WaitGroup
	copying.Go(func() { _, _ = io.Copy(p.spec.Log, struct{ io.Reader }{output}) }) // the log reports its own failures
	p.mutex.Lock()
	defer p.mutex.Unlock()
	r.output = output
	return printed, func() {
		const patience = 5 * Grace // in case it has passed the pipe to a process that lives on
		_ = output.SetReadDeadline(time.Now().Add(patience))
		copying.Wait()
		_ = output.Close()
	}, nil
}

func (p *Program) setPID(r *run, pid int) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	r.pid = pid
	if pid != 0 && !r.off {
		p.progress = results.StillRunning
	}
}

func (p *Program) end(r *run, failure error) {
	p.mutex.Lock()
	isNews := !r.off && !r.ended
	if isNews {
		r.ended, p.progress = true, results.Finished
	}
	p.mutex.Unlock()
	if isNews {
		p.spec.Ended(failure)
	}
}

func (p *Program) stall(r *run, process, cause string) {
	p.mutex.Lock()
	isNews := !r.off && !r.stopped && time.Now().After(r.stoppedUntil)
	p.mutex.Unlock()
	if isNews {
		p.spec.Stalled(process + " was stopped by " + cause)
	}
}

// PID is the process id of the program's keeper, whose children it and its own are. It is 0 if it does not run.
func (p *Program) PID() int {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.latest.pid
}

// Ended reports whether the latest run has ended, or failed, by itself.
func (p *Program) Ended() bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.latest.ended
}

// Progress is how far it got when it last ran.
func (p *Program) Progress() results.Progress {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.progress
}

// Off asks programs to end, and kills those that have not after Grace. They go together, so that none is blamed for
// failing when another does. It does not block: wait returns once nothing of them is left.
func Off(programs []*Program) (wait func()) {
	var runs []*run
	for _, p := range programs {
		runs = append(runs, p.markOff())
	}
	for i, r := range runs {
		if r.stop(); r.traced != nil {
			programs[i].spec.Tracing.Tracer.End(r.traced, Grace)
		}
	}
	return func() {
		for _, r := range runs {
			<-r.finished
		}
	}
}
