package topo

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"testbed/internal/model/lora"
	"testbed/linkmodel"
	"testbed/setting"
	"testbed/units"
)

// LoRa is the MAC of a LoRa radio.
const LoRa MAC = "lora"

// LoRaKeys are what only a LoRa radio has.
type LoRaKeys struct {
	SpreadingFactor int
	Bandwidth       units.Hertz
	CodingRate      CodingRate
	Preamble        int // symbols
	DutyCycle       units.Probability
	Header          units.Bytes // on the air before each payload
	Listen          bool
}

// A CodingRate is the share of LoRa's bits that are data: from 4/5 to 4/8.
type CodingRate string

var codingRates = []CodingRate{"4/5", "4/6", "4/7", "4/8"}

const (
	leastCodedBits = 5
	usualPreset    = "long-fast"
)

var modulationKeys = []string{"spreading_factor", "bandwidth", "coding_rate", "preamble"}

func (k *LoRaKeys) settings() []setting.Setting {
	return []setting.Setting{
		setting.Int("spreading_factor", &k.SpreadingFactor, 7, 12, "lora: each step doubles a symbol's time, and gains 2.5 dB"),
		setting.Of("bandwidth", &k.Bandwidth, setting.Between(units.ParseHertz, 7800, 500e3), "lora: the channel's width"),
		setting.Choice("coding_rate", &k.CodingRate, codingRates, "lora: the share of the bits that are data"),
		setting.Int("preamble", &k.Preamble, 6, 65535, "lora: its length, in symbols"),
		setting.Of("duty_cycle", &k.DutyCycle, setting.Between(units.ParseProbability, 1e-6, 1), "lora: the most of any hour that a node sends for"),
		setting.Of("header", &k.Header, setting.Between(units.ParseBytes, 0, lora.LargestFrame-MinPayload), "lora: bytes on the air before each payload"),
		setting.Bool("listen", &k.Listen, "lora: wait for a clear channel before sending"),
	}
}

func presetSetting(name *string) setting.Setting {
	var names []string
	for _, preset := range lora.Presets() {
		names = append(names, preset.Name)
	}
	return setting.Choice("preset", name, names, "lora: one of Meshtastic's modulations, for the keys that are not given")
}

func loraPreset(name string) LoRaKeys {
	presets := lora.Presets()
	m := presets[slices.IndexFunc(presets, func(p lora.Preset) bool { return p.Name == name })].Modulation
	return LoRaKeys{
		SpreadingFactor: m.SpreadingFactor, Bandwidth: m.Bandwidth, CodingRate: codingRates[m.CodedBits-leastCodedBits], Preamble: m.Preamble,
		DutyCycle: 1, Header: 16, Listen: true,
	}
}

// Modulation is a LoRa radio's.
func (r *Radio) Modulation() lora.Modulation {
	k := &r.LoRa
	return lora.Modulation{
		SpreadingFactor: k.SpreadingFactor, Bandwidth: k.Bandwidth, Preamble: k.Preamble,
		CodedBits: leastCodedBits + slices.Index(codingRates, k.CodingRate),
	}
}

func (r *Radio) loraAirtime(payload units.Bytes) time.Duration {
	return r.Modulation().Airtime(int(r.LoRa.Header + payload))
}

// takeLoRaDefaults is for before the radio's keys are applied. A preset that is not known is reported with those.
func (r *Radio) takeLoRaDefaults(s section) {
	preset := usualPreset
	_ = presetSetting(&preset).Set(s.get("preset").text)
	r.LoRa = loraPreset(preset)
	r.Frequency, r.TxPower, r.NoiseFigure, r.Capture = 868e6, 0.1, 6, 6
}

// loraKeysInUse is given those that any radio has. Of range and tx_power, it keeps the one that decides.
func (r *Radio) loraKeysInUse(common []string) []string {
	idle, own := []string{"noise", "rate", "range"}, []string{"capture", "noise_figure"}
	if r.Propagation == linkmodel.Disk {
		idle, own = idle[:2], own[:1]
	}
	common = slices.DeleteFunc(common, func(key string) bool { return slices.Contains(idle, key) })
	return slices.Concat(common, own, setting.Keys(r.LoRa.settings()))
}

