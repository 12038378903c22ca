package erp

import (
	"encoding/binary"
	"errors"
	"math"
	"time"

	"testbed/routing"
	"testbed/routing/aodv"
	"testbed/routing/aodv/coverage"
	"testbed/setting"
)

// Definition describes the protocol.
func Definition() routing.Definition {
	return aodv.Define("erp", "AODV that weighs energy, load and signal before it rebroadcasts", func() routing.Config {
		c := &config{Config: coverage.Defaults(), alpha: 1.0 / 3, beta: 1.0 / 3, lambda: 1.0 / 3, mu: 1, baseDelay: 10 * time.Millisecond}
		c.LocalRepair, c.RepairTimeout, c.RepairNotice, c.MaxRepairTTL = true, 125*time.Millisecond, false, c.NetDiameter
		return c
	})
}

type config struct {
	*aodv.Config
	alpha, beta, lambda, mu float64
	baseDelay               time.Duration
}

func (c *config) Settings() []setting.Setting {
	return append(c.Config.Settings(),
		setting.Number("energy_weight", &c.alpha, 0, 1, "α, on initial energy / remaining"),
		setting.Number("load_weight", &c.beta, 0, 1, "β, on queued / queue size"),
		setting.Number("signal_weight", &c.lambda, 0, 1, "λ, on SNR threshold / smoothed SNR"),
		setting.Number("snr_smoothing", &c.mu, 0.001, 1, "μ, by which the measured SNR is multiplied"),
		setting.Duration("base_delay", &c.baseDelay, 0, time.Second, "T0: a node waits D times this"),
	)
}

// TunableKeys implements routing.Tunable.
func (c *config) TunableKeys() []string {
	return append(c.Config.TunableKeys(), "energy_weight", "load_weight", "signal_weight", "base_delay")
}

func (c *config) Validate() error {
	if c.alpha == 1 || c.alpha+c.beta+c.lambda == 0 {
		return errors.New("with these weights D is never between 0 and 1, so no request would be passed on")
	}
	return c.Config.Validate()
}

// Needs leaves out the battery: without one, a node counts as fully charged.
func (c *config) Needs() routing.Senses {
	if c.lambda == 0 {
		return routing.SenseQueue
	}
	return routing.SenseQueue | routing.SenseSignal
}

func (c *config) Advise(int) []string { return coverage.Advise(c.Config) }

func (c *config) New(host routing.Host) routing.Protocol {
	v := &variant{config: c, host: host}
	v.router = aodv.NewRouter(host, c.Config, v)
	return v.router
}

type variant struct {
	aodv.Plain
	config *config
	host   routing.Host
	router *aodv.Router
}

// Stamp appends a 16-bit count and the neighbours.
func (v *variant) Stamp(o *aodv.Outgoing) {
	neighbours := coverage.Fit(v.router.Neighbours(), o.Room-2)
	o.Trailer = coverage.Append(binary.BigEndian.AppendUint16(nil, uint16(len(neighbours))), neighbours)
}

func (v *variant) Hear(c *aodv.Copy) (err error) {
	if len(c.Trailer) < 2 {
		return errors.New("no neighbour count")
	}
	c.Neighbours, err = coverage.Read(c.Trailer[2:], int(binary.BigEndian.Uint16(c.Trailer)))
	return err
}

// delayFactor is D, of equation 5. The threshold is the SNR at the edge of range, so the noise cancels.
func (c *config) delayFactor(r routing.Readings, signal routing.Signal) float64 {
	ratio := func(a, b float64) float64 { return a / max(b, math.SmallestNonzeroFloat32) }
	return c.alpha*ratio(1, r.Charge()) +
		c.beta*ratio(float64(r.Queued), float64(r.QueueSize)) +
		c.lambda*ratio(float64(signal.Sensitivity), c.mu*float64(signal.Power))
}

func (v *variant) Collect(f *aodv.Flood) time.Duration {
	if f.ForMe {
		return 0
	}
	first := f.Copies[0]
	first.Cost = v.config.delayFactor(v.host.Readings(), first.Signal)
	return time.Duration(min(first.Cost, 1) * float64(v.config.baseDelay))
}

// Decide holds a reply from the table to the same test as a rebroadcast. With hellos, every neighbour of the
// destination has such a route, and a drained one would otherwise be the first to answer.
func (v *variant) Decide(f *aodv.Flood) routing.Decision {
	switch d := f.Chosen.Cost; {
	case d <= 0 || d >= 1:
		return aodv.Suppress("inefficient")
	case f.Answerable:
		return aodv.Answer()
	case len(coverage.Uncovered(v.router.Neighbours(), f.Copies)) == 0:
		return aodv.Suppress("covered")
	}
	return aodv.Forward("uncovered")
}

func (v *variant) Allowance(ttl int) time.Duration { return time.Duration(ttl) * v.config.baseDelay }
