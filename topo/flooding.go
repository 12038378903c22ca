package topo

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/lora"
	"testbed/internal/model/mac"
	"testbed/routing"
	"testbed/setting"
	"testbed/units"
)

// This file is about flows to a group, and the flooding that carries them.

// MaxBroadcast is the largest payload of a flow to a group. It goes in one frame.
const MaxBroadcast = ethernet.MTU - 2*routing.IPHeaderSize - routing.FloodHeaderSize - routing.UDPHeaderSize

// HasBroadcasts reports whether any flow goes to a group.
func (s *Scenario) HasBroadcasts() bool {
	return slices.ContainsFunc(s.Traffic, func(f Flow) bool { return f.ToGroup })
}

// Floods reports whether a node's router carries broadcasts.
func (r *Routing) Floods() bool { return r.Flooding != nil || r.Protocol.Beside != nil }

// FloodingSettings are those of the flooding beside a protocol. A key that the protocol has too is the protocol's.
func (r *Routing) FloodingSettings() []setting.Setting {
	if r.Flooding == nil {
		return nil
	}
	own := setting.Keys(r.Config.Settings())
	return slices.DeleteFunc(r.Flooding.Settings(), func(s setting.Setting) bool { return slices.Contains(own, s.Key) })
}

// FloodSetting is the text of one of the flooding's keys, whether that is the protocol or runs beside it; or "".
func (r *Routing) FloodSetting(key string) string {
	var settings []setting.Setting
	if r.Flooding != nil {
		settings = r.Flooding.Settings()
	} else if r.Floods() {
		settings = r.Config.Settings()
	}
	if s, known := setting.Find(settings, key); known {
		return s.String()
	}
	return ""
}

// settingsInUse leaves out those of rules that were not chosen.
func (r *Routing) settingsInUse() []setting.Setting {
	own, flooding := r.Config.Settings(), r.FloodingSettings()
	if selective, is := r.Config.(routing.Selective); is {
		own = onlyKeys(own, selective.KeysInUse())
	}
	if selective, is := r.Flooding.(routing.Selective); is {
		flooding = onlyKeys(flooding, selective.KeysInUse())
	}
	return append(own, flooding...)
}

func onlyKeys(settings []setting.Setting, keys []string) []setting.Setting {
	return slices.DeleteFunc(settings, func(s setting.Setting) bool { return !slices.Contains(keys, s.Key) })
}

// addFlooding gives a protocol of ours flooding beside it, if there is something to flood or the scenario names a rule.
func (l *loader) addFlooding(s section, r *Routing) error {
	_, ownKey := setting.Find(r.Config.Settings(), "rule")
	if !r.Floods() && (l.broadcasts || s.has("rule") && !ownKey) {
		if r.Flooding = l.protocols.Flooding(r.Protocol); r.Flooding != nil && r.Protocol.IPProtocol == routing.FloodProtocol {
			return s.fault("protocol", "%s has IP protocol %d, as flooding has, so the two cannot run together", r.Protocol.Name, routing.FloodProtocol)
		}
	}
	if tuned, is := r.Config.(routing.RadioTuned); is {
		tuned.TuneTo(l.tuning())
	}
	if tuned, is := r.Flooding.(routing.RadioTuned); is {
		tuned.TuneTo(l.tuning())
	}
	return nil
}

// tuning is for the slowest radio, and the largest broadcast; or with none, the first flow's packets.
func (l *loader) tuning() (slot, frame time.Duration, room units.Bytes) {
	const headers = 2*routing.IPHeaderSize + routing.FloodHeaderSize + routing.UDPHeaderSize + mac.EthernetHeaderSize
	var size units.Bytes
	for i := range l.Traffic {
		if l.Traffic[i].ToGroup {
			size = max(size, l.Traffic[i].Size)
		}
	}
	room = MaxBroadcast - size
	if size == 0 && len(l.Traffic) > 0 {
		size = min(l.Traffic[0].Size, MaxBroadcast)
	}
	size, slot = cmp.Or(size, l.defaultFlow().Size), 500*time.Microsecond
	for _, c := range l.ChannelsInUse() {
		rate := c.BasicRate
		if c.MAC == Ideal {
			rate = c.Rate
		}
		if c.MAC == LoRa {
			slot, frame = max(slot, c.Modulation().Slot()), max(frame, c.loraAirtime(size))
			for i := range l.Traffic {
				room = min(room, lora.LargestFrame-c.LoRa.Header-l.Traffic[i].Size)
			}
		} else if rate > 0 {
			frame = max(frame, units.Seconds(8*float64(size+headers)/float64(rate)))
		}
	}
	return slot, frame.Round(time.Microsecond), room
}

func (l *loader) checkBroadcast(s section, flow *Flow) error {
	switch {
	case flow.Type == TCP:
		return s.fault("to", "tcp joins two nodes, and %s is a group: use cbr, poisson or onoff", flow.To)
	case flow.IP == IP6 || l.IP == IP6:
		return s.fault("to", "a flow to a group goes over IPv4 only")
	case flow.Size > MaxBroadcast:
		return s.fault("size", "a broadcast must fit one frame: the most is %d bytes", MaxBroadcast)
	case !slices.ContainsFunc(l.Members(flow.To), func(node int) bool { return l.Nodes[node].Name != flow.From }):
		return s.fault("to", "%s has no node but the sender", flow.To)
	}
	l.broadcasts = true
	return nil
}

// checkFlooding refuses a flow to a group where a node that should carry it cannot. A plain host only takes no part.
func (l *loader) checkFlooding(section) error {
	for i := range l.Traffic {
		flow := &l.Traffic[i]
		if !flow.ToGroup {
			continue
		}
		for node, r := range l.Routings() {
			n := &l.Nodes[node]
			sends := n.Name == flow.From && !flow.FromGroup || flow.FromGroup && (flow.From == Everybody || flow.From == n.Group)
			switch {
			case r.Floods() || n.Jammer != nil:
			case r.External != nil:
				return fmt.Errorf("%s: a flow to a group needs the testbed's router on every node, and %s runs an external daemon", flow.Origin, n.Name)
			case r.Static == nil:
				return fmt.Errorf("%s: a flow to a group needs the protocol flood, which this program's catalog lacks", flow.Origin)
			case sends || n.Group == flow.To:
				return fmt.Errorf("%s: %s has static routes and no router, so it neither sends nor takes broadcasts", flow.Origin, n.Name)
			}
		}
	}
	return nil
}
