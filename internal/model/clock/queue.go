package clock

import (
	"math/bits"
	"time"
)

// A turn is a timer's place among all the others.
type turn struct {
	at    time.Duration
	order uint64
}

// ahead is 1 if t comes first, and otherwise 0. It has no branch, since the answer cannot be predicted.
func (t turn) ahead(other turn) int {
	_, borrow := bits.Sub64(t.order, other.order, 0)
	_, borrow = bits.Sub64(uint64(t.at), uint64(other.at), borrow) // no time is negative
	return int(borrow)
}

func (t turn) before(other turn) bool { return t.ahead(other) == 1 }

// An entry has a turn of its own, so that sifting reads no timer. It may be earlier than its timer's: a back-off is
// put off by every frame nearby, so a timer that is put off moves only when it comes first.
type entry struct {
	turn
	timer *Timer
}

// A queue is a heap. It is written out because container/heap's interface calls are a large part of a simulation's time.
type queue []entry

// first is nil if the queue is empty.
func (q queue) first() *Timer {
	if len(q) == 0 {
		return nil
	}
	for q[0].order != q[0].timer.turn.order {
		q.settle(0, entry{q[0].timer.turn, q[0].timer})
	}
	return q[0].timer
}

func (q *queue) add(t *Timer) {
	t.queue, *q = q, append(*q, entry{})
	q.settle(len(*q)-1, entry{t.turn, t})
}

func (q queue) bringForward(t *Timer) {
	if t.turn.before(q[t.index].turn) {
		q.settle(int(t.index), entry{t.turn, t})
	}
}

func (q *queue) removeAt(i int) {
	last := len(*q) - 1
	moved := (*q)[last]
	(*q)[last] = entry{}
	*q = (*q)[:last]
	if i != last {
		q.settle(i, moved)
	}
}

// settle fills the hole at i with e, moving it up or down to its place.
func (q queue) settle(i int, e entry) {
	for i > 0 && e.before(q[(i-1)/2].turn) {
		q.put(i, q[(i-1)/2])
		i = (i - 1) / 2
	}
	for child := 2*i + 1; child < len(q); child = 2*i + 1 {
		if child+1 < len(q) {
			child += q[child+1].ahead(q[child].turn)
		}
		if !q[child].before(e.turn) {
			break
		}
		q.put(i, q[child])
		i = child
	}
	q.put(i, e)
}

func (q queue) put(i int, e entry) {
	q[i] = e
	e.timer.index = int32(i)
}
