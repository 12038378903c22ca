package enter

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"

	"golang.org/x/sys/unix"

	"testbed/internal/lab/control"
	"testbed/internal/linux/procs"
)

// A launcher stands between a keeper and a program that has an image or a set-up, and then becomes that program. Unlike
// the keeper it is on the lab's clock, so no time is lost between the commands.
const launcherName = "testbed-launcher"

// A Launch is how a keeper starts its program.
type Launch struct {
	control.Entry
	Sysctls [][2]string // each path under /proc/sys, and its value
	Setup   [][]string
	Env     []string // on top of the lab's own, or of the image's
	// Again is for a node that has not been reset since the set-up last ran, which may then fail.
	Again bool
}

// imageFD is the node's mount namespace, in a keeper and in its launcher.
const imageFD = 4

const cannotRun = 127 // as a shell has it

// Any program that can start a lab links this package, and so can be a launcher.
func init() {
	if len(os.Args) < 3 || os.Args[0] != launcherName {
		return
	}
	err := launch(os.Args[1], os.Args[2:])
	fmt.Fprintln(os.Stderr, "testbed:", err)
	if _, ran := errors.AsType[procs.Failure](err); ran {
		os.Exit(1)
	}
	os.Exit(cannotRun)
}

// command is what a keeper starts.
func (l *Launch) command(node string, arguments []string) *exec.Cmd {
	if l.Image == nil && len(l.Setup) == 0 {
		setEnvironment(l.Env)
		return exec.Command(arguments[0], arguments[1:]...)
	}
	described, _ := json.Marshal(l) // plain values cannot fail
	launcher := &exec.Cmd{Path: "/proc/self/exe", Args: append([]string{launcherName, node}, arguments...)}
	launcher.Stdin = inMemory(described)
	if l.Image != nil {
		launcher.ExtraFiles = []*os.File{nil, os.NewFile(imageFD, "image")}
	}
	return launcher
}

// inMemory is a file, where a pipe would keep a traced reader waiting for a writer that is not traced.
func inMemory(content []byte) *os.File {
	fd, _ := unix.MemfdCreate("launch", unix.MFD_CLOEXEC) // if it fails, the reader finds nothing, and says so
	file := os.NewFile(uintptr(fd), "launch")
	_, _ = file.WriteAt(content, 0)
	return file
}

// launch returns only with an error.
func launch(node string, arguments []string) error {
	runtime.LockOSThread() // namespaces belong to a thread
	var l Launch
	if err := json.NewDecoder(os.Stdin).Decode(&l); err != nil {
		return err
	}
	if l.Image != nil {
		if err := errors.Join(showImage(node, l.Entry, imageFD), unix.Close(imageFD)); err != nil {
			return err
		}
	}
	setEnvironment(l.Env)
	for _, step := range l.Setup {
		if err := runStep(step); err != nil && l.Again {
			fmt.Fprintf(os.Stderr, "testbed: %v; going on, as this is a restart\n", err)
		} else if err != nil {
			return err
		}
	}
	program, err := exec.LookPath(arguments[0])
	if err != nil {
		return err
	}
	return fmt.Errorf("%s: %w", program, unix.Exec(program, arguments, os.Environ()))
}

func runStep(arguments []string) error {
	step := exec.Command(arguments[0], arguments[1:]...)
	step.Stdout, step.Stderr = os.Stdout, os.Stderr
	if err := procs.FailureOf(step.Run()); err != nil {
		return fmt.Errorf("setup `%s`: %w", strings.Join(arguments, " "), err)
	}
	return nil
}

func setEnvironment(variables []string) {
	for _, variable := range variables {
		name, value, _ := strings.Cut(variable, "=")
		_ = os.Setenv(name, value) // it refuses only a variable that no program could be given
	}
}
