package mac

import (
	"math"
	"time"

	"testbed/internal/model/errorrate"
	"testbed/units"
)

// A PHY is the timing of one 802.11 physical layer.
type PHY struct {
	Slot, SIFS   time.Duration
	CWMin, CWMax int
	Rates        []units.BitRate // lowest first
	Airtime      func(bytes int, rate units.BitRate) time.Duration

	// These matter only where errors follow from the SINR.
	Curves           func() []errorrate.Curve // by rate
	Mandatory        []units.BitRate          // the rates that every station has
	Bandwidth        units.Hertz
	Preamble, Header time.Duration // the header goes at the slowest rate
}

// PHYNamed is 802.11g or 802.11p, by that name, or else 802.11b.
func PHYNamed(name string) PHY {
	switch name {
	case "802.11g":
		return Dot11g()
	case "802.11p":
		return Dot11p()
	}
	return Dot11b()
}

// Dot11b is DSSS with the long preamble.
func Dot11b() PHY {
	return PHY{
		Slot: 20 * time.Microsecond, SIFS: 10 * time.Microsecond, CWMin: 31, CWMax: 1023,
		Rates: []units.BitRate{1e6, 2e6, 5.5e6, 11e6}, Mandatory: []units.BitRate{1e6, 2e6, 5.5e6, 11e6},
		Curves: errorrate.DSSS, Bandwidth: 22e6, Preamble: 144 * time.Microsecond, Header: 48 * time.Microsecond,
		Airtime: func(bytes int, rate units.BitRate) time.Duration {
			const preambleAndHeader = 192
			return time.Duration(preambleAndHeader+math.Ceil(float64(8*bytes)/float64(rate/1e6))) * time.Microsecond
		},
	}
}

// Dot11g is ERP-OFDM with the short slot, as under an access point with no 802.11b station. The standard gives an ad
// hoc network the long one, of 20 µs.
func Dot11g() PHY {
	return PHY{
		Slot: 9 * time.Microsecond, SIFS: 10 * time.Microsecond, CWMin: 15, CWMax: 1023,
		Rates: []units.BitRate{6e6, 9e6, 12e6, 18e6, 24e6, 36e6, 48e6, 54e6}, Mandatory: []units.BitRate{6e6, 12e6, 24e6},
		Curves: errorrate.OFDM, Bandwidth: 20e6, Preamble: 16 * time.Microsecond, Header: 4 * time.Microsecond,
		Airtime: func(bytes int, rate units.BitRate) time.Duration {
			const preambleAndHeader, symbol, signalExtension = 20, 4, 6
			return ofdmTime(bytes, rate, symbol) + (preambleAndHeader+signalExtension)*time.Microsecond
		},
	}
}

// Dot11p is OFDM in a channel of 10 MHz, as vehicles use it.
func Dot11p() PHY {
	return PHY{
		Slot: 13 * time.Microsecond, SIFS: 32 * time.Microsecond, CWMin: 15, CWMax: 1023,
		Rates: []units.BitRate{3e6, 4.5e6, 6e6, 9e6, 12e6, 18e6, 24e6, 27e6}, Mandatory: []units.BitRate{3e6, 6e6, 12e6},
		Curves: errorrate.OFDM, Bandwidth: 10e6, Preamble: 32 * time.Microsecond, Header: 8 * time.Microsecond,
		Airtime: func(bytes int, rate units.BitRate) time.Duration {
			const preambleAndHeader, symbol = 40, 8
			return ofdmTime(bytes, rate, symbol) + preambleAndHeader*time.Microsecond
		},
	}
}

// ofdmTime is that of a frame's symbols, each of so many microseconds.
func ofdmTime(bytes int, rate units.BitRate, symbol float64) time.Duration {
	const serviceAndTailBits = 22
	return time.Duration(symbol*math.Ceil(float64(serviceAndTailBits+8*bytes)/(symbol*float64(rate/1e6)))) * time.Microsecond
}

// Sizes on the air.
const (
	headerAndChecksum = 28
	llcSize           = 8
	rtsSize           = 20
	ackSize           = 14 // a CTS is the same
)

// DIFS is how long the channel must be idle before a station counts down.
func (p PHY) DIFS() time.Duration { return p.SIFS + 2*p.Slot }

// EIFS takes the place of DIFS after a frame that could not be read: it leaves room for that frame's ACK.
func (p PHY) EIFS() time.Duration { return p.SIFS + p.Airtime(ackSize, p.Rates[0]) + p.DIFS() }

// Channel describes a shared 802.11 channel.
type Channel struct {
	PHY
	BasicRate  units.BitRate // of broadcasts and RTS; with no SINR, of CTS and ACK too
	RTSCTS     bool
	Capture    units.Decibels // how much stronger a frame must be to survive an overlap
	ShortTries int            // for an RTS, or for data sent without one
	LongTries  int            // for data sent after a CTS

	SINR       *SINR // nil is ns-2's threshold
	Adaptation Adaptation
	Jammers    []Jammer
}

// Overhead is what a data frame has beside its IP packet. As in ns-2, the threshold's has no LLC header.
func (c *Channel) Overhead() int {
	if c.SINR == nil {
		return headerAndChecksum
	}
	return headerAndChecksum + llcSize
}

// ThermalNoise is that of an antenna at 290 K.
func (p PHY) ThermalNoise() units.Watts {
	const boltzmann, temperature = 1.380649e-23, 290
	return units.Watts(boltzmann * temperature * p.Bandwidth)
}

// Chance is that of a data frame with an IP packet of so many bytes being read, at a steady SINR.
func (c *Channel) Chance(rate, bytes int, sinr float64) float64 {
	curves, payload := c.Curves(), c.Airtime(bytes+c.Overhead(), c.Rates[rate])-c.Preamble-c.Header
	return math.Exp(-c.bitsIn(c.Header, 0)*curves[0].Hazard(sinr) - c.bitsIn(payload, rate)*curves[rate].Hazard(sinr))
}

func (p *PHY) bitsIn(span time.Duration, rate int) float64 {
	return float64(span) / float64(time.Second) * float64(p.Rates[rate])
}
