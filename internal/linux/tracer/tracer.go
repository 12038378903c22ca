// Package tracer puts other people's programs on a lab's clock, unchanged.
//
// A program reads the time from package vdso's library. A seccomp filter stops it, under ptrace, at each system call
// that waits for a time or sets a timer. The wait then goes on in the kernel with no limit, and is interrupted when the
// lab's clock reaches the deadline. So descriptors, futexes and signals behave as they always do.
package tracer

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/tcpdiag"
	"testbed/internal/linux/vdso"
	"testbed/internal/model/clock"
)

// Options say what a tracer serves. The functions are called on its thread.
type Options struct {
	Nodes int
	Clock *vdso.Clock
	// Past is what the clock read when the kernel's date was so long after 1970, if that is still known.
	Past func(date time.Duration) (time.Duration, bool)
	// Connected, if it is given, is told of each TCP connection.
	Connected func(node int, c tcpdiag.Connection)
}

// A Tracer has a thread of its own, because the kernel takes requests about a traced thread only from the one that
// attached to it. Adopt, End, Lend and Close are for any goroutine. The other methods are for whoever is lent the thread.
type Tracer struct {
	options Options
	timers  clock.Clock
	threads map[int]*thread
	early   map[int]earlyStop
	nodes   [][]*process
	stops   []uint64       // by node
	stir    func(node int) // told when a timer or an order sets a node's threads going
	call    call           // the one in hand
	looked  []*thread      // room for Look
	place   func(tid int)  // for each thread that is adopted
	loan    func()
	closed  bool

	bell    int // an eventfd
	mutex   sync.Mutex
	orders  []func()
	ordered atomic.Bool
	ended   chan struct{}
}

// New starts a tracer's thread.
func New(options Options) (*Tracer, error) {
	bell, err := unix.Eventfd(0, unix.EFD_NONBLOCK|unix.EFD_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("eventfd: %w", err)
	}
	t := &Tracer{
		options: options, threads: map[int]*thread{}, early: map[int]earlyStop{}, nodes: make([][]*process, options.Nodes),
		stops: make([]uint64, options.Nodes), stir: func(int) {}, place: func(int) {}, bell: bell, ended: make(chan struct{}),
	}
	go t.serve() // Close ends it, and waits
	return t, nil
}

// Close kills whatever is still traced, which could not run on without a tracer.
func (t *Tracer) Close() {
	t.order(func() { t.closed = true })
	<-t.ended
	t.mutex.Lock()
	defer t.mutex.Unlock()
	_ = unix.Close(t.bell)
	t.bell = -1
}

func (t *Tracer) order(do func()) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.orders = append(t.orders, do)
	t.ordered.Store(true)
	t.ring()
}

func (t *Tracer) ring() { _, _ = unix.Write(t.bell, []byte{1, 0, 0, 0, 0, 0, 0, 0}) } // fails only once it is closed

// Attend carries out what other goroutines have asked for.
func (t *Tracer) Attend() {
	if !t.ordered.Load() {
		return
	}
	t.mutex.Lock()
	orders := t.orders
	t.orders = nil
	t.ordered.Store(false)
	t.mutex.Unlock()
	for _, do := range orders {
		do()
	}
}

// Lend gives the thread to a function, which must then call Attend, Sweep and Expire itself. It does not wait.
func (t *Tracer) Lend(stir func(node int), borrower func()) {
	t.order(func() {
		t.loan = func() {
			defer hush()()
			t.stir = stir
			borrower()
			t.stir = func(int) {}
		}
	})
}

func (t *Tracer) serve() {
	defer close(t.ended)
	runtime.LockOSThread() // never unlocked, so the thread ends here
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	for !t.closed {
		if t.follow(); t.loan != nil {
			t.loan()
			t.loan = nil
		}
	}
	t.killAll()
}

// follow serves programs while the clock runs by itself.
func (t *Tracer) follow() {
	const nap = 200 * time.Microsecond    // while the clock is held just short of a deadline
	const longest = 50 * time.Millisecond // and then it sees whether signals still come
	defer t.ringAtStops()()
	waits, rings := []unix.PollFd{{Fd: int32(t.bell), Events: unix.POLLIN}}, make([]byte, 8)
	for before := time.Duration(0); ; {
		if t.Attend(); t.closed || t.loan != nil {
			return
		}
		t.Expire()
		wait := longest
		if t.Sweep(func(int) {}) {
			continue
		} else if due, set := t.timers.Next(); set {
			wait = min(max(t.options.Clock.Until(due), 0), longest)
		}
		if now := t.now(); now == before {
			wait = max(wait, nap)
		} else {
			before = now
		}
		if quiet.loans.Load() > 0 { // to another lab of this process, so no signal will come
			wait = min(wait, nap)
		}
		timeout := unix.NsecToTimespec(int64(wait))
		if n, _ := unix.Ppoll(waits, &timeout, nil); n > 0 {
			_, _ = unix.Read(t.bell, rings) // only to clear it
		}
	}
}

// ringAtStops is for a SIGCHLD that comes just before the thread sleeps, or goes to another.
func (t *Tracer) ringAtStops() (stop func()) {
	stops := make(chan os.Signal, 1)
	signal.Notify(stops, unix.SIGCHLD)
	var ringing sync.WaitGroup
	ringing.Go(func() {
		for range stops {
			t.ring()
		}
	})
	return func() {
		signal.Stop(stops)
		close(stops)
		ringing.Wait()
	}
}

func (t *Tracer) now() time.Duration { return t.options.Clock.Now() }

// Next is the earliest deadline, as the programs' clock will read then.
func (t *Tracer) Next() (time.Duration, bool) { return t.timers.Next() }

// Expire ends the waits and fires the timers that are due.
func (t *Tracer) Expire() { t.timers.Advance(t.now()) }

// Sweep deals with whichever threads have stopped, after telling of their nodes. It reports whether any had.
func (t *Tracer) Sweep(found func(node int)) (some bool) {
	for range len(t.threads) + 1 { // one that stops again and again must not keep the others' timers waiting
		tid, status, _ := waitFor(-1)
		if tid <= 0 {
			break
		}
		if th := t.threads[tid]; th != nil && status.Stopped() {
			found(th.process.program.Node)
		} else if th != nil {
			t.stir(th.process.program.Node)
		}
		t.stopped(tid, status)
		some = true
	}
	if !some {
		t.endOrphans()
	}
	return some
}

// waitFor never takes one of this process's own children: __WCLONE leaves only those that the thread traces.
func waitFor(tid int) (int, unix.WaitStatus, unix.Errno) {
	var status unix.WaitStatus
	found, _, errno := unix.RawSyscall6(unix.SYS_WAIT4, uintptr(tid), uintptr(unsafe.Pointer(&status)), unix.WNOHANG|unix.WCLONE|unix.WNOTHREAD, 0, 0, 0)
	return int(found), status, errno
}

func (t *Tracer) killAll() {
	for tid, stop := range t.early {
		if stop.status.Stopped() {
			_ = unix.Kill(tid, unix.SIGKILL) // it may have ended
		}
	}
	for deadline := time.Now().Add(time.Second); len(t.threads) > 0 && time.Now().Before(deadline); {
		for _, th := range t.threads {
			_ = unix.Kill(th.process.pid, unix.SIGKILL)
		}
		if !t.Sweep(func(int) {}) {
			time.Sleep(time.Millisecond)
		}
	}
	for _, th := range t.threads { // the kernel lets go of them with this thread
		t.forget(th)
	}
}

var errClosed = errors.New("the lab has ended")
