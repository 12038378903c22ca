package verbs

import (
	"os"
	"runtime"
	"runtime/debug"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/memory"
	"testbed/units"
)

// ballast is never touched, so it takes no memory. It counts as live, so a small heap is collected less often.
var ballast []byte //nolint:unused // it is only kept

// prepareHeap suits the runtime to a simulation, unless the user has tuned it.
func prepareHeap(nodes int) {
	if os.Getenv("GOGC") != "" {
		return
	}
	debug.SetGCPercent(-1)
	ballast = make([]byte, 12<<20)
	// A short run spends much of its time on page faults, and a large one on looking pages up. The heap reuses this span,
	// and so gets huge pages. What it does not reuse takes no memory.
	const leastSpan, perNode units.Bytes = 48 << 20, 150 << 10
	span := max(leastSpan, min(perNode*units.Bytes(nodes), memory.ForProcess()/4))
	_ = unix.Madvise(make([]byte, span), unix.MADV_HUGEPAGE) // a kernel without them is only slower
	debug.SetGCPercent(200)                                  // most of the heap lives on
	runtime.GC()
}
