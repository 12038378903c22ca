package enter

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/procs"
)

// newsFD is a keeper's socket to the lab.
const newsFD = 3

// news is of a process that has been stopped, been killed, or exited with a status other than 0.
type news struct {
	Status syscall.WaitStatus
	Name   string // of one that has been stopped
	Forked bool   // it is not the one that the keeper started
	Thread int    // or else it is this alone: one to be adopted, by the host's id for it
}

func tell(n news) {
	message, _ := json.Marshal(n)      // plain values cannot fail
	_, _ = unix.Write(newsFD, message) // if the lab has gone there is nobody to tell
}

// askToBeAdopted is for the calling thread.
func askToBeAdopted(hostsProc *os.File) error {
	link := make([]byte, 64)
	n, err := unix.Readlinkat(int(hostsProc.Fd()), "thread-self", link)
	if err != nil {
		return fmt.Errorf("/proc/thread-self: %w", err)
	}
	thread, _ := strconv.Atoi(path.Base(string(link[:n]))) // the kernel wrote it
	tell(news{Thread: thread})
	answer, _ := bufio.NewReader(socket(newsFD)).ReadString('\n')
	if answer != "\n" {
		return errors.New("it could not be put on the lab's clock: " + strings.TrimSpace(answer))
	}
	return nil
}

// A socket is read with no help from Go's poller, and is never closed.
type socket int

func (s socket) Read(room []byte) (int, error) {
	for {
		switch n, err := unix.Read(int(s), room); {
		case n > 0:
			return n, nil
		case !errors.Is(err, unix.EINTR):
			return 0, io.EOF
		}
	}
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
		tell(n)
	}
}

// Line makes the two ends of a keeper's socket.
func Line() (labs, keepers *os.File, err error) {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, nil, err
	}
	_ = unix.SetNonblock(pair[0], true) // so that reading it takes no thread
	return os.NewFile(uintptr(pair[0]), "news"), os.NewFile(uintptr(pair[1]), "news"), nil
}

// Follow reads a keeper's socket until the keeper ends, and tells of each of its children that stops or fails.
func Follow(line io.ReadWriter, adopt func(thread int) error, stopped func(name string), failed func(error)) {
	decoder := json.NewDecoder(line)
	for {
		var n news
		switch err := decoder.Decode(&n); {
		case err != nil:
			return
		case n.Thread != 0:
			var refusal string
			if err := adopt(n.Thread); err != nil {
				refusal = err.Error()
			}
			_, _ = fmt.Fprintln(line, refusal) // a keeper that has gone is noticed next
		case n.Status.Stopped():
			stopped(n.Name)
		case n.Forked:
			failed(fmt.Errorf("a process that it had forked: %w", procs.Failure(n.Status)))
		default:
			failed(procs.Failure(n.Status))
		}
	}
}
