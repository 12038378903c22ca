package feed

import (
	"fmt"
	"os"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/rawio"
	"testbed/internal/node/labtime"
	"testbed/routing"
)

// Progress is how far a router has got. An elastic lab holds its clock by it.
type Progress struct {
	Due    time.Duration // its next timer, or labtime.Never
	Heard  labtime.Wall  // it has handled the frames that reached it up to then
	Obeyed uint64        // messages from the lab that hold the clock
	Asked  uint64        // such messages to the lab
	Turns  uint64        // spells of work, under a stepped clock
}

// Busy is a router's Due while it works under a stepped clock.
const Busy time.Duration = -1

// A Slot is where one router publishes its progress. Each has memory of its own, so none can write another's.
type Slot struct {
	memory []byte
	words  *slotWords
}

type slotWords struct {
	due, heard           atomic.Int64
	obeyed, asked, turns atomic.Uint64
}

const slotPage, cacheLine = 4096, 64

// slotIn spreads the slots over a page. The lab reads them all in turn, and at one offset they would evict each other.
func slotIn(memory []byte, router routing.Addr) *Slot {
	return &Slot{memory, (*slotWords)(unsafe.Pointer(&memory[int(router)*cacheLine%slotPage]))}
}

// NewSlot makes a router's slot, and the file by which it maps that.
func NewSlot(router routing.Addr) (*Slot, *os.File, error) {
	memory, file, err := rawio.Share("progress", slotPage, true)
	if err != nil {
		return nil, nil, err
	}
	slot := slotIn(memory, router)
	slot.Publish(Progress{Due: labtime.Never})
	return slot, file, nil
}

// OpenSlot maps a router's own slot.
func OpenSlot(fd int, router routing.Addr) (*Slot, error) {
	memory, err := rawio.MapShared(fd, slotPage, true)
	if err != nil {
		return nil, fmt.Errorf("mapping the router's slot: %w", err)
	}
	return slotIn(memory, router), nil
}

// Close unmaps the slot. Nothing may use it afterwards.
func (s *Slot) Close() error { return unix.Munmap(s.memory) }

// Publish writes the work that has arisen before the work that is done, and Read reads them the other way round. So a
// reader never sees a cause as handled without seeing its effect.
func (s *Slot) Publish(p Progress) {
	s.words.turns.Store(p.Turns)
	s.words.asked.Store(p.Asked)
	s.words.due.Store(int64(p.Due))
	s.words.heard.Store(int64(p.Heard))
	s.words.obeyed.Store(p.Obeyed)
}

// Read is the latest progress.
func (s *Slot) Read() (p Progress) {
	p.Obeyed, p.Heard = s.words.obeyed.Load(), labtime.Wall(s.words.heard.Load())
	p.Due = min(time.Duration(s.words.due.Load()), labtime.Never)
	p.Asked, p.Turns = s.words.asked.Load(), s.words.turns.Load()
	return p
}
