package labtime

import (
	"math"
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/rawio"
)

// A Wall is a reading of the kernel's monotonic clock, which every process shares.
type Wall time.Duration

// Go counts monotonic time from each process's start, so one moment is pinned in both.
var pinned, pinnedWall = pin()

// pin keeps the tightest of a few tries, since the process may lose its core in the middle of one.
func pin() (moment time.Time, wall Wall) {
	tightest := time.Duration(math.MaxInt64)
	for range 8 {
		var reading unix.Timespec
		before := time.Now()
		_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &reading) // this clock always exists
		if took := time.Since(before); took < tightest {
			tightest, moment, wall = took, before.Add(took/2), Wall(reading.Nano())
		}
	}
	return moment, wall
}

// WallNow reads the monotonic clock.
func WallNow() Wall { return pinnedWall + Wall(time.Since(pinned)) }

// WallAt converts a time that came from time.Now.
func WallAt(t time.Time) Wall { return pinnedWall + Wall(t.Sub(pinned)) }

// WallAtDate is when the kernel's date was so long after 1970. A stepped clock moves microseconds before the kernel
// stamps a packet, so this must agree with WallNow more closely than that.
func WallAtDate(date time.Duration) Wall {
	earliest := Wall(math.MaxInt64)
	for range 3 { // Go reads the date first, so a try that loses its core comes out late
		now := time.Now()
		earliest = min(earliest, WallAt(now)-Wall(time.Duration(now.UnixNano())-date))
	}
	return earliest
}

// Stamp is when the kernel stamped a datagram that was read just before a time.
func Stamp(d *rawio.Datagram, read time.Time) Wall { return WallAt(read) - Wall(d.Age(read)) }
