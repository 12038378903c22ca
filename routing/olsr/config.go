package olsr

import (
	"fmt"
	"time"

	"testbed/routing"
	"testbed/setting"
)

// Port is OLSR's UDP port.
const Port = 698

// Definition describes the protocol.
func Definition() routing.Definition {
	return routing.Definition{
		Name: "olsr", Summary: "Optimized Link State Routing, RFC 3626", Port: Port, Classify: classify, Announces: true,
		Proactive: true, Attacks: true,
		Defaults: func() routing.Config { return defaults() },
	}
}

// The values of willingness that have a meaning of their own (section 18.8).
const (
	willNever   = 0
	willDefault = 3
	willAlways  = 7
)

type config struct {
	helloInterval, tcInterval time.Duration
	holdFactor                int
	duplicateHold             time.Duration
	willingness               int
	linkFeedback, hysteresis  bool
	high, low, scaling        float64
	hellosOnly                bool
}

// defaults returns the values of section 18.
func defaults() *config {
	return &config{
		helloInterval: 2 * time.Second, tcInterval: 5 * time.Second, holdFactor: 3, duplicateHold: 30 * time.Second,
		willingness: willDefault, high: 0.8, low: 0.3, scaling: 0.5,
	}
}

func (c *config) Settings() []setting.Setting {
	const longest = 5 * time.Minute // times the largest hold_factor, it fits a message's validity time
	return []setting.Setting{
		setting.Duration("hello_interval", &c.helloInterval, timeUnit, longest, "longest gap between hellos; a quarter of it is the longest jitter"),
		setting.Duration("tc_interval", &c.tcInterval, timeUnit, longest, "longest gap between a relay's topology messages"),
		setting.Int("hold_factor", &c.holdFactor, 2, 12, "intervals for which a hello or a topology message is valid"),
		setting.Duration("dup_hold_time", &c.duplicateHold, time.Second, time.Hour, "how long a flooded message is remembered"),
		setting.Int("willingness", &c.willingness, willNever, willAlways, "to relay for others: 0 is never, and 7 always"),
		setting.Bool("link_feedback", &c.linkFeedback, "take a failed transmission as a broken link"),
		setting.Bool("hysteresis", &c.hysteresis, "use a link only while enough of its packets arrive"),
		setting.Number("hyst_threshold_high", &c.high, 0, 0.99, "quality above which a link is taken into use"),
		setting.Number("hyst_threshold_low", &c.low, 0, 0.99, "quality below which it is given up"),
		setting.Number("hyst_scaling", &c.scaling, 0.01, 1, "weight of the latest packet in a link's quality"),
	}
}

// TunableKeys implements routing.Tunable.
func (c *config) TunableKeys() []string {
	return []string{"hello_interval", "tc_interval", "hold_factor", "willingness", "link_feedback"}
}

func (c *config) Validate() error {
	if c.low > c.high {
		return fmt.Errorf("hyst_threshold_low (%v) must not be above hyst_threshold_high (%v)", c.low, c.high)
	}
	if c.tcInterval <= c.maxJitter() {
		return fmt.Errorf("tc_interval (%v) must be longer than the jitter, a quarter of hello_interval (%v)", c.tcInterval, c.maxJitter())
	}
	return nil
}

func (c *config) Needs() routing.Senses { return 0 }

func (c *config) New(host routing.Host) routing.Protocol { return newRouter(host, c) }

// NewNeighbourhood is a router that only sends hellos, and so knows its neighbours and chooses its relays.
func NewNeighbourhood(host routing.Host, helloInterval time.Duration) routing.RelayChooser {
	c := defaults()
	c.helloInterval, c.hellosOnly = helloInterval, true
	return newRouter(host, c)
}

func (c *config) maxJitter() time.Duration     { return c.helloInterval / 4 }
func (c *config) neighbourHold() time.Duration { return time.Duration(c.holdFactor) * c.helloInterval }
func (c *config) topologyHold() time.Duration  { return time.Duration(c.holdFactor) * c.tcInterval }
