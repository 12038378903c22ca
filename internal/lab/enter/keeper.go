package enter

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/fabric"
	"testbed/internal/linux/tracer"
)

// A keeper is a second process of the same program: the first of a new PID namespace, in which it starts one command.
// So a daemon that forks into the background is still seen to run, and all of it ends with the keeper.
const keeperName = "testbed-node"

// Any program that can start a lab links this package, and so can be a keeper.
func init() {
	if len(os.Args) < 3 || os.Args[0] != keeperName {
		return
	}
	if err := keep(os.Args[1], os.Args[2:]); err != nil {
		fmt.Fprintln(os.Stderr, "testbed:", err)
		os.Exit(cannotRun)
	}
	os.Exit(0)
}

// Command runs a program under a keeper, with its node's view of the host. It must be started from inside the node's
// network namespace. SIGTERM reaches everything that the program has started. The socket is for Follow.
// mounts is the namespace of the node's image, or nil.
func Command(ctx context.Context, node string, launch Launch, arguments []string, news, mounts *os.File) *exec.Cmd {
	described, _ := json.Marshal(launch) // plain values cannot fail
	command := exec.CommandContext(ctx, "/proc/self/exe")
	command.Args, command.Stdin = append([]string{keeperName, node}, arguments...), strings.NewReader(string(described))
	command.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Cloneflags: unix.CLONE_NEWPID | unix.CLONE_NEWNS | unix.CLONE_NEWUTS}
	command.ExtraFiles = []*os.File{news, mounts}
	return command
}

// keep returns once no process is left.
func keep(node string, arguments []string) error {
	syscall.CloseOnExec(newsFD)
	stops := make(chan os.Signal, 1)
	signal.Notify(stops, unix.SIGTERM)
	var launch Launch
	if err := json.NewDecoder(os.Stdin).Decode(&launch); err != nil {
		return err
	}
	entry := launch.Entry
	if os.Getpid() != 1 { // the signal below is for a namespace of our own
		return errors.New("only a lab starts a keeper")
	}
	if err := showNode(node, entry); err != nil {
		return err
	}
	hostsProc, err := os.Open("/proc")
	if err != nil {
		return err
	}
	defer hostsProc.Close()
	mountProc()
	for _, sysctl := range launch.Sysctls {
		if err := fabric.SetSysctl(sysctl[0], sysctl[1]); err != nil {
			return err
		}
	}
	spreadIDs(entry.Program, entry.Programs)
	command := launch.command(node, arguments)
	command.Dir, command.Stdout, command.Stderr = entry.Dir, os.Stdout, os.Stderr
	if entry.Tracer == 0 {
		err = command.Start()
	} else {
		err = startTraced(command, hostsProc)
	}
	if err != nil {
		return err
	}
	go func() { // it ends at the first SIGTERM, or with the process
		<-stops
		_ = unix.Kill(-1, unix.SIGTERM) // they may have ended
		_ = unix.Kill(-1, unix.SIGCONT) // or have been stopped
	}()
	collect(command.Process.Pid)
	return nil
}

// mountProc shows the ids of the caller's own PID namespace, where the host allows that.
func mountProc() {
	_ = unix.Mount("proc", "/proc", "proc", unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, "")
}

// startTraced starts a command from a thread that the lab has adopted, and that then ends. The keeper's others stay free.
func startTraced(command *exec.Cmd, hostsProc *os.File) error {
	outcome := make(chan error)
	go func() { // it ends once its answer has been taken
		runtime.LockOSThread() // never unlocked, so the thread ends here
		err := askToBeAdopted(hostsProc)
		if err == nil {
			err = tracer.Submit()
		}
		if err == nil {
			err = command.Start()
		}
		outcome <- err
	}()
	return <-outcome
}

// spreadIDs has this PID namespace give out ids far from those of the node's other programs. Programs take their id
// to be unique on their host: ping knows its own replies by it, and others name files in /run after it.
func spreadIDs(program, programs int) {
	const usualLimit, fallbackGap = 32768, 100
	first := program * (usualLimit / max(programs, 1))
	if first == 0 || os.WriteFile("/proc/sys/kernel/ns_last_pid", strconv.AppendInt(nil, int64(first), 10), 0) == nil {
		return
	}
	for range program * fallbackGap { // where that cannot be set, each thread uses an id up
		ended := make(chan struct{})
		go func() { // it ends at once, and its locked thread with it
			runtime.LockOSThread()
			close(ended)
		}()
		<-ended
	}
}
