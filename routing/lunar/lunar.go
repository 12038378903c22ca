package lunar

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"time"

	"testbed/routing"
	"testbed/routing/aodv"
	"testbed/routing/aodv/coverage"
	"testbed/routing/jitter"
	"testbed/setting"
	"testbed/units"
)

// Definition describes the protocol.
func Definition() routing.Definition {
	return aodv.Define("lunar", "AODV with load balancing and neighbour coverage", func() routing.Config {
		c := &config{Config: aodv.Defaults(), destinationAcceptance: 30 * time.Millisecond, prune: true}
		c.acceptance.least, c.acceptance.most = time.Millisecond, 31*time.Millisecond
		c.Hello, c.DestinationOnly = aodv.HelloAlways, true
		return c
	})
}

type config struct {
	*aodv.Config
	acceptance            struct{ least, most time.Duration }
	destinationAcceptance time.Duration
	prune                 bool
}

func (c *config) Settings() []setting.Setting {
	return append(c.Config.Settings(),
		setting.Span("acceptance_time", &c.acceptance.least, &c.acceptance.most, setting.Between(units.ParseDuration, 0, time.Second),
			"how long a relay collects copies of a request; each draws its time anew"),
		setting.Duration("destination_acceptance_time", &c.destinationAcceptance, 0, time.Second, "how long the destination does"),
		setting.Bool("prune", &c.prune, "drop a request that has reached all of the node's neighbours"),
	)
}

// TunableKeys implements routing.Tunable.
func (c *config) TunableKeys() []string {
	return append(c.Config.TunableKeys(), "acceptance_time", "destination_acceptance_time", "prune")
}

func (c *config) Advise(int) []string {
	if !c.prune {
		return nil
	}
	return coverage.Advise(c.Config)
}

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

// After AODV's 24 bytes come a 16-bit neighbour count, a 16-bit CAPC and the neighbours (Figure 1). The CAPC is
// unsigned fixed point with six fraction bits, and saturates.
const (
	fieldsSize = 4
	capcUnit   = 64
)

func fixed(capc float64) uint16 { return uint16(min(math.Round(capc*capcUnit), math.MaxUint16)) }

func (v *variant) Stamp(o *aodv.Outgoing) {
	capc := float64(v.router.RoutesInUse())
	if o.Via != nil {
		capc = o.Via.Cost
	}
	neighbours := coverage.Fit(v.router.Neighbours(), o.Room-fieldsSize)
	fields := binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(nil, uint16(len(neighbours))), fixed(capc))
	o.Trailer = coverage.Append(fields, neighbours)
}

func (v *variant) Hear(c *aodv.Copy) (err error) {
	if len(c.Trailer) < fieldsSize {
		return errors.New("no neighbour count and CAPC")
	}
	c.Cost = float64(binary.BigEndian.Uint16(c.Trailer[2:])) / capcUnit
	c.Neighbours, err = coverage.Read(c.Trailer[fieldsSize:], int(binary.BigEndian.Uint16(c.Trailer)))
	return err
}

// Collect staggers the relays: one can hold a request back only if it hears its neighbours decide before it does.
func (v *variant) Collect(f *aodv.Flood) time.Duration {
	if f.ForMe {
		return v.config.destinationAcceptance
	}
	w := v.config.acceptance
	if f.Staggered = w.most > w.least; f.Staggered {
		return w.least + jitter.UpTo(v.host, w.most-w.least)
	}
	return w.least
}

// Choose turns each copy's CAPC into this node's, (APC + CAPC) / 2, and takes the least.
func (v *variant) Choose(f *aodv.Flood) *aodv.Copy {
	apc := float64(v.router.RoutesInUse())
	f.Binding = true
	for _, c := range f.Copies {
		c.Cost = (apc + c.Cost) / 2
	}
	return slices.MinFunc(f.Copies, func(a, b *aodv.Copy) int { return cmp.Or(cmp.Compare(a.Cost, b.Cost), cmp.Compare(a.Hops, b.Hops)) })
}

func (v *variant) Decide(f *aodv.Flood) routing.Decision {
	switch {
	case f.Answerable || !v.config.prune:
		return v.Plain.Decide(f)
	case len(coverage.Uncovered(v.router.Neighbours(), f.Copies)) == 0:
		return aodv.Suppress("covered")
	}
	return aodv.Forward("uncovered")
}

func (v *variant) Allowance(ttl int) time.Duration {
	return time.Duration(ttl-1)*v.config.acceptance.most + v.config.destinationAcceptance
}
