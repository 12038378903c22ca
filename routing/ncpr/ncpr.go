package ncpr

import (
	"math"
	"time"

	"testbed/routing"
	"testbed/routing/aodv"
	"testbed/routing/aodv/coverage"
	"testbed/setting"
)

// Definition describes the protocol.
func Definition() routing.Definition {
	return aodv.Define("ncpr", "AODV with neighbour-coverage-based probabilistic rebroadcast", func() routing.Config {
		return &config{Config: coverage.Defaults(), maxDelay: 10 * time.Millisecond, connectivity: coverage.ConnectivityFactor, logBase: "e"}
	})
}

type config struct {
	*aodv.Config
	maxDelay     time.Duration
	connectivity float64
	logBase      string
}

func (c *config) Settings() []setting.Setting {
	return append(c.Config.Settings(),
		setting.Duration("max_delay", &c.maxDelay, 0, time.Second, "MaxDelay: the wait of a node that shares no neighbour with the sender"),
		setting.Number("connectivity", &c.connectivity, 0, 1000, "the factor in Nc = factor · log n"),
		setting.Choice("log_base", &c.logBase, []string{"e", "10"}, "the base of that logarithm"),
	)
}

// TunableKeys implements routing.Tunable.
func (c *config) TunableKeys() []string {
	return append(c.Config.TunableKeys(), "max_delay", "connectivity")
}

func (c *config) Needs() routing.Senses { return routing.SenseNetworkSize }
func (c *config) Advise(int) []string   { return coverage.Advise(c.Config) }

func (c *config) New(host routing.Host) routing.Protocol {
	v := &variant{config: c, host: host, lists: newLists()}
	v.router = aodv.NewRouter(host, c.Config, v)
	return v.router
}

type variant struct {
	aodv.Plain
	config *config
	host   routing.Host
	router *aodv.Router
	lists  *lists
}

func (v *variant) Stamp(o *aodv.Outgoing)  { v.lists.write(o, v.router.Neighbours()) }
func (v *variant) Hear(c *aodv.Copy) error { return v.lists.read(v.host.Now(), c) }

func (v *variant) Collect(f *aodv.Flood) time.Duration {
	if f.ForMe || f.Answerable {
		return 0
	}
	return coverage.Delay(v.config.maxDelay, f.Copies[0].Neighbours, v.router.Neighbours())
}

func (v *variant) Decide(f *aodv.Flood) routing.Decision {
	neighbours := v.router.Neighbours()
	switch uncovered := len(coverage.Uncovered(neighbours, f.Copies)); {
	case f.Answerable:
		return aodv.Answer()
	case uncovered == 0:
		return aodv.Suppress("covered")
	case v.host.Rand().Float64() >= v.probability(uncovered, len(neighbours)):
		return aodv.Suppress("chance")
	}
	return aodv.Forward("uncovered")
}

func (v *variant) probability(uncovered, neighbours int) float64 {
	needed := coverage.Connectivity(v.config.connectivity, v.host.Node().NetworkSize)
	if v.config.logBase == "10" {
		needed /= math.Ln10
	}
	return coverage.Chance(needed, uncovered, neighbours)
}

func (v *variant) Allowance(ttl int) time.Duration { return time.Duration(ttl) * v.config.maxDelay }
