package plan

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/paulmach/orb"

	"testbed/internal/model/buildings"
	"testbed/internal/model/mac"
	"testbed/internal/model/ratecontrol"
	"testbed/internal/model/reach"
	"testbed/topo"
	"testbed/units"
)

// This file describes an 802.11 channel, and what stands in it, to the models.

func (p *Plan) channelOf(n *Network) *mac.Channel {
	r := &n.Radio
	c := &mac.Channel{
		PHY: mac.PHYNamed(string(r.MAC)), BasicRate: r.BasicRate, RTSCTS: r.RTSCTS, Capture: r.Capture,
		ShortTries: r.ShortTries, LongTries: r.LongTries, Adaptation: mac.Adaptation(r.Adaptation),
	}
	c.Slot = cmp.Or(r.Slot, c.Slot)
	if r.Reception == topo.SINR {
		c.SINR = &mac.SINR{Noise: r.Noise, Detect: r.Detect}
	}
	for station, node := range n.Nodes {
		if j := p.Nodes[node].Jammer; j != nil {
			c.Jammers = append(c.Jammers, mac.Jammer{
				Station: station, Start: j.Start, Stop: cmp.Or(j.Stop, units.Longest), Burst: j.Burst, Idle: j.Idle,
				Reactive: j.Reactive, Reaction: j.Reaction,
			})
		}
	}
	return c
}

// mapOf is nil if there are no obstacles.
func mapOf(obstacles *topo.Obstacles) *buildings.Map {
	if obstacles == nil {
		return nil
	}
	all := make([]buildings.Building, len(obstacles.Buildings))
	for i, given := range obstacles.Buildings {
		all[i].Height = cmp.Or(given.Height, obstacles.Height)
		for _, corners := range given.Rings {
			ring := make(orb.Ring, 0, len(corners)+1)
			for _, corner := range corners {
				ring = append(ring, orb.Point{float64(corner.X), float64(corner.Y)})
			}
			all[i].Outline = append(all[i].Outline, append(ring, ring[0]))
		}
	}
	return buildings.NewMap(all, obstacles.Wall, obstacles.Depth)
}

// Adapts reports whether any radio adapts its rates.
func (p *Plan) Adapts() bool {
	return slices.ContainsFunc(p.Networks, func(n Network) bool { return n.Radio.Adaptation != "" })
}

// UsualRate is that of unicasts, unless a link is listed with its own or has adapted.
func (n *Network) UsualRate() units.BitRate {
	if n.Radio.Adaptation != "" {
		return mac.PHYNamed(string(n.Radio.MAC)).Rates[0]
	}
	return n.Radio.Rate
}

// FirstRate is that from an interface to a peer, which may be none, before any adaptation.
func (p *Plan) FirstRate(iface, peer int) units.BitRate {
	n := p.NetworkOf(iface)
	if n.Graph == nil {
		return n.UsualRate()
	}
	return cmp.Or(reach.Find(n.Graph[iface-n.First], peer-n.First).Rate, n.UsualRate())
}

// A Quality is what a link offers under SINR, while nothing else is on the air.
type Quality struct {
	Best units.BitRate     // what `ideal` takes
	Rate units.BitRate     // the radio's own if that is fixed, and otherwise the best
	Loss units.Probability // of one try at that rate, with a packet of judgedSize
}

const judgedSize = 1000

// A Judge tells the quality of one network's links.
type Judge struct {
	network *Network
	channel *mac.Channel
	fades   []float64 // a sample of them, as ratios
	losses  map[[2]int]units.Probability
}

// Judges has one for each network, which is nil unless it has SINR.
func (p *Plan) Judges() []*Judge {
	judges := make([]*Judge, len(p.Networks))
	for i := range p.Networks {
		n := &p.Networks[i]
		if n.Radio.Reception != topo.SINR {
			continue
		}
		j := &Judge{network: n, channel: p.channelOf(n), losses: map[[2]int]units.Probability{}}
		if frames := n.frames(); frames != nil {
			const sample = 10000
			for random := rand.New(rand.NewPCG(1, 1)); len(j.fades) < sample; {
				j.fades = append(j.fades, float64(frames.Draw(random, 1)))
			}
		}
		judges[i] = j
	}
	return judges
}

// Of is given a link's mean power, and that of the way back.
func (j *Judge) Of(power, back units.Watts) Quality {
	r, c := &j.network.Radio, j.channel
	snr := float64(power / r.Noise)
	best := ratecontrol.FastestGood(c.Curves(), c.Usable(power, back))
	rate := best
	if r.Adaptation == "" {
		rate = slices.Index(c.Rates, r.Rate)
	}
	q := Quality{Best: c.Rates[best], Rate: c.Rates[rate], Loss: units.Probability(1 - c.Chance(rate, judgedSize, snr))}
	if j.fades != nil {
		q.Loss = j.fadedLoss(rate, int(math.Round(10*float64(units.ToDecibels(snr)))))
	}
	return q
}

// fadedLoss is given the SNR in tenths of a decibel, so that many links share its work.
func (j *Judge) fadedLoss(rate, tenths int) units.Probability {
	key := [2]int{rate, tenths}
	if _, known := j.losses[key]; !known {
		r := &j.network.Radio
		snr, least, arrived := (units.Decibels(tenths) / 10).Ratio(), float64(r.Sensitivity()/r.Noise), 0.0
		for _, fade := range j.fades {
			if snr*fade >= least {
				arrived += j.channel.Chance(rate, judgedSize, snr*fade)
			}
		}
		j.losses[key] = units.Probability(1 - arrived/float64(len(j.fades)))
	}
	return j.losses[key]
}
