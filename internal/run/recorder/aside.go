package recorder

import (
	"math"
	"os"
	"time"

	"testbed/internal/run/paged"
)

// This file moves the record of packets from memory to a file with no name. Late news of a packet still finds it.

// mostAtHand is how many packets a simulation records between two moves.
const mostAtHand = 1 << 18

// scratch is that file. Most runs never need it, so it is made when it is first wanted.
type scratch struct {
	open  func() (*os.File, error)
	file  *os.File
	store paged.Store
}

func temporaryFile() (*os.File, error) {
	file, err := os.CreateTemp("", "testbed")
	if err == nil {
		err = os.Remove(file.Name())
	}
	return file, err
}

// ready is false if the file cannot be made just now. Then the record stays in memory.
func (s *scratch) ready() bool {
	if s.file == nil {
		file, err := s.open()
		if err != nil {
			return false
		}
		s.file, s.store.File = file, file
	}
	return true
}

func (s *scratch) close() {
	if s.file != nil {
		_ = s.file.Close() // all has been read back
	}
}

// PutAsideOld moves what is long past. It is for a run in real time, and for one goroutine.
func (r *Recorder) PutAsideOld(now time.Duration) {
	if now > settled {
		r.putAside(now - settled)
	}
}

// PutAsideIfMany moves all that can be, once there is much. It is for a simulation, which may record millions of
// packets in one of its seconds.
func (r *Recorder) PutAsideIfMany() {
	if r.totals.Sent-r.sentAtLastMove >= mostAtHand {
		r.sentAtLastMove = r.totals.Sent
		r.putAside(math.MaxInt64)
	}
}

func (r *Recorder) putAside(sentBefore time.Duration) {
	if !r.scratch.ready() {
		return
	}
	for i := range r.ledger.flows {
		moveOld(r, &r.ledger.flows[i], func(f fate) bool { return f.sent < sentBefore })
	}
	moveOld(r, &r.ledger.steps, func(step) bool { return r.ledger.steps.Len() > mostKnown })
}

func moveOld[T comparable](r *Recorder, list *paged.List[T], old func(T) bool) {
	const pagesAtOnce = 16 // the medium must not wait long for the lock
	for moved := pagesAtOnce; moved == pagesAtOnce; {
		r.mutex.Lock()
		moved = list.PutAside(&r.scratch.store, pagesAtOnce, old)
		r.mutex.Unlock()
	}
}
