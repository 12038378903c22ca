package mac

import (
	"math"
	"time"

	"testbed/units"
)

// A PHY is the timing of one 802.11 physical layer.
type PHY struct {
	Slot, SIFS   time.Duration
	CWMin, CWMax int
	Rates        []units.BitRate // lowest first
	Airtime      func(bytes int, rate units.BitRate) time.Duration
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
		Rates: []units.BitRate{1e6, 2e6, 5.5e6, 11e6},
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
		Rates: []units.BitRate{6e6, 9e6, 12e6, 18e6, 24e6, 36e6, 48e6, 54e6},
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
		Rates: []units.BitRate{3e6, 4.5e6, 6e6, 9e6, 12e6, 18e6, 24e6, 27e6},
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

// Sizes on the air. As in ns-2, a data frame has a MAC header and a checksum but no LLC header.
const (
	dataOverhead = 28
	rtsSize      = 20
	ctsSize      = 14
	ackSize      = 14
)

// DIFS is how long the channel must be idle before a station counts down.
func (p PHY) DIFS() time.Duration { return p.SIFS + 2*p.Slot }

// EIFS takes the place of DIFS after a frame that could not be read: it leaves room for that frame's ACK.
func (p PHY) EIFS() time.Duration { return p.SIFS + p.Airtime(ackSize, p.Rates[0]) + p.DIFS() }

// Channel describes a shared 802.11 channel.
type Channel struct {
	PHY
	BasicRate  units.BitRate // of broadcasts, RTS, CTS and ACK
	RTSCTS     bool
	Capture    units.Decibels // how much stronger a frame must be to survive an overlap
	ShortTries int            // for an RTS, or for data sent without one
	LongTries  int            // for data sent after a CTS
}
