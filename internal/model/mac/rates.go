package mac

import (
	"math"
	"slices"
	"time"

	"testbed/internal/model/ratecontrol"
	"testbed/internal/model/reach"
	"testbed/units"
)

// This file is the rate at which each frame goes. A rate is known by its place among the PHY's.

// An Adaptation is a way of choosing a rate for each neighbour. It needs SINR. With none, unicasts go at Config.Rate.
type Adaptation string

// The ways.
const (
	IdealRate Adaptation = "ideal"
	Minstrel  Adaptation = "minstrel"
)

type rates struct {
	basic, fixed int
	answers      []answer            // by the rate of the frame that is answered
	adaptive     *ratecontrol.Timing // nil if the rate is fixed
}

// An answer is a CTS or an ACK.
type answer struct {
	rate    int
	airtime time.Duration
}

func newRates(c *Channel, fixed units.BitRate) rates {
	r := rates{basic: slices.Index(c.Rates, c.BasicRate), fixed: slices.Index(c.Rates, fixed)}
	answering := r.basic
	for rate, speed := range c.Rates {
		if c.SINR != nil && slices.Contains(c.Mandatory, speed) { // the fastest of those that is not above the frame's own
			answering = rate
		}
		r.answers = append(r.answers, answer{answering, c.Airtime(ackSize, c.Rates[answering])})
	}
	if c.Adaptation != "" {
		const typicalSize = 1200
		r.adaptive = &ratecontrol.Timing{Answer: c.SIFS + r.answers[0].airtime, Slot: c.Slot, CWMin: c.CWMin, CWMax: c.CWMax}
		for _, speed := range c.Rates {
			r.adaptive.Frames = append(r.adaptive.Frames, c.Airtime(typicalSize, speed))
		}
	}
	return r
}

// An adapter is a station's part in rate adaptation.
type adapter struct {
	peers map[int]*peer // by interface

	// Of the present frame:
	chooser   *peer // nil until it has been on the air
	chain     []int
	tried     int
	noiseRise float64
}

type peer struct {
	ratecontrol.Chooser
	iface int
	told  int // the rate that the listener knows
}

// rateFor is that of a station's next try.
func (m *dcf) rateFor(s *station) int {
	switch {
	case s.frame.To == Broadcast:
		return m.basic
	case m.adaptive == nil:
		return m.fixed
	case s.chooser == nil:
		s.chooser = m.peerOf(s, s.frame.To)
		s.chain, s.tried = s.chooser.AppendChain(s.chain[:0], m.tell(s, s.chooser)), 0
	}
	return s.chain[s.tried]
}

func (m *dcf) peerOf(s *station, iface int) *peer {
	if known := s.peers[iface]; known != nil {
		return known
	}
	p := &peer{iface: iface}
	switch {
	case m.Adaptation == Minstrel:
		p.Chooser = ratecontrol.NewMinstrel(m.adaptive, m.random, m.clock.Now())
	case m.RTSCTS:
		p.Chooser = ratecontrol.NewIdeal(m.Curves(), m.LongTries)
	default:
		p.Chooser = ratecontrol.NewIdeal(m.Curves(), m.ShortTries)
	}
	if s.peers == nil {
		s.peers = map[int]*peer{}
	}
	s.peers[iface] = p
	return p
}

// tell has the listener know the rate to a peer. It returns the link's mean SNR, as far as that can be used.
func (m *dcf) tell(s *station, p *peer) (snr float64) {
	there := reach.Find(m.row(s.id), p.iface-m.config.First).Power
	if there > 0 && m.Adaptation == IdealRate {
		snr = m.Usable(there, reach.Find(m.row(p.iface), s.id-m.config.First).Power)
	}
	if best := p.Best(snr); best != p.told {
		p.told = best
		m.listener.Rated(s.id, p.iface, m.Rates[best])
	}
	return snr
}

// Usable is a link's SNR, lowered if need be so that no rate looks good whose ACK is too fast for the way back.
func (c *Channel) Usable(there, back units.Watts) (snr float64) {
	snr = float64(there / c.SINR.Noise)
	for rate := 1; back < there && rate < len(c.Rates); rate++ {
		if good := c.Curves()[rate].Good; slices.Contains(c.Mandatory, c.Rates[rate]) && float64(back/c.SINR.Noise) < good {
			return min(snr, math.Nextafter(good, 0))
		}
	}
	return snr
}

// meet is for a station that has read a frame. An oracle has a rate for the sender before anything is sent to it.
func (m *dcf) meet(s *station, sender int) {
	if m.Adaptation == IdealRate {
		m.tell(s, m.peerOf(s, sender))
	}
}

func (m *dcf) report(s *station, acknowledged bool) {
	s.chooser.Report(ratecontrol.Outcome{Time: m.clock.Now(), Tries: s.chain[:s.tried], Acknowledged: acknowledged, NoiseRise: s.noiseRise})
	m.tell(s, s.chooser)
	s.chooser = nil
}

// Switch has a station that is turned off forget its peers.
func (m *dcf) Switch(iface int, on bool) {
	m.interfaces.Switch(iface, on)
	if s := &m.stations[iface-m.config.First]; !on {
		for _, p := range s.peers {
			p.told = 0
			m.listener.Rated(iface, p.iface, m.Rates[0])
		}
		s.peers, s.chooser, s.tried = nil, nil, 0
	}
}
