package recorder

import "time"

// outages finds a flow's longest run of lost packets, given their times of sending in order.
type outages struct {
	longest, began time.Duration

	since time.Duration // of the present one
	open  bool
}

func (o *outages) lose(sent time.Duration) {
	if !o.open {
		o.since, o.open = sent, true
	}
}

// end is for a packet that was delivered, and for the end of the flow.
func (o *outages) end(at time.Duration) {
	if o.open && at-o.since > o.longest {
		o.longest, o.began = at-o.since, o.since
	}
	o.open = false
}
