package tracer

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// This file tells whether a node's programs have anything to do.

// A State is that of all of a node's threads.
type State int

// The states. Each is the greatest of the threads'.
const (
	Asleep  State = iota
	Polling       // it is kept waiting, because it reads the time or looks at descriptors in a loop
	Running
)

// Resume deals with those of a node's threads that have stopped, and reports whether any had.
func (t *Tracer) Resume(node int) (some bool) {
	for _, th := range t.threadsOf(node) {
		some = t.threads[th.tid] == th && t.collect(th) || some
	}
	return some
}

// threadsOf is a copy, which is good until the next call.
func (t *Tracer) threadsOf(node int) []*thread {
	t.looked = t.looked[:0]
	for _, p := range t.nodes[node] {
		t.looked = append(t.looked, p.threads...)
	}
	return t.looked
}

// Look finds the state of a node's threads. Asleep holds only if the node's Effort was the same from before Resume until
// after this: a thread may have run, or woken another, while it was looked at.
func (t *Tracer) Look(node int) (state State) {
	for _, th := range t.threadsOf(node) {
		if state = max(state, t.stateOf(th)); state == Running {
			return Running
		}
	}
	return state
}

func (t *Tracer) collect(th *thread) bool {
	tid, status, errno := waitFor(th.tid)
	if tid > 0 {
		t.stopped(tid, status)
	} else if errno == unix.ECHILD { // it is in an exec, and has taken its process's id
		t.Sweep(t.stir)
	}
	return tid > 0
}

func (t *Tracer) stateOf(th *thread) State {
	if !th.process.begun { // it waits for threads of the lab's own, which are not traced
		return Running
	}
	switch letter := th.letter(); {
	case letter == 'S' && th.isBlocked():
		if t.noteDialled(th); th.wait.looks > 0 && th.after != nil {
			return Polling
		}
		return Asleep
	case letter != 't' && letter != 'Z':
		return Running
	case t.collect(th):
		return Running
	case th.reading.put != nil:
		return Polling
	case th.parked || letter == 'Z' && len(th.process.threads) > 1: // a first thread stays until the others have ended
		return Asleep
	}
	return Running
}

// isBlocked confirms the letter S, which a thread also has while it decides whether to sleep. It cannot stand in for
// the letter: it is true of a thread that has been woken, until that thread's core has heard of it.
func (th *thread) isBlocked() bool {
	var start [1]byte // of "running", or of the number of a system call
	th.readProc(&th.callFile, "syscall", start[:])
	return start[0] != 'r'
}

// letter is a thread's state as `ps` shows it, or 0.
func (th *thread) letter() byte {
	var start [40]byte // the id, a name of at most 15 bytes in brackets, the state, and then only numbers
	th.readProc(&th.statFile, "stat", start[:])
	if shut := bytes.LastIndexByte(start[:], ')'); shut > 0 && shut+2 < len(start) {
		return start[shut+2]
	}
	return 0
}

// readProc keeps the file open. It reads nothing if the thread has ended.
func (th *thread) readProc(file *int, name string, room []byte) {
	if *file == 0 {
		fd, err := unix.Open(fmt.Sprintf("/proc/%d/task/%d/%s", th.process.pid, th.tid, name), unix.O_RDONLY|unix.O_CLOEXEC, 0)
		if errors.Is(err, unix.EMFILE) {
			th.process.stray("has more threads than the lab may open files for: raise `ulimit -Hn`")
		}
		if err != nil {
			return
		}
		*file = fd
	}
	_, _, _ = unix.RawSyscall6(unix.SYS_PREAD64, uintptr(*file), uintptr(unsafe.Pointer(&room[0])), uintptr(len(room)), 0, 0, 0)
}

func (th *thread) closeFiles() {
	for _, file := range []*int{&th.statFile, &th.callFile} {
		if *file != 0 {
			_ = unix.Close(*file)
		}
		*file = 0
	}
}

// WantsCore reports whether one of a node's threads runs, or would if it had a core.
func (t *Tracer) WantsCore(node int) bool {
	return slices.ContainsFunc(t.threadsOf(node), func(th *thread) bool { return th.letter() == 'R' })
}

// Stops is how often a node's threads have stopped for the tracer.
func (t *Tracer) Stops(node int) uint64 { return t.stops[node] }

// Effort is the processor time of a node's processes. It changes whenever one of their threads goes to sleep.
func (t *Tracer) Effort(node int) (sum time.Duration) {
	for _, p := range t.nodes[node] {
		sum += p.effort()
	}
	return sum
}

func (p *process) effort() time.Duration {
	const exact = 2 // CPUCLOCK_SCHED
	var used unix.Timespec
	_, _, _ = unix.RawSyscall(unix.SYS_CLOCK_GETTIME, uintptr(^p.pid<<3|exact), uintptr(unsafe.Pointer(&used)), 0) // it may have ended
	return time.Duration(used.Nano())
}

// Busy reports whether any thread has work, while the clock runs by itself. It is for any goroutine.
func (t *Tracer) Busy() bool {
	outcome := make(chan bool, 1)
	t.order(func() {
		some := false
		for _, th := range t.threads {
			some = some || th.letter() != 'S' && !th.parked
		}
		outcome <- some
	})
	select {
	case some := <-outcome:
		return some
	case <-t.ended:
		return false
	}
}

// Ending reports whether a node has a program that has been told to end, and has yet to.
func (t *Tracer) Ending(node int) bool {
	return slices.ContainsFunc(t.nodes[node], func(p *process) bool { return p.program.ending })
}

// HasGuest reports whether a node has one.
func (t *Tracer) HasGuest(node int) bool {
	return slices.ContainsFunc(t.nodes[node], func(p *process) bool { return p.program.Guest })
}

// Blame says that the busiest of a node's processes that are awake cannot follow the clock, or else the busiest of all.
func (t *Tracer) Blame(node int, how string) {
	awake := slices.DeleteFunc(slices.Clone(t.nodes[node]), func(p *process) bool {
		return !slices.ContainsFunc(p.threads, func(th *thread) bool { return th.letter() != 'S' })
	})
	if len(awake) == 0 {
		awake = t.nodes[node]
	}
	if len(awake) > 0 {
		slices.MaxFunc(awake, func(a, b *process) int { return cmp.Compare(a.effort(), b.effort()) }).stray(how)
	}
}

// statusNumber is a field of a thread's status, or 0 if it has ended.
func statusNumber(tid int, key string, base int) uint64 {
	number, _ := procNumber(fmt.Sprintf("/proc/%d/status", tid), key, base)
	return number
}

// procNumber reads the last number on a line that starts with a key and a colon.
func procNumber(path, key string, base int) (uint64, bool) {
	content, _ := os.ReadFile(path)
	for line := range strings.Lines(string(content)) {
		if fields := strings.Fields(line); len(fields) > 1 && fields[0] == key+":" {
			number, err := strconv.ParseUint(fields[len(fields)-1], base, 64)
			return number, err == nil
		}
	}
	return 0, false
}
