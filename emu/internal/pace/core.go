package pace

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"
)

// takeCore puts the stepper and all of the nodes' threads on one core, until leave is called. Few of them have work at
// any instant, and to wake one on another core can take ten times as long. Whatever fails here costs only speed.
func (s *Stepper) takeCore() (leave func()) {
	var all, one unix.CPUSet
	if unix.SchedGetaffinity(0, &all) != nil {
		return func() {}
	}
	core, release := claimCore(&all)
	one.Set(core)
	niceness, _ := unix.Getpriority(unix.PRIO_PROCESS, 0)
	_ = unix.Setpriority(unix.PRIO_PROCESS, 0, max(20-niceness, 0)) // or the kernel would not let it yield
	_ = unix.SchedSetaffinity(0, &one)
	s.placeThreads(func(tid int) { place(tid, &one, unix.SCHED_BATCH) })
	procs := runtime.GOMAXPROCS(0)
	if procs == 1 {
		runtime.GOMAXPROCS(2) // the lab's other goroutines must run while this one looks
	}
	return func() {
		if procs == 1 {
			runtime.GOMAXPROCS(1)
		}
		s.placeThreads(func(tid int) { place(tid, &all, unix.SCHED_NORMAL) })
		_ = unix.SchedSetaffinity(0, &all)
		release()
	}
}

// claimCore prefers the core that the kernel has chosen, unless another lab has that.
func claimCore(allowed *unix.CPUSet) (core int, release func()) {
	var current uint32
	_, _, _ = unix.RawSyscall(unix.SYS_GETCPU, uintptr(unsafe.Pointer(&current)), 0, 0)
	claim, err := unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return int(current), func() {}
	}
	release = func() { _ = unix.Close(claim) }
	const most = int(unsafe.Sizeof(*allowed)) * 8
	for i := range most {
		if core := (int(current) + i) % most; allowed.IsSet(core) && unix.Bind(claim, &unix.SockaddrUnix{Name: fmt.Sprint("@testbed-core-", core)}) == nil {
			return core, release
		}
	}
	return int(current), release
}

// place also sets a thread's policy. Under SCHED_BATCH those that are woken together run in a row, without the stepper between.
func place(tid int, cores *unix.CPUSet, policy uintptr) {
	var noPriority int32
	_ = unix.SchedSetaffinity(tid, cores)
	_, _, _ = unix.RawSyscall(unix.SYS_SCHED_SETSCHEDULER, uintptr(tid), policy, uintptr(unsafe.Pointer(&noPriority)))
}

func (s *Stepper) placeThreads(place func(tid int)) {
	s.Tracer.Place(place)
	for node := range s.followers {
		router := s.followers[node].router
		if router == nil || !router.Up() {
			continue
		}
		threads, _ := os.ReadDir(fmt.Sprintf("/proc/%d/task", router.PID()))
		for _, thread := range threads {
			if tid, err := strconv.Atoi(thread.Name()); err == nil {
				place(tid)
			}
		}
	}
}
