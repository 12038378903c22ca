package procs

import (
	"bytes"
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// A State is a process's, as `ps` shows it.
type State byte

// The states in which a process does not run until another acts.
const (
	BySignal   State = 'T'
	ByDebugger State = 't'
	Zombie     State = 'Z'
)

// A Process is one that does not run.
type Process struct {
	PID    int // in its own namespace
	Name   string
	State  State
	Status syscall.WaitStatus // of a zombie
	// Turns changes whenever a debugger lets it run.
	Turns string
}

// Standing lists the processes that do not run, in the PID namespace of a process that has mounted its own /proc.
func Standing(pid int) (standing []Process) {
	path := fmt.Sprintf("/proc/%d/root/proc/", pid)
	dir, err := os.Open(path)
	if err != nil { // it has ended
		return nil
	}
	defer dir.Close()
	var theirs, ours unix.Stat_t
	if unix.Fstat(int(dir.Fd()), &theirs) != nil || unix.Stat("/proc", &ours) != nil || theirs.Dev == ours.Dev {
		return nil
	}
	names, _ := dir.Readdirnames(0) // whatever could be read
	for _, name := range names {
		if name[0] < '0' || name[0] > '9' {
			continue
		}
		if process, ok := parseStat(readIn(dir, name+"/stat")); ok {
			if process.State == ByDebugger {
				_, process.Turns, _ = strings.Cut(string(readIn(dir, name+"/status")), "voluntary_ctxt_switches")
			}
			standing = append(standing, process)
		}
	}
	return standing
}

// readIn returns nothing if the process has ended.
func readIn(dir *os.File, name string) []byte {
	fd, err := unix.Openat(int(dir.Fd()), name, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil
	}
	defer unix.Close(fd)
	content := make([]byte, 4096)
	n, _ := unix.Read(fd, content)
	return content[:max(n, 0)]
}

// parseStat reads /proc/PID/stat, and is false for a process that runs.
func parseStat(stat []byte) (p Process, standing bool) {
	const stateField, exitField = 3, 52 // as proc(5) numbers them
	open, shut := bytes.IndexByte(stat, '('), bytes.LastIndexByte(stat, ')')
	if open < 1 || shut < open || len(stat) < shut+3 {
		return p, false
	}
	p.State = State(stat[shut+2])
	if p.State != BySignal && p.State != ByDebugger && p.State != Zombie {
		return p, false
	}
	p.Name = string(stat[open+1 : shut])
	p.PID, _ = strconv.Atoi(string(stat[:open-1])) // the kernel wrote it
	if fields := strings.Fields(string(stat[shut+1:])); p.State == Zombie && len(fields) > exitField-stateField {
		status, _ := strconv.Atoi(fields[exitField-stateField])
		p.Status = syscall.WaitStatus(status)
	}
	return p, true
}
