package userspace

import (
	"slices"
	"time"

	"testbed/emu/internal/engine"
	"testbed/internal/model/mac"
	"testbed/internal/node/labtime"
)

// This file implements pace.Medium.

type steps struct {
	frames []*mac.Frame
	// spread is for a lab with other people's programs. Unlike our protocols, they count on a host's own delays to keep
	// two nodes from sending at one instant.
	spread bool
	sender int           // of the latest frame
	sentAt time.Duration // and when it enters the model
}

// Collect takes in what the nodes have sent at this instant.
func (e *Engine) Collect() {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.collect()
}

func (e *Engine) collect() {
	const mostBatches = 1000 // a program that the clock has given up on may send without end
	s := &e.steps
	for batch, more := 0, true; more && batch < mostBatches; batch++ {
		more = e.tap.Read(func(a engine.Arrival) {
			if frame := e.frameOf(a); frame != nil {
				s.frames = append(s.frames, frame)
			}
		})
	}
	// In order of sender, so that it does not matter which process the host ran first.
	slices.SortStableFunc(s.frames, func(a, b *mac.Frame) int { return a.From - b.From })
	for _, frame := range s.frames {
		e.send(frame)
	}
	clear(s.frames)
	s.frames = s.frames[:0]
	e.deliver()
}

func (e *Engine) send(frame *mac.Frame) {
	s, now := &e.steps, e.clock.Now()
	if s.spread && frame.From != s.sender {
		s.sentAt += apart
	}
	s.sender, s.sentAt = frame.From, max(s.sentAt, now)
	if s.spread {
		e.clock.At(s.sentAt, func() { e.media.Send(frame) })
	} else {
		e.media.Send(frame)
	}
}

// Next is when the model next has something to do.
func (e *Engine) Next() time.Duration {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if next, set := e.clock.Next(); set {
		return next
	}
	return labtime.Never
}

// Advance brings the model to the present, and delivers what is due.
func (e *Engine) Advance(now time.Duration) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.clock.Advance(now)
	e.deliver()
}
