package labtest

import (
	"errors"
	"testing"

	"testbed/internal/linux/fabric"
)

// OnEachEngine runs a test with medium: userspace and with medium: netem, the second in the guest if need be.
func OnEachEngine(t *testing.T, test func(t *testing.T, medium string)) {
	t.Helper()
	onEachEngine(t, false, test)
}

// OnEachEngineBeside is OnEachEngine for a test that may run beside others, as with RunBeside. Only the userspace
// engine does, since netem keeps the wall's time.
func OnEachEngineBeside(t *testing.T, test func(t *testing.T, medium string)) {
	t.Helper()
	onEachEngine(t, !inOwnProcess(), test)
}

func onEachEngine(t *testing.T, beside bool, test func(t *testing.T, medium string)) {
	t.Helper()
	NeedRoot(t)
	here := func(medium string) {
		t.Run(medium, func(t *testing.T) {
			Begin(t)
			test(t, medium)
		})
	}
	if inOwnProcess() { // -test.run has chosen the engine
		here("userspace")
		here("netem")
		return
	}
	var await func(testing.TB)
	_, lacksNetem := errors.AsType[fabric.MissingModule](fabric.ProbeNetem())
	if lacksNetem {
		await = askGuest(t, t.Name()+"/netem")
	} else {
		here("netem")
	}
	if !beside {
		here("userspace")
	}
	if beside || lacksNetem {
		t.Parallel()
	}
	if beside {
		t.Run("userspace", func(t *testing.T) { runInOwnProcess(t, Waits) })
	}
	if lacksNetem {
		t.Run("netem", func(t *testing.T) { await(t) })
	}
}
