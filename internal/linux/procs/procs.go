// Package procs looks at other processes: how they ended, and whether they have been stopped.
package procs

import (
	"fmt"
	"syscall"

	"golang.org/x/sys/unix"
)

// Ending says how a process ended, as in "exit status 3" or "killed by SIGSEGV".
func Ending(status syscall.WaitStatus) string {
	if status.Signaled() {
		return "killed by " + signalName(status.Signal())
	}
	const shellsBase = 128 // a shell or a wrapper adds the signal that killed its child
	code := status.ExitStatus()
	if name := unix.SignalName(syscall.Signal(code - shellsBase)); name != "" {
		return fmt.Sprintf("exit status %d, which stands for %s", code, name)
	}
	return fmt.Sprint("exit status ", code)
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
