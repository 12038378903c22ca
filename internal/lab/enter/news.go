package enter

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/procs"
)

// newsFD is a keeper's pipe to the lab.
const newsFD = 3

// news is of a process that has been stopped, been killed, or exited with a status other than 0.
type news struct {
	Status syscall.WaitStatus
	Name   string // of one that has been stopped
	Forked bool   // it is not the one that the keeper started
}

// collect waits for every process, and tells the lab of those that stop or fail.
func collect(started int) {
	for {
		var status syscall.WaitStatus
		pid, err := syscall.Wait4(-1, &status, syscall.WUNTRACED, nil)
		if errors.Is(err, unix.ECHILD) {
			return
		}
		if err != nil || status == 0 {
			continue
		}
		n := news{Status: status, Forked: pid != started}
		if status.Stopped() {
			name, _ := os.ReadFile(fmt.Sprintf("/proc/%d/comm", pid)) // it may have been killed since
			n.Name = strings.TrimSpace(string(name))
		}
		message, _ := json.Marshal(n)      // plain values cannot fail
		_, _ = unix.Write(newsFD, message) // if the lab has gone there is nobody to tell
	}
}

// Follow reads a keeper's pipe until the keeper ends, and tells of each of its children that stops or fails.
func Follow(pipe io.Reader, stopped func(name string), failed func(error)) {
	decoder := json.NewDecoder(pipe)
	for {
		var n news
		switch err := decoder.Decode(&n); {
		case err != nil:
			return
		case n.Status.Stopped():
			stopped(n.Name)
		case n.Forked:
			failed(errors.New("a process that it had forked: " + procs.Ending(n.Status)))
		default:
			failed(errors.New(procs.Ending(n.Status)))
		}
	}
}
