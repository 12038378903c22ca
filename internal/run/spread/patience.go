package spread

import (
	"time"

	"testbed/internal/run/plan"
)

// patience is how long a message is followed after the latest news of it, and the least that the page shows it for.
type patience struct{ forFlood, forBeacon, onShow time.Duration }

// patienceFor allows for queues, for the slowest link, and for the longest wait of a rule.
func patienceFor(p *plan.Plan) patience {
	base := patience{forFlood: 30 * time.Second, forBeacon: time.Second, onShow: time.Second}
	if p.HasLoRa() {
		base = patience{forFlood: 30 * time.Minute, forBeacon: time.Minute, onShow: 15 * time.Second}
	}
	var link, wait time.Duration
	for i := range p.Networks {
		link = max(link, p.Networks[i].Radio.Delay)
		for _, row := range p.Networks[i].Graph {
			for _, listed := range row {
				link = max(link, listed.Delay)
			}
		}
	}
	for _, event := range p.Events {
		if event.Delay != nil {
			link = max(link, *event.Delay)
		}
	}
	for _, r := range p.Routings() {
		delay, _ := time.ParseDuration(r.FloodSetting("delay")) // 0 for a node that does not flood
		wait = max(wait, delay)
	}
	return patience{base.forFlood + 2*(link+wait), base.forBeacon + 2*link, base.onShow + link + wait}
}
