package emu

import (
	"time"

	"testbed/emu/internal/routers"
	"testbed/internal/ethernet"
	"testbed/internal/mac"
	"testbed/internal/recorder"
	"testbed/units"
)

// listener passes what the engine reports to the recorder, and each node's own part of it to that node's router.
type listener struct {
	*recorder.Recorder
	routers []*routers.Router
}

func (l listener) Lost(now time.Duration, frame *mac.Frame, why mac.Loss) {
	l.Recorder.Lost(now, frame, why)
	if packet, ok := ethernet.Packet(frame); ok && why.Noticed() && frame.To >= 0 {
		l.routers[frame.From].TransmitFailed(packet, ethernet.Address(frame.To))
	}
}

func (l listener) Queued(node, length int) {
	l.Recorder.Queued(node, length)
	l.routers[node].Page.SetQueued(length)
}

func (l listener) Signal(node, from int, power units.Watts) {
	l.routers[node].Page.SetPower(from, power)
}
