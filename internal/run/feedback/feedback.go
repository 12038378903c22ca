// Package feedback passes what a medium reports to the recorder, and each node's own part of it to that node's router.
package feedback

import (
	"time"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/mac"
	"testbed/internal/run/recorder"
	"testbed/routing"
)

// A Router is a node's router as its interface sees it. It must not change or keep the packets.
type Router interface {
	TransmitFailed(packet routing.Packet, nextHop routing.Addr)
	Recalled(packet routing.Packet, nextHop routing.Addr)
	SetQueued(length int)
}

// Listener implements mac.Listener.
type Listener struct {
	*recorder.Recorder
	Routers []Router // by node; nil where the router is somebody else's program
}

// Lost implements mac.Listener.
func (l Listener) Lost(now time.Duration, frame *mac.Frame, why mac.Loss) {
	l.Recorder.Lost(now, frame, why)
	router := l.Routers[frame.From]
	packet, isIPv4 := ethernet.Packet(frame)
	nextHop, unicast := ethernet.NextHop(frame)
	switch {
	case router == nil || !isIPv4 || !unicast:
	case why.Noticed():
		router.TransmitFailed(packet, nextHop)
	case why == mac.LinkBroken:
		router.Recalled(packet, nextHop)
	}
}

// Queued implements mac.Listener.
func (l Listener) Queued(node, length int) {
	l.Recorder.Queued(node, length)
	if router := l.Routers[node]; router != nil {
		router.SetQueued(length)
	}
}
