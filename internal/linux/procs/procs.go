// Package procs looks at other processes: how they ended, and whether they have been stopped.
package procs

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"syscall"

	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"
)

// Ending says how a process ended, as in "exit status 3" or "killed by SIGSEGV".
func Ending(status syscall.WaitStatus) string {
	if status.Signaled() {
		return "killed by " + signalName(status.Signal())
	}
	code := status.ExitStatus()
	if name := unix.SignalName(syscall.Signal(code - shellsBase)); name != "" {
		return fmt.Sprintf("exit status %d, which stands for %s", code, name)
	}
	return fmt.Sprint("exit status ", code)
}

// A shell or a wrapper adds to this the signal that killed its child.
const shellsBase = 128

// A Failure is how a process has ended, if not with status 0.
type Failure syscall.WaitStatus

func (f Failure) Error() string { return Ending(syscall.WaitStatus(f)) }

// Signal is the one that killed it or its child, or 0.
func (f Failure) Signal() syscall.Signal {
	status := syscall.WaitStatus(f)
	if status.Signaled() {
		return status.Signal()
	} else if signal := syscall.Signal(status.ExitStatus() - shellsBase); unix.SignalName(signal) != "" {
		return signal
	}
	return 0
}

// FailureOf makes a Failure of the error from a command that ran.
func FailureOf(err error) error {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return Failure(exit.Sys().(syscall.WaitStatus))
	}
	return err
}

// SignalChildren returns how many got it.
func SignalChildren(parent int, signal syscall.Signal) (count int) {
	all, _ := procfs.AllProcs() // whatever could be read
	isChild := func(p procfs.Proc) bool {
		stat, err := p.Stat()
		return err == nil && stat.PPID == parent
	}
	// Those whose parent the signal kills would become children in their turn.
	for _, child := range slices.DeleteFunc(all, func(p procfs.Proc) bool { return !isChild(p) }) {
		// Taken before a second check, the handle cannot come to mean another process that is given the same id.
		if handle, err := os.FindProcess(child.PID); err == nil {
			if isChild(child) && handle.Signal(signal) == nil {
				count++
			}
			_ = handle.Release()
		}
	}
	return count
}

func signalName(signal syscall.Signal) string {
	if name := unix.SignalName(signal); name != "" {
		return name
	}
	return fmt.Sprint("signal ", int(signal))
}

// A Change is what a signal has done to a child process.
type Change int

// The changes.
const (
	Unchanged Change = iota
	Stopped
	Continued
)

// Changed is the latest change to a child since the last call. Each is announced by SIGCHLD.
func Changed(child int) Change {
	const stopped, continued = 5, 6 // CLD_STOPPED and CLD_CONTINUED
	var info unix.Siginfo
	_ = unix.Waitid(unix.P_PID, child, &info, unix.WSTOPPED|unix.WCONTINUED|unix.WNOHANG, nil) // it may have ended
	switch info.Code {
	case stopped:
		return Stopped
	case continued:
		return Continued
	}
	return Unchanged
}
