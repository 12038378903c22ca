package labtest

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// InGuest reports whether this process is the copy of the test that runs under QEMU.
func InGuest() bool { return os.Getenv("TESTBED_GUEST") != "" }

// RunInGuest runs the calling test or benchmark again, in a QEMU guest on Debian's kernel, which has netem and stock
// limits. scripts/fetch-guest prepares that kernel. The host's programs that are named go into its /usr/sbin.
//
// A test waits for the guest only after the package's other tests have run, so it must not have called Begin.
func RunInGuest(t testing.TB, programs ...string) {
	t.Helper()
	await := askGuest(t, t.Name(), programs...)
	if test, ok := t.(*testing.T); ok {
		test.Parallel()
	}
	await(t)
}

// A guest runs tests in the order in which they ask, on one machine, which is kept until they have all ended.
type guest struct {
	mutex   sync.Mutex
	users   int
	machine *machine
	last    chan struct{} // closed when the latest test to ask has run
}

var sharedGuest guest

// askGuest has a test run in the background.
func askGuest(t testing.TB, name string, programs ...string) (await func(testing.TB)) {
	t.Helper()
	Slow(t)
	files := filepath.Join(Root(t), ".cache", "guest")
	_, noKernel := os.Stat(filepath.Join(files, "vmlinuz"))
	_, noQEMU := exec.LookPath("qemu-system-x86_64")
	_, noCpio := exec.LookPath("cpio")
	if errors.Join(noKernel, noQEMU, noCpio) != nil {
		return func(t testing.TB) { Lacking(t, "QEMU, cpio, and the guest kernel that scripts/fetch-guest prepares") }
	}
	g, flags := &sharedGuest, "-test.run "+patternFor(name)
	_, isBenchmark := t.(*testing.B)
	if isBenchmark {
		flags = "-test.run ^$ -test.benchtime 1x -test.bench " + patternFor(name)
	}
	if isBenchmark || len(programs) > 0 { // it needs another clock, or other files
		g = new(guest)
	}

	g.mutex.Lock()
	defer g.mutex.Unlock()
	if g.users == 0 {
		g.machine = newMachine(filepath.Join(files, "vmlinuz"), packInitramfs(t, files, programs), isBenchmark)
	}
	g.users++
	var (
		machine, before, done = g.machine, g.last, make(chan struct{})
		said                  string
		err                   error
	)
	g.last = done
	go func() {
		defer close(done)
		if before != nil {
			<-before
		}
		said, err = machine.run(flags)
	}()
	t.Cleanup(func() {
		<-done
		g.leave()
	})
	return func(t testing.TB) {
		t.Helper()
		<-done
		expectPassed(t, name, said, err)
	}
}

func (g *guest) leave() {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	g.users--
	if g.users == 0 {
		g.machine.close()
	}
}

func expectPassed(t testing.TB, name, said string, err error) {
	t.Helper()
	t.Log("in the guest:\n" + said)
	warnings := strings.Count(said, "\nkernel warning: ")
	if warnings > 0 || !strings.Contains(said, "end of the kernel's log") {
		t.Errorf("the guest's kernel logged %d warning(s) during the test, or its log was not read", warnings)
	}
	ran := ended(said, "PASS", name) || strings.Contains(said, "\n"+name+"-2 ")
	if err != nil || !strings.Contains(said, "guest exit status 0\n") || !ran {
		t.Fatalf("the test did not pass in the guest (QEMU: %v)", err)
	}
}
