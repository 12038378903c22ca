package babel

import (
	"math/bits"
	"time"

	"testbed/routing"
)

// A history is which of a neighbour's latest hellos of one kind have arrived (appendix A.1).
type history struct {
	heard    uint16 // the lowest bit is the latest
	expected seqno
	interval time.Duration
	timer    routing.Timer
}

const historyLength = 16

// hear is false if the number is so far from the one expected that the neighbour must have restarted.
func (h *history) hear(number seqno) (follows bool) {
	gap := int(int16(number - h.expected))
	follows = h.heard == 0 || gap >= -historyLength && gap <= historyLength
	if gap < 0 { // it has slowed down, so those were not missed
		h.heard >>= -gap
	} else {
		h.heard <<= gap
	}
	h.heard, h.expected = h.heard<<1|1, number+1
	return follows
}

func (h *history) miss() {
	h.heard <<= 1
	h.expected++
}

// count is how many have arrived, of so many of the latest.
func (h *history) count(latest int) int { return bits.OnesCount16(h.heard << (historyLength - latest)) }
