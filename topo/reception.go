package topo

import (
	"fmt"
	"slices"
	"strings"

	"testbed/internal/model/mac"
	"testbed/linkmodel"
	"testbed/setting"
	"testbed/units"
)

// A Reception is a way of deciding whether an 802.11 frame is read.
type Reception string

// The ways. None stands for Threshold.
const (
	Threshold Reception = "threshold" // ns-2's: by range, and by capture between two frames
	SINR      Reception = "sinr"      // by error curves, against noise and the sum of all else on the air
)

// An Adaptation is a way of choosing a rate for each neighbour.
type Adaptation string

// The ways. With none the rate is fixed.
const (
	IdealRate = Adaptation(mac.IdealRate)
	Minstrel  = Adaptation(mac.Minstrel)
)

const defaultDetect units.Watts = 1e-12 // -90 dBm

// The keys that only one kind of reception has.
var (
	thresholdKeys = []string{"range", "sensitivity", "noise", "carrier_sense", "capture"}
	sinrKeys      = []string{"noise_figure", "detect", "interference_floor"}
)

// adaptationNamed is "" for any other text.
func adaptationNamed(text string) Adaptation {
	if named := Adaptation(strings.ToLower(text)); named == IdealRate || named == Minstrel {
		return named
	}
	return ""
}

// rateSetting is a word or a number, as Adaptation is set or not.
func (r *Radio) rateSetting() setting.Setting {
	const help = "data rate; with reception: sinr, also ideal or minstrel"
	if r.Adaptation != "" {
		return setting.Choice("rate", &r.Adaptation, []Adaptation{IdealRate, Minstrel}, help)
	}
	return setting.Of("rate", &r.Rate, func(text string) (units.BitRate, error) {
		rate, err := parseBitRate(text)
		if err != nil && !strings.ContainsAny(text, "0123456789") {
			err = fmt.Errorf("%w; or, with reception: sinr, ideal or minstrel", err)
		}
		return rate, err
	}, help)
}

func (l *loader) checkReception(s section, r *Radio) error {
	switch {
	case r.Reception != SINR && r.Adaptation != "":
		return s.fault("rate", "%s needs reception: sinr and an 802.11 mac; with a threshold every rate reaches equally far", r.Adaptation)
	case r.Reception != SINR:
	case r.MAC == LoRa:
		return s.fault("reception", "sinr has the error curves of 802.11; lora weighs frames pair by pair, by capture")
	case r.MAC == Ideal:
		return s.fault("reception", "sinr needs mac: 802.11b, 802.11g or 802.11p; ideal links, netem's among them, do not disturb each other")
	case l.Medium == Netem:
		return s.fault("reception", "netem cannot sum interference, so sinr needs medium: userspace or auto")
	case r.Propagation == linkmodel.Disk:
		return s.fault("reception", "sinr needs a power that falls with distance, which propagation: disk does not have")
	case l.Links != nil:
		return s.fault("reception", "sinr needs powers that follow from places, which `links` does not give")
	}
	return nil
}

// settleSINR works out the noise, how far frames are read, and how far they add to the interference. Without tx_power,
// the power is that which gives the range.
func (l *loader) settleSINR(own, s section, r *Radio) error {
	const (
		underNoise, underDetect units.Decibels = -16, -10
		rounding                               = 1 + 1e-9 // so that a link of just that length exists
	)
	r.Noise = mac.PHYNamed(string(r.MAC)).ThermalNoise() * units.Watts(r.NoiseFigure.Ratio())
	if !s.has("interference_floor") {
		r.InterferenceFloor = max(min(r.Noise*units.Watts(underNoise.Ratio()), r.Detect*units.Watts(underDetect.Ratio())), 1e-30)
	} else if r.InterferenceFloor > r.Detect {
		return s.fault("interference_floor", "%.1fdBm is above detect, %.1fdBm", r.InterferenceFloor.DBm(), r.Detect.DBm())
	}
	least, key := max(r.Detect, mac.LockRatio*r.Noise), "tx_power"
	if !s.has(key) {
		key, r.TxPower = "range", r.TxPower*least/r.Power(r.Range)*rounding
		if _, err := parsePower(r.TxPower.String()); err != nil {
			return s.fault(key, "would take a tx_power of %.0fdBm; check it and detect", r.TxPower.DBm())
		}
	}
	r.Range, r.SenseRange = r.Distance(least), min(r.Distance(r.InterferenceFloor), longestLength)
	if r.Range < 1 || r.Range > longestLength*rounding {
		return s.fault(key, "gives a range of %.3g m; check it and detect", float64(r.Range))
	}
	r.SenseRange = max(r.SenseRange, r.Range)
	l.warnOfRadioKeys(own, r, key)
	if err := r.checkChannel(s); err != nil {
		return err
	}
	l.warnOfShortData(s, r)
	return nil
}

// warnOfShortData is for rates that do not carry as far as the range.
func (l *loader) warnOfShortData(s section, r *Radio) {
	const enough = 0.8
	phy := mac.PHYNamed(string(r.MAC))
	carries := func(rate units.BitRate) units.Metres {
		return r.Distance(r.Noise * units.Watts(phy.Curves()[slices.Index(phy.Rates, rate)].Good))
	}
	if far := carries(r.BasicRate); far < enough*r.Range {
		l.warn(s.fault("basic_rate", "broadcasts then carry about %.0f m, but links of up to %.0f m count as paths", far, r.Range))
	} else if far := carries(r.Rate); !s.has("rate") && far < enough*r.Range {
		l.warn(s.fault("reception", "at the default rate of %v data carries about %.0f m, and broadcasts %.0f m, so routers will choose links "+
			"that carry nothing; give rate: minstrel, or a number", r.Rate, far, r.Range))
	}
}