// settleLoRa works out the noise, how far frames are read, and how far they can ruin another. With range and no tx_power,
// the power is that which gives the range.
func (l *loader) settleLoRa(top, own, s section, name string, r *Radio) error {
	const (
		thermal                 = 1.380649e-23 * 290 // watts a hertz
		faintest units.Decibels = 20                 // under the sensitivity, of the frames that disturb
		rounding                = 1 + 1e-9           // so that a link of just that length exists
	)
	m, key := r.Modulation(), "tx_power"
	r.Rate, r.Delay, r.Loss = m.Rate(), 0, 0
	r.Noise = units.Watts(thermal * float64(m.Bandwidth) * r.NoiseFigure.Ratio())
	least := r.Noise * units.Watts(m.LeastSNR().Ratio())
	switch {
	case l.Links != nil:
		d := defaults().Radio
		r.Path, r.Range, r.SenseRange, r.Fading, r.NakagamiM = d.Path, d.Range, d.Range, d.Fading, d.NakagamiM
		r.Noise = r.Sensitivity() / units.Watts(m.LeastSNR().Ratio())
		l.warnUnused(own, append(slices.DeleteFunc(r.keysInUse(), func(key string) bool { return slices.Contains(pathKeys, key) }), "preset"), "mac: lora and links")
		return l.checkLinks(top, s, name, r)
	case r.Propagation == linkmodel.Disk && r.Fading != NoFading:
		return s.fault("fading", "needs a power that falls with distance, which propagation: disk does not have")
	case r.Propagation == linkmodel.Disk:
		r.SenseRange, r.Noise = r.Range, r.Sensitivity()/units.Watts(m.LeastSNR().Ratio())
	default:
		if s.has("range") && !s.has(key) {
			key, r.TxPower = "range", r.TxPower*least/r.Power(r.Range)*rounding
			if _, err := parsePower(r.TxPower.String()); err != nil {
				return s.fault(key, "would take a tx_power of %.0fdBm", r.TxPower.DBm())
			}
		}
		r.Range, r.SenseRange = r.Distance(least), min(r.Distance(least/units.Watts(min(r.Capture, faintest).Ratio())), longestLength)
		if r.Range < 1 || r.Range > longestLength {
			return s.fault(key, "gives a range of %.3g m; check it and its unit", float64(r.Range))
		}
	}
	l.warnOfRadioKeys(own, r, key, "preset")
	return nil
}

// slowestLoRa is nil if no node has a LoRa radio.
func (s *Scenario) slowestLoRa() (slowest *Radio) {
	for _, c := range s.ChannelsInUse() {
		if c.MAC == LoRa && (slowest == nil || c.Rate < slowest.Rate) {
			slowest = &c.Radio
		}
	}
	return slowest
}

// HasLoRa reports whether any node has a LoRa radio.
func (s *Scenario) HasLoRa() bool { return s.slowestLoRa() != nil }

// loraEnergy is an SX1262's at 3.3 V and 20 dBm. It listens all the time.
func loraEnergy() Energy { return Energy{Transmit: 0.34, Receive: 0.016, Idle: 0.016} }

// checkOverLoRa refuses a flow that LoRa would have to carry, and cannot.
func (l *loader) checkOverLoRa(s section, flow *Flow) error {
	channels := l.ChannelsInUse()
	only := len(l.Wires) == 0 && !slices.ContainsFunc(channels, func(c Channel) bool { return c.MAC != LoRa })
	for _, c := range channels {
		switch room := lora.LargestFrame - c.LoRa.Header; {
		case c.MAC != LoRa || !only && !flow.ToGroup:
		case flow.Type == TCP:
			return s.fault("type", "tcp cannot run over lora, whose frames hold %d bytes", lora.LargestFrame)
		case flow.Size > room:
			return s.fault("size", "%d bytes do not fit a frame of lora, which holds %d after its header of %d", flow.Size, room, c.LoRa.Header)
		case c.loraAirtime(flow.Size).Seconds()*flow.meanRate() > float64(c.LoRa.DutyCycle):
			l.warn(s.fault("rate", "a packet takes %v of air, so a node cannot keep up %v a second with a duty_cycle of %g%%; "+
				"a slow rate is written as 1/min or 12/h", c.loraAirtime(flow.Size).Round(time.Millisecond), flow.Rate, tidy(100*float64(c.LoRa.DutyCycle))))
		}
	}
	return nil
}

// warnOfTimers names the settings that are too short for a radio on which each frame takes a good part of a second.
func (l *loader) warnOfTimers(parent section, r *Routing) {
	const fewestFrames, mostNamed = 10, 4
	radio := l.slowestLoRa()
	if radio == nil || r.Static != nil {
		return
	}
	frame := radio.loraAirtime(l.defaultFlow().Size).Round(time.Millisecond)
	if r.External != nil {
		l.warn(parent.fault("routing", "a short frame of lora takes %v, and holds at most %d bytes: check the daemon's timers and sizes", frame, lora.LargestFrame))
		return
	}
	var short []string
	for _, s := range r.settingsInUse() {
		value, err := time.ParseDuration(s.String())
		tuned := r.Floods() && slices.Contains([]string{"delay", "slot", "frame_time"}, s.Key)
		if err == nil && value > 0 && value < fewestFrames*frame && !tuned {
			short = append(short, fmt.Sprintf("%s %v", s.Key, value))
		}
	}
	if len(short) > mostNamed {
		short = append(short[:mostNamed], fmt.Sprintf("and %d more", len(short)-mostNamed))
	}
	if short != nil {
		l.warn(parent.fault("routing", "%s has timers made for faster radios (%s): a short frame of lora takes %v. Lengthen them, or use flood with rule: managed",
			r.Protocol.Name, strings.Join(short, ", "), frame))
	}
}
