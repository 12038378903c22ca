package labtime

import (
	"errors"
	"math"
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/rawio"
)

// A Pace is the way that a clock runs.
type Pace struct {
	Factor  float64 // so many times slower than real time
	Elastic bool
}

// A Keeper is the one writer of a clock. Only one goroutine at a time may call Start, Limit or Step.
type Keeper struct {
	*Clock
	File *os.File // for Open
	// Mirror, if it is set before Start, is told of every change: from a moment on, the clock goes from one time
	// towards a limit, at a rate.
	Mirror func(wall Wall, from, limit time.Duration, rate float64)
	memory []byte
}

// New makes a clock that stands at 0.
func New() (*Keeper, error) {
	memory, file, err := rawio.Share("clock", int(unsafe.Sizeof(page{})), false)
	if err != nil {
		return nil, err
	}
	return &Keeper{Clock: &Clock{(*page)(unsafe.Pointer(&memory[0]))}, File: file, memory: memory}, nil
}

// Close releases the clock. Nothing may read it afterwards.
func (k *Keeper) Close() { _ = errors.Join(k.File.Close(), unix.Munmap(k.memory)) }

// MoveInSteps makes it a stepped clock. It is for before any router starts.
func (k *Keeper) MoveInSteps() { k.page.stepped.Store(true) }

// Start makes a moment time 0. An elastic clock waits there for its first limit.
func (k *Keeper) Start(wall Wall, pace Pace) {
	k.page.epoch.Store(int64(wall))
	k.page.factor.Store(math.Float64bits(pace.Factor))
	k.page.elastic.Store(pace.Elastic)
	if !pace.Elastic {
		k.page.limit.Store(int64(Never))
	}
	k.begin(wall, 0)
	k.reflect()
}

func (k *Keeper) reflect() {
	if k.Mirror == nil {
		return
	}
	rate := 1 / k.Factor()
	if k.Stepped() {
		rate = 0
	}
	wall, from := k.page.stretch(k.page.stretches.Load() - 1)
	k.Mirror(wall, from, time.Duration(k.page.limit.Load()), rate)
}

func (k *Keeper) begin(wall Wall, lab time.Duration) {
	s := &k.page.ring[k.page.stretches.Load()%int64(len(k.page.ring))]
	s.wall.Store(int64(wall))
	s.lab.Store(int64(lab))
	k.page.stretches.Add(1)
}

// Limit lets time run up to a limit, or stops it at once if that has passed. The wall time is the present.
func (k *Keeper) Limit(wall Wall, limit time.Duration) {
	now := k.At(wall)
	if held := now >= time.Duration(k.page.limit.Load()); held && limit > now {
		k.begin(wall, now)
	}
	k.page.limit.Store(int64(max(limit, now)))
	k.reflect()
}

// Step moves a stepped clock on. Unless something may have been stamped with the time that it leaves, that is forgotten.
func (k *Keeper) Step(wall Wall, to time.Duration, remember bool) {
	if remember {
		k.begin(wall, to)
	} else {
		k.page.ring[(k.page.stretches.Load()-1)%int64(len(k.page.ring))].lab.Store(int64(to))
	}
	k.page.limit.Store(int64(to))
	k.reflect()
}
