package nclbr

import (
	"fmt"
	"time"

	"testbed/routing"
	"testbed/routing/aodv"
	"testbed/routing/recent"
	"testbed/setting"
)

// Definition describes the protocol.
func Definition() routing.Definition {
	return aodv.Define("nclbr", "AODV in which congested nodes hold requests back", func() routing.Config {
		c := &config{Config: aodv.Defaults(), threshold: 50, hold: 9 * time.Second}
		c.ExpandingRing = false // every ring would look like a repeat
		return c
	})
}

type config struct {
	*aodv.Config
	threshold int
	hold      time.Duration
}

func (c *config) Settings() []setting.Setting {
	return append(c.Config.Settings(),
		setting.Int("congestion_threshold", &c.threshold, 1, 100000, "queued packets from which a node is congested"),
		setting.Duration("hold_time", &c.hold, time.Millisecond, time.Hour, "how long a request that was held back is remembered; one for the same originator and destination is then a repeat"),
	)
}

// TunableKeys implements routing.Tunable.
func (c *config) TunableKeys() []string {
	return append(c.Config.TunableKeys(), "congestion_threshold")
}

func (c *config) Needs() routing.Senses { return routing.SenseQueue }

func (c *config) Advise(queueSize int) (advice []string) {
	if queueSize <= c.threshold {
		advice = append(advice, fmt.Sprintf("a queue of %d is seldom or never congested at a threshold of %d; the paper has radio.queue: 60", queueSize, c.threshold))
	}
	if c.ExpandingRing {
		advice = append(advice, "with expanding_ring every ring after the first looks like a repeat, and is passed on")
	}
	return advice
}

func (c *config) New(host routing.Host) routing.Protocol {
	const mostPairs = 4096
	v := &variant{config: c, host: host, held: recent.New[[2]routing.Addr, struct{}](c.hold, mostPairs)}
	v.router = aodv.NewRouter(host, c.Config, v)
	return v.router
}

// terminal, a reserved bit of the flags, marks the request of a source with only one neighbour.
const terminal aodv.RequestFlags = 1 << 10

type variant struct {
	aodv.Plain
	config *config
	host   routing.Host
	router *aodv.Router
	held   *recent.Table[[2]routing.Addr, struct{}] // by originator and destination
}

func (v *variant) Stamp(o *aodv.Outgoing) {
	if o.Via == nil && len(v.router.Neighbours()) == 1 {
		o.Flags |= terminal
	}
}

// Decide is the paper's algorithm. Its "priority" needs no code: every routing packet goes ahead of data.
func (v *variant) Decide(f *aodv.Flood) routing.Decision {
	pair := [2]routing.Addr{f.Chosen.Originator, f.Chosen.Destination}
	_, repeated := v.held.Get(v.host.Now(), pair)
	switch fromTerminal := f.Chosen.Flags&terminal != 0; {
	case v.host.Readings().Queued < v.config.threshold:
		return v.Plain.Decide(f)
	case fromTerminal && f.Answerable:
		return aodv.Answer()
	case fromTerminal:
		return aodv.Forward("terminal")
	case repeated:
		return aodv.Forward("repeated")
	}
	v.held.Put(v.host.Now(), pair, struct{}{})
	return aodv.Suppress("congested")
}
