package labtest

import (
	"flag"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

// This file runs tests side by side. Each gets a process of its own, since tests change their environment and folder.

// A Work is what a test mostly does, which says how many may run at once.
type Work int

// The kinds of work.
const (
	Waits    Work = iota // on its labs: three for each core
	Computes             // one for each core, at a low priority
	Lasts                // computes for so long that it must begin at once, or the others would all wait for it
)

var places = map[Work]chan struct{}{
	Waits:    make(chan struct{}, 3*runtime.NumCPU()),
	Computes: make(chan struct{}, runtime.NumCPU()),
	Lasts:    make(chan struct{}, runtime.NumCPU()+1),
}

const besideMark = "TESTBED_BESIDE"

// inOwnProcess reports whether this process was started to run one test.
func inOwnProcess() bool { return os.Getenv(besideMark) != "" || InGuest() }

// RunBeside runs the calling test in a process of its own, beside others of its kind, once the package's other tests
// are over. It is false in that process, so a test begins:
//
//	if labtest.RunBeside(t, labtest.Waits) {
//		return
//	}
//
// It is not for a test that asserts a real-time verdict, or a time that the wall clock measures. The package's
// TestMain must call AllowBeside.
func RunBeside(t *testing.T, work Work) (done bool) {
	t.Helper()
	if inOwnProcess() {
		return false
	}
	t.Parallel()
	runInOwnProcess(t, work)
	return true
}

// AllowBeside lifts go test's limit on parallel tests, which would count those that only wait for their turn.
func AllowBeside() {
	_ = flag.Set("test.parallel", "1000") // the flag exists, and the value is a number
}

func runInOwnProcess(t *testing.T, work Work) {
	t.Helper()
	places[work] <- struct{}{}
	defer func() { <-places[work] }()
	lockCores(t, unix.LOCK_SH)

	self, err := os.Executable()
	Must(t, err)
	line := []string{self, "-test.v", "-test.timeout=10m", "-test.run=" + patternFor(t.Name())}
	if testing.Short() {
		line = append(line, "-test.short")
	} else if os.Geteuid() == 0 {
		// In /proc the test then finds only what it started. The shell stays as process 1, to reap what is orphaned.
		const reap = `"$@"; exit`
		line = slices.Concat([]string{"unshare", "--pid", "--kill-child", "--mount-proc", "sh", "-c", reap, "sh"}, line)
	}
	if work != Waits {
		line = slices.Concat([]string{"nice", "-n", "10"}, line)
	}
	command := exec.CommandContext(t.Context(), line[0], line[1:]...)
	command.Env = append(os.Environ(), besideMark+"=1")
	command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	runtime.LockOSThread() // that signal comes when the thread ends
	defer runtime.UnlockOSThread()
	output, err := command.CombinedOutput()

	if state := command.ProcessState; state != nil {
		used := state.UserTime() + state.SystemTime()
		t.Logf("in its own process, with %.1f s of processor time:\n%s", used.Seconds(), output)
	}
	if err == nil && ended(string(output), "SKIP", t.Name()) {
		t.SkipNow()
	}
	if err != nil || !ended(string(output), "PASS", t.Name()) {
		t.Fatalf("the test did not pass in its own process (%v)", err)
	}
}

// ended reports whether a test program's output gives a test that verdict.
func ended(output, verdict, name string) bool {
	return strings.Contains(output, "--- "+verdict+": "+name+" (")
}

// patternFor is the -test.run that chooses one test, and those of its subtests that this run's does.
func patternFor(name string) string {
	levels := strings.Split(name, "/")
	for i, level := range levels {
		levels[i] = "^" + regexp.QuoteMeta(level) + "$"
	}
	asked := flag.Lookup("test.run").Value.String()
	if deeper := strings.Split(asked, "/"); len(deeper) > len(levels) && !strings.Contains(asked, "|") {
		levels = append(levels, deeper[len(levels):]...)
	}
	return strings.Join(levels, "/")
}

// Alone keeps other packages' labs, and the tests that run side by side, waiting until this test ends. It does nothing
// in a test that runs beside others.
func Alone(t testing.TB) {
	t.Helper()
	if !inOwnProcess() {
		lockCores(t, unix.LOCK_EX)
	}
}

func lockCores(t testing.TB, how int) {
	t.Helper()
	lock, err := os.Open(Root(t))
	Must(t, err)
	t.Cleanup(func() { _ = lock.Close() })
	Must(t, unix.Flock(int(lock.Fd()), how))
}
