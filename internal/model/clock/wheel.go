package clock

import "time"

const (
	slotShift = 25   // a slot is about 34 ms
	slotCount = 1024 // and they span 34 s
	// fewTimers are quicker to keep in a heap alone.
	fewTimers = 64
)

// A wheel holds timers that are far off, in no order, in a slot for each stretch of time. A network's routers have
// thousands, and most are put off or stopped before they are due. They are sorted only when their slot is opened.
type wheel struct {
	slots    []queue // nil until it is needed
	count    int
	spare    []queue       // emptied slots' memory
	unopened time.Duration // the start of the first slot that may hold a timer
}

func (w *wheel) slot(at time.Duration) *queue { return &w.slots[at>>slotShift&(slotCount-1)] }

// add reports false if there is no slot for the timer's time.
func (w *wheel) add(t *Timer) bool {
	if w.count == 0 {
		w.unopened = t.clock.now >> slotShift << slotShift
	}
	if ahead := t.turn.at - w.unopened; ahead < 0 || ahead >= slotCount<<slotShift {
		return false
	}
	if w.slots == nil {
		w.slots = make([]queue, slotCount)
	}
	slot := w.slot(t.turn.at)
	if last := len(w.spare) - 1; *slot == nil && last >= 0 {
		*slot, w.spare = w.spare[last], w.spare[:last]
	}
	t.queue, t.index, t.unsorted = slot, int32(len(*slot)), true
	*slot = append(*slot, entry{t.turn, t})
	w.count++
	return true
}

func (w *wheel) remove(t *Timer) {
	slot, last := *t.queue, len(*t.queue)-1
	slot.put(int(t.index), slot[last])
	slot[last] = entry{}
	*t.queue, t.queue, t.unsorted = slot[:last], nil, false
	w.count--
}

// open empties the next slot into a heap. A timer that has been put off goes to its own slot instead.
func (w *wheel) open(sorted *queue) {
	slot := w.slot(w.unopened)
	entries := *slot
	*slot = nil
	w.unopened += 1 << slotShift
	for _, e := range entries {
		e.timer.unsorted = false
		if !w.add(e.timer) {
			sorted.add(e.timer)
		}
		w.count--
	}
	if entries != nil {
		clear(entries)
		w.spare = append(w.spare, entries[:0])
	}
}
