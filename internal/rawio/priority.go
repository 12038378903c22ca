package rawio

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// Prioritise gives the calling thread the lowest real-time priority. On one core it does not: there the thread
// could spin inside the Go runtime, waiting for one that it keeps from running.
func Prioritise() error {
	if runtime.NumCPU() == 1 {
		return nil
	}
	return unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: 1, Flags: unix.SCHED_FLAG_RESET_ON_FORK}, 0)
}
