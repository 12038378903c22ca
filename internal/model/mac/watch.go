package mac

import (
	"time"

	"testbed/internal/model/reach"
)

// A Watcher is told what a watchdog on an interface would see. It may call Send.
type Watcher interface {
	// Watches reports whether an interface has one.
	Watches(iface int) bool
	// Heard is called for each frame that the interface reads, whoever it is for, and before any Received. A frame
	// for it is heard once; one for another, at each try.
	Heard(iface int, frame *Frame)
	// Finished is called when the interface is done with a unicast that has been on the air, and before any Lost. LoRa,
	// whose senders learn nothing, does not call it.
	Finished(frame *Frame, tries int, failed bool)
}

func (m *interfaces) watches(iface int) bool {
	return m.config.Watcher != nil && m.config.Watcher.Watches(iface)
}

func (m *interfaces) noteHeard(iface int, frame *Frame) {
	if m.watches(iface) {
		m.config.Watcher.Heard(iface, frame)
	}
}

// showUnicast does for watchers what ideal links otherwise leave out: the frame reaches those that it is not for, and
// its sender is told how it went. The frame leaves the sender between now and the end.
func (m *ideal) showUnicast(frame *Frame, end time.Duration) {
	now, arrives := m.clock.Now(), false
	var bystanders []reach.Link
	for _, link := range m.row(frame.From) {
		link.To += m.config.First
		switch {
		case !link.InRange || m.silent(link.To):
		case link.To == frame.To:
			arrives = true
		case m.watches(link.To):
			bystanders = append(bystanders, link)
		}
	}
	if m.watches(frame.From) {
		m.clock.At(end, func() { m.config.Watcher.Finished(frame, 1, !arrives) })
	}
	for _, link := range bystanders {
		if m.tooWeak(link) {
			continue
		}
		m.meter(link.To).Receive(now, end)
		if m.chance(link.Loss) {
			continue
		}
		m.clock.At(end+link.Delay, func() {
			if !m.silent(link.To) {
				m.config.Watcher.Heard(link.To, frame)
			}
		})
	}
}
