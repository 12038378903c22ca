package programs

import (
	"os"
	"sync"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/tracer"
)

// Tracing puts a program on the lab's clock.
type Tracing struct {
	Tracer *tracer.Tracer
	// Strayed and Warned are as for a tracer.Program.
	Strayed, Warned func(how string)
	// Errand holds a stepped clock until it is done, for the parts of a start and an end that are not traced.
	Errand func() (done func())
	// Watch is given the pipe that a run prints to.
	Watch func(fd int) error
}

// trace readies a run for the tracer. It returns what to call once the tracer has it, or never will.
func (p *Program) trace(r *run) (started func()) {
	tracing := p.spec.Tracing
	if tracing == nil {
		return func() {}
	}
	r.traced = &tracer.Program{
		Node: p.spec.Node, Dir: p.launch.Dir, Strayed: tracing.Strayed, Warned: tracing.Warned,
		Stopped: func(name string) { p.stall(r, name, bySignal) },
		Gone: func() {
			done := tracing.Errand()
			go func() { // it ends with the run, whose keeper now has nothing left to keep
				defer done()
				<-r.finished
			}()
		},
	}
	return sync.OnceFunc(tracing.Errand())
}

func (p *Program) watch(output *os.File) (err error) {
	if p.spec.Tracing == nil {
		return nil
	}
	raw, err := output.SyscallConn()
	if err == nil {
		_ = raw.Control(func(fd uintptr) { err = p.spec.Tracing.Watch(int(fd)) }) // it has just been opened
	}
	return err
}

// Backlog reports whether the program has printed so much that it may soon have to wait for the lab to read that.
func (p *Program) Backlog() (has bool) {
	const much = 2048 // half of the smallest pipe
	p.mutex.Lock()
	output := p.latest.output
	p.mutex.Unlock()
	if raw, err := output.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { // a pipe that has been closed has none
			waiting, _ := unix.IoctlGetInt(int(fd), unix.TIOCINQ)
			has = waiting >= much
		})
	}
	return has
}
