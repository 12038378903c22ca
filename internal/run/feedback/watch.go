package feedback

import (
	"testbed/internal/model/ethernet"
	"testbed/internal/model/mac"
	"testbed/routing"
)

// Watch has the media tell the routers that are watchers what they want to know.
func (l *Listener) Watch(configs []mac.Config) {
	if !l.plan.HasWatchers() {
		return
	}
	w := watcher{l, make([]bool, len(l.plan.Mesh.Interfaces))}
	for iface := range w.wanted {
		w.wanted[iface] = routing.Watches(l.plan.RoutingOf(l.plan.Mesh.NodeOf(iface)).Config)
	}
	for i := range configs {
		configs[i].Watcher = w
	}
}

// watcher implements mac.Watcher.
type watcher struct {
	*Listener
	wanted []bool // by interface
}

func (w watcher) Watches(iface int) bool { return w.wanted[iface] }

func (w watcher) Heard(iface int, frame *mac.Frame) {
	if hop, isIPv4 := hopOf(frame); isIPv4 {
		w.Routers[w.plan.Mesh.NodeOf(iface)].Heard(hop)
	}
}

func (w watcher) Finished(frame *mac.Frame, tries int, failed bool) {
	if hop, isIPv4 := hopOf(frame); isIPv4 {
		outcome := routing.Outcome{Packet: hop.Packet, NextHop: hop.To, Tries: tries, Failed: failed}
		w.Routers[w.plan.Mesh.NodeOf(frame.From)].Finished(outcome)
	}
}

func hopOf(frame *mac.Frame) (hop routing.Frame, isIPv4 bool) {
	packet, isIP := ethernet.Packet(frame)
	if !isIP || packet.Is6() {
		return hop, false
	}
	hop = routing.Frame{Packet: routing.Packet(packet), From: ethernet.Sender(frame.Data).Address(), To: routing.Broadcast}
	if frame.To != mac.Broadcast {
		hop.To = ethernet.Receiver(frame.Data).Address()
	}
	return hop, true
}
