package host

import (
	"fmt"
	"os"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/internal/model/clock"
	"testbed/internal/model/counters"
	"testbed/internal/node/feed"
	"testbed/internal/node/labtime"
)

// A loop waits for descriptors and timers. Its epoll descriptor is parked in the Go runtime's own, so a sleeping
// router holds no thread in a system call. Timers use a timerfd, which is exact where Go's round up to 1 ms.
type loop struct {
	mutex   sync.Mutex // held by whichever goroutine is running the protocol
	clock   clock.Clock
	time    *labtime.Clock
	lag     *counters.Histogram
	stopped bool
	// beforeTimers lets what has been put off be seen before a timer acts on its absence.
	beforeTimers func()

	poller      *os.File
	epoll       int
	alarm, bell int
	alarmSetFor time.Duration
	handlers    map[int32]func()
	busiest     []func()
	inputs      []int // every descriptor that it waits for

	receivers []func() (more bool) // of the busiest sockets
	receiving bool
	slot      *feed.Slot // nil outside a lab
	progress  feed.Progress
}

func (h *Host) openLoop() (err error) {
	l := &loop{lag: &h.Lag, beforeTimers: func() {}, handlers: map[int32]func(){}}
	h.loop = l
	if l.epoll, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC); err != nil {
		return fmt.Errorf("epoll: %w", err)
	}
	if err := unix.SetNonblock(l.epoll, true); err != nil {
		return fmt.Errorf("epoll: %w", err)
	}
	l.poller = os.NewFile(uintptr(l.epoll), "epoll")
	h.undo = append(h.undo, func() { _ = l.poller.Close() })
	if l.alarm, err = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC); err != nil {
		return fmt.Errorf("timerfd: %w", err)
	}
	h.closeLater(l.alarm)
	if l.bell, err = unix.Eventfd(0, unix.EFD_NONBLOCK|unix.EFD_CLOEXEC); err != nil {
		return fmt.Errorf("eventfd: %w", err)
	}
	h.closeLater(l.bell)
	if err := l.watch(l.alarm, unix.EPOLLET, func() { l.alarmSetFor = 0 }); err != nil {
		return err
	}
	return l.watch(l.bell, 0, func() { l.stopped = true })
}

func (l *loop) watch(fd int, flags uint32, readable func()) error {
	l.handlers[int32(fd)], l.inputs = readable, append(l.inputs, fd)
	if err := unix.EpollCtl(l.epoll, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN | flags, Fd: int32(fd)}); err != nil {
		return fmt.Errorf("epoll: %w", err)
	}
	return nil
}

// watchBusiest is watch for the socket that most wakings are for. The runtime waits on it directly, on a goroutine of
// its own, which saves two of the five system calls of each waking. readable reports whether more may be waiting.
func (h *Host) watchBusiest(fd int, readable func() (more bool)) error {
	own, err := unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return err
	}
	l, file := h.loop, os.NewFile(uintptr(own), "socket")
	h.undo = append(h.undo, func() { _ = file.Close() })
	conn, err := file.SyscallConn()
	l.receivers, l.inputs = append(l.receivers, readable), append(l.inputs, fd)
	l.busiest = append(l.busiest, func() {
		_ = conn.Read(func(uintptr) (done bool) { // it ends when the file is closed
			for more := true; more && !done; {
				l.mutex.Lock()
				done = l.stopped
				if !done {
					began := l.time.Now()
					l.beginTurn()
					more = !l.catchUp()
					l.noteTurn(began)
					l.rest()
				}
				l.mutex.Unlock()
			}
			return done
		})
	})
	return err
}

// rearm renews a watch that was made with EPOLLONESHOT.
func (l *loop) rearm(fd int) error {
	return unix.EpollCtl(l.epoll, unix.EPOLL_CTL_MOD, fd, &unix.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLONESHOT, Fd: int32(fd)})
}

// stop ends run, from another goroutine.
func (l *loop) stop() {
	_, _ = unix.Write(l.bell, []byte{1, 0, 0, 0, 0, 0, 0, 0}) // fails only once the loop is closed
}

// end is stop for whoever holds the mutex. That need not be run's goroutine, so it rings too.
func (l *loop) end() {
	l.stopped = true
	l.stop()
}

func (l *loop) run() error {
	conn, err := l.poller.SyscallConn()
	if err != nil {
		return err
	}
	var events [8]unix.EpollEvent
	for _, serve := range l.busiest {
		go serve() // it ends when Host.Close closes its socket
	}
	return conn.Read(func(uintptr) (done bool) {
		l.mutex.Lock()
		defer l.mutex.Unlock()
		for l.rest(); !l.stopped; l.rest() {
			n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(l.epoll), uintptr(unsafe.Pointer(&events[0])), uintptr(len(events)), 0, 0, 0)
			if errno != 0 || n == 0 {
				return false
			}
			began := l.time.Now()
			l.beginTurn()
			l.holdAt(began)
			l.catchUp()
			for _, event := range events[:n] {
				if !l.stopped {
					l.handlers[event.Fd]()
				}
			}
			l.noteTurn(began)
		}
		return true
	})
}
