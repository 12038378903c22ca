package spread

import (
	"cmp"
	"strconv"
	"time"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/lora"
	"testbed/internal/model/mac"
	"testbed/internal/run/plan"
	"testbed/topo"
	"testbed/units"
)

// patience is how long a message is followed after the latest news of it, and the least that the page shows it for.
type patience struct{ forFlood, forBeacon, onShow time.Duration }

// patienceFor allows for a full queue, for the slowest link, and for the longest wait of a rule.
func patienceFor(p *plan.Plan) patience {
	base := patience{forFlood: 30 * time.Second, forBeacon: time.Second, onShow: time.Second}
	if p.HasLoRa() {
		base.forFlood = 30 * time.Minute
	}
	var flight, queueing time.Duration
	queue := 0
	for i := range p.Networks {
		queue = max(queue, p.Networks[i].Radio.Queue)
	}
	slowed := func(delay time.Duration, rate units.BitRate, own *plan.Network) { // a link's own rate has a queue behind it
		if own == nil || rate != own.Radio.Rate {
			delay += time.Duration(queue) * mac.TimeToSend(ethernet.MTU, rate)
		}
		flight = max(flight, delay)
	}
	for i := range p.Networks {
		n := &p.Networks[i]
		frame := longestFrame(&n.Radio)
		flight, queueing = max(flight, frame+n.Radio.Delay), max(queueing, time.Duration(n.Radio.Queue)*frame)
		for _, row := range n.Graph {
			for _, listed := range row {
				slowed(listed.Delay+frame, listed.Rate, n)
			}
		}
	}
	for _, event := range p.Events {
		slowed(*cmp.Or(event.Delay, new(time.Duration)), event.Rate, nil)
	}
	wait := longestWait(p)
	return patience{base.forFlood + 2*(flight+queueing+wait), base.forBeacon + 2*flight, base.onShow + flight + wait}
}

func longestFrame(r *topo.Radio) time.Duration {
	switch r.MAC {
	case topo.LoRa:
		return r.Modulation().Airtime(lora.LargestFrame)
	case topo.Ideal:
		return mac.TimeToSend(ethernet.MTU, r.Rate)
	default:
		return mac.TimeToSend(ethernet.MTU, r.BasicRate)
	}
}

// longestWait goes by the settings, which are 0 for a node that does not flood.
func longestWait(p *plan.Plan) (wait time.Duration) {
	const mostSlots = 16 + 256
	seen := map[*topo.Routing]bool{}
	for _, r := range p.Routings() {
		if seen[r] {
			continue
		}
		delay, _ := time.ParseDuration(r.FloodSetting("delay"))
		slot, _ := time.ParseDuration(r.FloodSetting("slot"))
		if stretch, _ := strconv.Atoi(r.FloodSetting("stretch")); r.FloodSetting("rule") == "thrifty" {
			slot *= time.Duration(stretch)
		}
		wait, seen[r] = max(wait, delay, mostSlots*slot), true
	}
	return wait
}
