package tracer

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/vdso"
)

const probeName = "testbed-clock-probe"

// A probe is a second process of the same program. It submits once its input is closed, and then does nothing more.
func init() {
	if len(os.Args) != 1 || os.Args[0] != probeName {
		return
	}
	_, _ = os.Stdin.Read(make([]byte, 1))
	_ = unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) // so that `doctor` needs no privilege to ask
	if err := Submit(); err != nil {
		fmt.Print(err)
	}
	os.Exit(0)
}

// Probe finds out whether this host lets a lab trace its programs.
func Probe() error {
	clock, err := vdso.New(func() time.Duration { return 0 }) // nobody reads it
	if err != nil {
		return err
	}
	clock.Close()
	if err := probeDescriptors(); err != nil {
		return err
	}
	outcome := make(chan error)
	go func() { // it ends once its answer has been taken
		runtime.LockOSThread() // never unlocked, so the thread ends here
		outcome <- probeTracing()
	}()
	return <-outcome
}

func probeDescriptors() error {
	event, err := unix.Eventfd(0, unix.EFD_CLOEXEC)
	if err != nil {
		return fmt.Errorf("eventfd: %w", err)
	}
	defer unix.Close(event)
	self, err := unix.PidfdOpen(os.Getpid(), 0)
	if err != nil {
		return fmt.Errorf("pidfd_open: %w", err)
	}
	defer unix.Close(self)
	own, err := unix.PidfdGetfd(self, event, 0)
	if err != nil {
		return fmt.Errorf("pidfd_getfd: %w", err)
	}
	defer unix.Close(own)
	if _, err := unix.Preadv2(own, [][]byte{make([]byte, 8)}, -1, unix.RWF_NOWAIT); !errors.Is(err, unix.EAGAIN) {
		return fmt.Errorf("reading an eventfd without waiting: %w", err)
	}
	return nil
}

func probeTracing() error {
	var said strings.Builder
	probe := &exec.Cmd{Path: "/proc/self/exe", Args: []string{probeName}, Stdout: &said}
	input, err := probe.StdinPipe()
	if err == nil {
		err = probe.Start()
	}
	if err != nil {
		return err
	}
	refusal := attachBriefly(probe.Process.Pid)
	_ = input.Close()
	if err := errors.Join(refusal, probe.Wait()); err != nil || said.Len() == 0 {
		return err
	}
	return errors.New(said.String())
}

func attachBriefly(pid int) error {
	if errno := ptrace(unix.PTRACE_SEIZE, pid, unix.PTRACE_O_TRACESECCOMP); errno != 0 {
		return fmt.Errorf("ptrace: %w", errno)
	}
	_ = ptrace(unix.PTRACE_INTERRUPT, pid, 0)
	var status unix.WaitStatus
	_, _ = unix.Wait4(pid, &status, unix.WALL, nil)
	_ = ptrace(unix.PTRACE_DETACH, pid, 0)
	return nil
}
