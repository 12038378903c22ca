package verbs

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"

	"testbed/emu"
	"testbed/internal/lab/control"
)

// `up --detach` runs itself again, in a session of its own. The child speaks through two pipes until its lab is
// running, and then closes them.
const detachedVariable = "TESTBED_DETACHED"

func isDetached() bool { return os.Getenv(detachedVariable) != "" }

func startDetached(child *exec.Cmd, start func(*exec.Cmd) error) (err error) {
	if child.Path, err = os.Executable(); err != nil { // by its own name, which `ps` shows
		return err
	}
	child.Env, child.SysProcAttr = append(child.Env, detachedVariable+"=1"), &syscall.SysProcAttr{Setsid: true}
	out, err1 := child.StdoutPipe()
	messages, err2 := child.StderrPipe()
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	ctx, release := untilInterrupted()
	defer release()
	if err := start(child); err != nil {
		return err
	}
	relayed := make(chan struct{})
	go func() { // it ends when the child closes the pipe, which is waited for below
		_, _ = io.Copy(os.Stderr, messages) // if our own output is closed there is nobody to tell
		close(relayed)
	}()
	select {
	case <-relayed:
	case <-ctx.Done():
		_ = child.Process.Signal(syscall.SIGTERM) // it may have ended already
		<-relayed
	}
	announcement, _ := io.ReadAll(out) // nothing read means that it did not start
	if len(announcement) > 0 && ctx.Err() == nil {
		printText(string(announcement))
		return nil
	}
	_ = child.Wait() // it has said why
	return exitStatus(max(child.ProcessState.ExitCode(), 1))
}

func releaseParentWhenRunning() func(emu.Status) {
	var once sync.Once
	return func(status emu.Status) {
		once.Do(func() {
			printf("Lab %s is running, with metrics at %s/metrics\nWatch and steer it at %s\nResults will be in %s\nEnd it with `%s`.\n",
				status.Name, status.URL, status.Page, status.Out, control.DownCommand(status.Name))
			// Standard input is /dev/null. Were this to fail, the parent would only stay until the lab ends.
			_ = errors.Join(unix.Dup3(unix.Stdin, unix.Stdout, 0), unix.Dup3(unix.Stdin, unix.Stderr, 0))
		})
	}
}
