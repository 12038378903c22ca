package routers

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/privilege"
	"testbed/internal/linux/procs"
	"testbed/internal/linux/rawio"
	"testbed/internal/model/forward"
	"testbed/internal/node/feed"
	"testbed/routing"
)

// A process is one run of the router program, and its feed.
type process struct {
	command *exec.Cmd
	conn    *net.UnixConn
	raw     syscall.RawConn
	ready   chan struct{}
	exited  chan struct{}

	tables         forward.Tables // what has come of the next; for listen alone
	watched        int            // of its descriptors; set before ready is closed
	dismissed      atomic.Bool    // it has given its last report, or the lab has killed it
	sent, answered atomic.Uint64  // messages that hold the clock
}

// launch starts a process, and waits until it can begin.
func (r *Router) launch(ctx context.Context, moreArguments ...string) (*process, error) {
	p := &process{ready: make(chan struct{}), exited: make(chan struct{})}
	theirs, err := p.openFeed()
	if err != nil {
		return nil, fmt.Errorf("opening a router's feed: %w", err)
	}
	spec := &r.spec
	p.command = exec.Command(spec.Program, slices.Concat(spec.Arguments, moreArguments, []string{"--feed"})...)
	p.command.Stdout, p.command.Stderr = spec.Log, spec.Log
	p.command.WaitDelay = time.Second // in case a child of it holds the log open
	p.command.ExtraFiles = []*os.File{theirs, r.pageFile, spec.Clock, r.slotFile}
	p.command.Dir = "/"
	p.command.Env = []string{"GOMAXPROCS=1", "GOGC=50", feed.ProtocolVariable + "=" + feed.Identity(spec.Protocol)}
	p.command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // Ctrl-C is for the lab, which ends its routers in order
	err = spec.Namespace.Do(func() error {
		rawio.Unfavour()
		// Go's monitor thread naps for 20 µs at a time while a program is busy, and each nap costs a waking. This lets
		// the kernel stretch them. A router's own timers are a timerfd, which it does not touch.
		_ = unix.Prctl(unix.PR_SET_TIMERSLACK, uintptr(5*time.Millisecond), 0, 0, 0)
		if err := privilege.LimitChildren(); err != nil {
			return err
		}
		return p.command.Start()
	})
	_ = theirs.Close() // the router has its own
	if err != nil {
		return nil, errors.Join(fmt.Errorf("starting a router: %w", err), p.conn.Close())
	}
	go r.listen(p) // it ends when the router closes its feed; kill and StopAll wait for it
	if err := p.awaitReady(ctx, spec.Log); err != nil {
		p.kill()
		return nil, errors.Join(err, p.conn.Close())
	}
	return p, nil
}

func (p *process) openFeed() (theirs *os.File, err error) {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	rawio.Enlarge(pair[0], 4<<20)
	ours, theirs := os.NewFile(uintptr(pair[0]), "feed"), os.NewFile(uintptr(pair[1]), "feed")
	defer ours.Close()
	conn, err := net.FileConn(ours)
	if err == nil {
		p.conn, _ = conn.(*net.UnixConn)
		p.raw, err = p.conn.SyscallConn()
	}
	if err != nil {
		return nil, errors.Join(err, theirs.Close())
	}
	return theirs, nil
}

func (p *process) awaitReady(ctx context.Context, log Log) error {
	select {
	case <-p.ready:
		return nil
	case <-p.exited:
		return fmt.Errorf("the router did not start (%s): %s", p.ending(), log.Head())
	case <-time.After(time.Minute):
		return errors.New("the router was not ready after a minute")
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (r *Router) listen(p *process) {
	buffer := make([]byte, feed.LargestMessage)
	const mostInputs = 16
	rights := make([]byte, unix.CmsgSpace(4*mostInputs)) // until it is ready; with no room, the kernel discards what is passed
	for {
		n, passed, _, _, err := p.conn.ReadMsgUnix(buffer, rights)
		watched := watchPassed(rights[:max(passed, 0)], r.spec.Watch)
		if errors.Is(err, unix.ECONNRESET) { // it left a message unread; its own may still be waiting
			continue
		} else if err != nil || n == 0 {
			break
		}
		if kind := feed.Kind(buffer[0]); kind != feed.Ready {
			r.take(p, kind, buffer[1:n])
			if kind.HoldsClock(r.spec.Stepped) {
				p.answered.Add(1)
			}
		} else if rights != nil {
			p.watched, rights = watched, nil
			close(p.ready)
		}
	}
	_ = p.command.Wait() // ProcessState has the outcome
	if !p.dismissed.Load() {
		r.spec.Died(p.ending())
	}
	close(p.exited)
}

func (r *Router) take(p *process, kind feed.Kind, body []byte) {
	switch kind {
	case feed.Dropped:
		if packet, why, ok := feed.DecodeDropped(body); ok {
			r.spec.Dropped(packet, why)
		}
	case feed.Recall:
		if len(body) == 4 {
			r.spec.Recall(routing.ReadAddr(body))
		}
	case feed.Logged, feed.Panicked:
		if at, line, ok := feed.DecodeLine(body); ok {
			r.spec.Said(kind, at, line)
		}
	case feed.Found:
		if took, _, ok := feed.DecodeLine(body); ok {
			r.spec.Found(took)
		}
	case feed.Prefixes:
		feed.DecodePrefixes(&p.tables, body)
	case feed.Tables:
		feed.DecodeTables(&p.tables, body)
		r.takeTables(p.tables)
		p.tables = forward.Tables{}
	case feed.Report:
		r.takeReport(body, false)
	case feed.Final:
		if r.takeReport(body, true) {
			p.dismissed.Store(true)
		}
	}
}

func (p *process) ending() string {
	return procs.Ending(p.command.ProcessState.Sys().(syscall.WaitStatus))
}

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

func (p *process) kill() {
	p.dismissed.Store(true)
	_ = p.command.Process.Kill() // it may have just exited
	_ = p.conn.CloseRead()       // in case a child of it holds the feed open
	<-p.exited
}

// StopAll asks the routers for their last reports, and waits for them to exit. When none has for so long, it kills
// the rest, and returns them.
func StopAll(routers []*Router, patience time.Duration) (killed []*Router) {
	const nap = 100 * time.Millisecond
	var left []*process
	for _, r := range routers {
		r.send([]byte{byte(feed.Stop)})
		left = append(left, r.process.Load())
	}
	for waited := time.Duration(0); len(left) > 0 && waited < patience; {
		select {
		case <-left[0].exited:
			left, waited = left[1:], 0
		case <-time.After(nap):
			before := len(left)
			left = slices.DeleteFunc(left, func(p *process) bool { return !p.running() })
			waited += nap
			if len(left) < before {
				waited = 0
			}
			for _, p := range left {
				_ = p.command.Process.Signal(syscall.SIGCONT) // one that has been stopped can still report
			}
		}
	}
	for _, r := range routers {
		if p := r.process.Load(); p.running() {
			p.kill()
			killed = append(killed, r)
		}
	}
	return killed
}
