package verbs

import (
	"os"
	"runtime"
	"runtime/debug"

	"golang.org/x/sys/unix"
)

// ballast is never touched, so it takes no memory. It counts as live, so a small heap is collected less often.
var ballast []byte //nolint:unused // it is only kept

// prepareHeap suits the runtime to a simulation, unless the user has tuned it.
func prepareHeap() {
	if os.Getenv("GOGC") != "" {
		return
	}
	debug.SetGCPercent(-1)
	ballast = make([]byte, 12<<20)
	// A short run spends much of its time on page faults. The heap reuses this span, and so gets huge pages.
	_ = unix.Madvise(make([]byte, 48<<20), unix.MADV_HUGEPAGE) // a kernel without them is only slower
	debug.SetGCPercent(200)                                    // the heap is small, and most of it lives on
	runtime.GC()
}
