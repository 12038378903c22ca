package verbs

import (
	"context"
	"fmt"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"testbed/internal/linux/memory"
	"testbed/internal/run/plan"
	"testbed/topo"
	"testbed/units"
)

// This file keeps a run within the host's memory.

const gigabyte units.Bytes = 1e9

func showSize(size units.Bytes) string {
	if size < gigabyte {
		return fmt.Sprintf("%.0f MB", float64(size)/1e6)
	}
	return fmt.Sprintf("%.1f GB", float64(size)/float64(gigabyte))
}

// couldBeLarge spares most scenarios the estimate.
func couldBeLarge(s *topo.Scenario) bool { return len(s.Nodes) > 250 }

func describeNeed(path string, s *topo.Scenario, links int, need units.Bytes) string {
	return fmt.Sprintf("%s: %d nodes of %s, with about %d links between them, need about %s of memory",
		path, len(s.Nodes), s.ProtocolName(), links, showSize(need))
}

// warnOfSize is for a scenario that is only checked, and may be meant for another host.
func warnOfSize(path string, s *topo.Scenario) {
	if !couldBeLarge(s) {
		return
	}
	if f := plan.Estimate(s); f.Simulated > gigabyte {
		printWarnings([]string{describeNeed(path, s, f.Links, f.Simulated)})
	}
}

// checkRoom refuses a scenario that would run out of memory, and warns of one that takes much.
func checkRoom(path string, s *topo.Scenario, mode topo.Mode) error {
	if !couldBeLarge(s) {
		return nil
	}
	f := plan.Estimate(s)
	need, room := f.Simulated, memory.ForProcess()
	if mode == topo.ModeUp {
		need, room = f.Emulated, memory.ForAll()
	}
	text := describeNeed(path, s, f.Links, need)
	if need > room {
		return badInput{fmt.Errorf("%s, and %s is free: use fewer nodes, or a larger area", text, showSize(room))}
	}
	if need > 2*gigabyte {
		printWarnings([]string{text})
	}
	return nil
}

// warnOfLength tells of a time series that could fill a disk.
func warnOfLength(path string, s *topo.Scenario) {
	const bytesInRow = 30
	if size := units.Bytes(s.Duration/time.Second) * bytesInRow; size > gigabyte {
		printWarnings([]string{fmt.Sprintf("%s: timeseries.csv has a row for each second, and will take about %s", path, showSize(size))})
	}
}

// withinMemory is done, with a cause, if what a simulation holds outgrows the host: an estimate cannot foresee all.
// It stops early enough for the results to be saved.
func withinMemory(parent context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(parent)
	room := memory.ForProcess()
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(room / 10 * 7)) // garbage is then collected sooner
	}
	go func() { // it ends with the context
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		for tick := time.Tick(20 * time.Millisecond); ctx.Err() == nil; <-tick {
			metrics.Read(live)
			if held := units.Bytes(live[0].Value.Uint64()); held > room/10*6 {
				cancel(outOfMemory{held, room})
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}

type outOfMemory struct{ held, room units.Bytes }

func (e outOfMemory) Error() string {
	return fmt.Sprintf("the run was stopped before memory ran out: its tables and waiting packets had grown to %s, of the %s "+
		"that was free. Use fewer nodes, or fewer packets in queues and on slow links", showSize(e.held), showSize(e.room))
}
