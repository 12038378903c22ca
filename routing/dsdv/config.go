package dsdv

import (
	"fmt"
	"time"

	"testbed/routing"
	"testbed/routing/hold"
	"testbed/setting"
)

// Port is the UDP port of the updates. None is assigned: this is a private one, above those that Linux hands out.
const Port = 61269

// Definition describes the protocol.
func Definition() routing.Definition {
	return routing.Definition{
		Name: "dsdv", Summary: "Destination-Sequenced Distance Vector routing", Port: Port, Classify: classify,
		Proactive: true,
		Defaults:  func() routing.Config { return defaults() },
	}
}

type config struct {
	dumpInterval     time.Duration
	missedDumps      int
	updateGap        time.Duration
	jitter           time.Duration
	settlingTime     time.Duration
	settlingWeight   float64
	sequenceTriggers bool
	linkFeedback     bool
	buffer           hold.Limits
}

func defaults() *config {
	return &config{
		dumpInterval: 15 * time.Second, missedDumps: 3, updateGap: time.Second, jitter: 100 * time.Millisecond,
		settlingTime: 6 * time.Second, settlingWeight: 0.875, linkFeedback: true,
		buffer: hold.Limits{Packets: 64, Timeout: 30 * time.Second},
	}
}

func (c *config) Settings() []setting.Setting {
	return append([]setting.Setting{
		setting.Duration("dump_interval", &c.dumpInterval, 100*time.Millisecond, time.Hour, "longest gap between full dumps; each comes up to a tenth sooner"),
		setting.Int("missed_dumps", &c.missedDumps, 2, 100, "intervals after which a route that its next hop has not repeated is broken"),
		setting.Duration("update_gap", &c.updateGap, 0, time.Hour, "least time from one triggered update to the next"),
		setting.Duration("jitter", &c.jitter, 0, time.Minute, "longest random wait before a triggered update"),
		setting.Duration("settling_time", &c.settlingTime, 0, time.Hour, "first estimate of how long the best route lags the first; a worse route waits twice the estimate"),
		setting.Number("settling_weight", &c.settlingWeight, 0, 1, "weight of the old estimate against each new measurement"),
		setting.Bool("sequence_triggers", &c.sequenceTriggers, "a new sequence number alone triggers an update, as in DSDV-SQ"),
		setting.Bool("link_feedback", &c.linkFeedback, "take a failed transmission as a broken link"),
	}, c.buffer.Settings()...)
}

// TunableKeys implements routing.Tunable.
func (c *config) TunableKeys() []string {
	return []string{"dump_interval", "missed_dumps", "update_gap", "jitter", "sequence_triggers", "link_feedback"}
}

func (c *config) Validate() error {
	if c.updateGap > c.dumpInterval {
		return fmt.Errorf("update_gap (%v) must not be longer than dump_interval (%v)", c.updateGap, c.dumpInterval)
	}
	return nil
}

func (c *config) Needs() routing.Senses { return 0 }

func (c *config) New(host routing.Host) routing.Protocol { return newRouter(host, c) }

// lifetime is how long a route lasts after its next hop last advertised it.
func (c *config) lifetime() time.Duration { return time.Duration(c.missedDumps) * c.dumpInterval }

// memory is how long others may go on routing through a node after it last advertised a route. To forget that route's
// number sooner would allow a loop.
func (c *config) memory() time.Duration {
	const longestOnItsWay = 5 * time.Second
	return c.lifetime() + longestOnItsWay
}
