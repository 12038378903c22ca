package plan

import "testbed/internal/model/clock"

// Schedule has a clock call send when each packet of a paced flow is due, until the flow or the run ends.
func (p *Plan) Schedule(flow int, c *clock.Clock, send func()) {
	var timer *clock.Timer
	sends := p.Flows[flow].Sends()
	setNext := func() {
		if at, due := sends(); due && (p.Duration == 0 || at < p.Duration) {
			timer.Set(at)
		}
	}
	timer = c.NewTimer(func() {
		send()
		setNext()
	})
	setNext()
}
