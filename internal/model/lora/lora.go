// Package lora is the airtime and the sensitivity of LoRa's modulation, from Semtech's datasheets for the SX127x and SX126x.
package lora

import (
	"math"
	"time"

	"testbed/units"
)

// LargestFrame is in bytes.
const LargestFrame = 255

// A Modulation has an explicit header and a checksum.
type Modulation struct {
	SpreadingFactor int // 7 to 12
	Bandwidth       units.Hertz
	CodedBits       int // for each 4 of data: 5 to 8
	Preamble        int // symbols
}

func (m Modulation) symbols(count float64) time.Duration {
	return units.Seconds(count * math.Exp2(float64(m.SpreadingFactor)) / float64(m.Bandwidth))
}

// Airtime is that of a frame of so many bytes.
func (m Modulation) Airtime(bytes int) time.Duration {
	const syncWord, firstSymbols, headerAndChecksum = 4.25, 8, 28 + 16
	bits := m.SpreadingFactor
	if m.symbols(1) > 16*time.Millisecond { // against the clock's drift, each symbol then carries less
		bits -= 2
	}
	blocks := math.Ceil(float64(8*bytes-4*m.SpreadingFactor+headerAndChecksum) / float64(4*bits))
	return m.symbols(float64(m.Preamble) + syncWord + firstSymbols + max(blocks, 0)*float64(m.CodedBits))
}

// Rate is that of the data, with no preamble.
func (m Modulation) Rate() units.BitRate {
	return units.BitRate(math.Round(float64(4*m.SpreadingFactor) / float64(m.CodedBits) / m.symbols(1).Seconds()))
}

// LeastSNR is what can still be read: -7.5 dB at a spreading factor of 7, and 2.5 dB less at each step.
func (m Modulation) LeastSNR() units.Decibels {
	return units.Decibels(10 - 2.5*float64(m.SpreadingFactor))
}

// Detection is how long a radio takes to notice a frame.
func (m Modulation) Detection() time.Duration { return m.symbols(2.5) }

// Slot is Meshtastic's: detection, then propagation, turning the radio round and processing, in whole milliseconds.
func (m Modulation) Slot() time.Duration {
	return (m.Detection() + 7600*time.Microsecond).Truncate(time.Millisecond)
}

// A Preset is one of Meshtastic's, for the bands under 1 GHz.
type Preset struct {
	Name string
	Modulation
}

// Presets lists them, fastest first.
func Presets() []Preset {
	return []Preset{
		{"short-turbo", Modulation{7, 500e3, 5, 16}},
		{"short-fast", Modulation{7, 250e3, 5, 16}},
		{"short-slow", Modulation{8, 250e3, 5, 16}},
		{"medium-fast", Modulation{9, 250e3, 5, 16}},
		{"medium-slow", Modulation{10, 250e3, 5, 16}},
		{"long-turbo", Modulation{11, 500e3, 8, 16}},
		{"long-fast", Modulation{11, 250e3, 5, 16}},
		{"long-moderate", Modulation{11, 125e3, 8, 16}},
		{"long-slow", Modulation{12, 125e3, 8, 16}},
	}
}
