package sweep

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"testbed/topo"
)

// attemptMark is in the name of a result folder that is still being written.
const attemptMark = ".attempt-"

// Tidy keeps the attempts that are whole, and removes the others. Nothing else may be running in the folder.
func (f *Folder) Tidy() error {
	attempts, err := fs.Glob(f.Root.FS(), path.Join(runsDir, "*", "*"+attemptMark+"*"))
	for _, attempt := range attempts {
		dir, _, _ := strings.Cut(attempt, attemptMark)
		whole, failure := f.discardIfUnfinished(attempt)
		if whole {
			failure = f.adopt(attempt, dir)
		}
		err = errors.Join(err, failure)
	}
	return err
}

// Pending tidies up after a sweep that was cut short, and lists what is left to do: the jobs that failed too, and if
// asked those that were not trusted. Nothing else may be running in the folder.
func (f *Folder) Pending(untrustedToo bool) (pending []Job, err error) {
	err = f.Tidy()
	for _, job := range f.Jobs() {
		switch status := f.Outcome(job).Status; {
		case status == Untrusted && untrustedToo: // its result stays until another takes its place
		case status == OK || status == Untrusted:
			continue
		case status == Failed:
			_, failure := f.discardIfUnfinished(job.Dir())
			err = errors.Join(err, failure, f.Root.RemoveAll(job.failureFile()))
		}
		pending = append(pending, job)
	}
	return pending, err
}

// adopt makes a whole attempt a job's result. It replaces only a result that was not trusted.
func (f *Folder) adopt(attempt, dir string) error {
	if earlier, err := f.readSummary(dir); err == nil {
		if earlier.Realtime == nil || earlier.Realtime.Trusted {
			return f.Root.RemoveAll(attempt)
		}
		if err := f.Root.RemoveAll(dir); err != nil {
			return err
		}
	}
	return f.Root.Rename(attempt, dir)
}

// Execute makes one run, in a process of its own, so that a crash costs only that run. Its failure is recorded as its
// outcome; the error is for what must stop the sweep. It may be called from many goroutines and machines at once.
func (f *Folder) Execute(ctx context.Context, job Job) error {
	attempt := job.Dir() + attemptMark + strings.ToLower(rand.Text()[:8])
	command := Command(ctx, f.Mode, f.scenarioOf(job),
		"--set", fmt.Sprint("seed=", job.Seed), "--out", filepath.Join(f.Path, attempt), "--no-replay")
	command.Args = append(command.Args, f.flags()...)
	if f.Mode == topo.ModeUp {
		if build, err := BuildOf(f.Mode); err != nil || build != f.Build {
			return errors.Join(err, errors.New("the router program has changed since the sweep began"))
		}
		command.Args = append(command.Args, "--set", "name=sweep-"+job.ID+"-"+path.Base(attempt))
	}
	messages, failure := RunCommand(command)
	_, unfinished := f.readSummary(attempt)
	if unfinished == nil {
		return f.adopt(attempt, job.Dir())
	}
	if !errors.Is(unfinished, fs.ErrNotExist) || command.ProcessState != nil && !command.ProcessState.Exited() {
		select { // a scheduler signals every process of a task, and may come to this one last
		case <-ctx.Done():
		case <-time.After(time.Second):
		}
	}
	if err := f.Root.RemoveAll(attempt); err != nil || ctx.Err() != nil {
		return errors.Join(err, ctx.Err())
	}
	if failure == nil {
		failure = unfinished
	}
	return f.Fail(job, CauseOf(messages, failure)+"\n\n"+messages)
}

// Command is this program, making one run beside others.
func Command(ctx context.Context, mode topo.Mode, arguments ...string) *exec.Cmd {
	command := exec.CommandContext(ctx, self, append([]string{string(mode)}, arguments...)...)
	command.Args[0], command.SysProcAttr = "testbed", &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL, Setpgid: true}
	if mode == topo.ModeUp {
		command.Args = append(command.Args, "--listen", "127.0.0.1:0")
	} else {
		command.Env = append(os.Environ(), "GOMAXPROCS=1")
	}
	return command
}

// RunCommand runs one, and returns what it printed as errors and warnings.
func RunCommand(command *exec.Cmd) (string, error) {
	var messages bytes.Buffer
	command.Stderr = &messages
	runtime.LockOSThread() // the signal comes when the thread that started the child ends
	defer runtime.UnlockOSThread()
	err := command.Run()
	return messages.String(), err
}

// CauseOf picks the line that says why a run failed.
func CauseOf(messages string, failure error) string {
	for line := range strings.Lines(messages) {
		if cause, found := strings.CutPrefix(line, "testbed: "); found || strings.HasPrefix(line, "panic: ") {
			return strings.TrimSpace(cause)
		}
	}
	return failure.Error()
}

// Fail records that a job has failed. The first line is the cause.
func (f *Folder) Fail(job Job, why string) error { return f.Write(job.failureFile(), []byte(why)) }

// An Executor sees that jobs are run, and tells of each as it ends, from any goroutine.
type Executor func(ctx context.Context, f *Folder, jobs []Job, ended func(Job)) error

// MostAtOnce is how many runs this machine takes side by side. A lab that cannot hold its clock needs two cores to keep
// up, and labs that share a kernel also wait for each other's set-up, so each of those gets four.
func (g *Grid) MostAtOnce() int {
	if g.Mode == topo.ModeUp && !g.Elastic {
		return max(1, runtime.GOMAXPROCS(0)/4)
	}
	return runtime.GOMAXPROCS(0)
}

// Local runs so many jobs at a time on this machine.
func Local(atOnce int) Executor {
	return func(ctx context.Context, f *Folder, jobs []Job, ended func(Job)) error {
		group, running := errgroup.WithContext(ctx)
		group.SetLimit(atOnce)
		for i := 0; i < len(jobs) && running.Err() == nil; i++ {
			group.Go(func() error { // it ends with its run, which the context kills
				err := f.Execute(running, jobs[i])
				if err == nil {
					ended(jobs[i])
				}
				return err
			})
		}
		if err := group.Wait(); err != nil {
			return err
		}
		return ctx.Err()
	}
}
