package topo

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"testbed/internal/model/mac"
	"testbed/linkmodel"
	"testbed/setting"
	"testbed/units"
)

// pathKeys are those that have no effect where `links` says which links exist.
var pathKeys = []string{
	"propagation", "range", "sensitivity", "tx_power", "frequency", "antenna_height", "exponent", "shadowing", "shadowing_distance",
	"fading", "nakagami_m", "carrier_sense",
}

// radioPairs writes the keys that have an effect.
func (s *Scenario) radioPairs(r *Radio) []string {
	keys := slices.DeleteFunc(r.keysInUse(), func(key string) bool { return s.Links != nil && slices.Contains(pathKeys, key) })
	unset := func(line string) bool {
		return slices.Contains([]string{`fading: ""`, "slot: 0s", "shadowing_distance: 0m", `reception: ""`, "reception: threshold"}, line)
	}
	return slices.DeleteFunc(pairs(r.settings(), keys), unset)
}

func (l *loader) readRadios(top section) error {
	first := section{top.get("radio"), "radio"}
	if err := l.readRadio(top, first, first, FirstRadio, &l.Radio); err != nil {
		return err
	}
	if err := l.checkOwnRadios(top); err != nil {
		return err
	}
	for i := range l.Radios {
		c := &l.Radios[i]
		c.Radio = defaults().Radio
		own := section{section{value: top.get("radios")}.get(c.Name), "radios." + c.Name}
		if err := l.readRadio(top, own, inheritRadio(own, first), c.Name, &c.Radio); err != nil {
			return err
		}
	}
	if mac := l.SharedAir(); mac != "" && l.Medium == Netem {
		return top.fault("medium", "netem links do not share a channel, so mac: %s needs medium: userspace or auto", mac)
	}
	return nil
}

// inheritRadio gives a further radio the keys of the first, but for those that went with something that it changes.
func inheritRadio(own, first section) section {
	if own.shape == scalar || own.shape == list {
		return own
	}
	var left []string
	if own.has("mac") && !strings.EqualFold(own.get("mac").text, cmp.Or(first.get("mac").text, string(Ideal))) {
		left = append(left, "rate", "basic_rate", "slot")
		if isLoRa(own) || isLoRa(first) {
			left = append(left, "range", "sensitivity", "carrier_sense", "noise", "tx_power", "frequency", "capture", "noise_figure", "reception")
		}
	}
	if own.has("preset") {
		left = append(left, modulationKeys...)
	}
	if strings.EqualFold(own.get("mac").text, string(Ideal)) {
		left = append(left, "reception")
	}
	if strings.EqualFold(own.get("reception").text, string(Threshold)) && adaptationNamed(first.get("rate").text) != "" {
		left = append(left, "rate")
	}
	if own.has("range") && (strings.EqualFold(cmp.Or(own.get("reception").text, first.get("reception").text), string(SINR)) || isLoRa(first)) {
		left = append(left, "tx_power")
	}
	if own.has("range") || own.has("sensitivity") {
		left = append(left, "range", "sensitivity", "carrier_sense", "noise")
	}
	merged := value{origin: own.origin, shape: mapping, entries: slices.Clone(own.entries)}
	for _, e := range first.entries {
		if own.find(e.key) < 0 && !slices.Contains(left, e.key) {
			merged.entries = append(merged.entries, e)
		}
	}
	return section{&merged, own.path}
}

func isLoRa(radio section) bool { return strings.EqualFold(radio.get("mac").text, string(LoRa)) }

// readRadio reads all the keys that a radio has. It warns only of those that are its own.
func (l *loader) readRadio(top, own, all section, name string, r *Radio) error {
	const edgeSNR = 10 // linear, and equal to ns-2's capture ratio
	var sensitivity units.Watts
	r.Adaptation = adaptationNamed(all.get("rate").text)
	if isLoRa(all) {
		r.takeLoRaDefaults(all)
	}
	s, err := open(all.value, all.path, append(r.settings(), setting.Of("sensitivity", &sensitivity, parsePower, ""), presetSetting(new(string))))
	if err != nil {
		return err
	} else if r.MAC != LoRa {
		r.LoRa = LoRaKeys{}
	}
	if err := l.checkReception(s, r); err != nil {
		return err
	}
	if r.MAC == Dot11p && !s.has("frequency") {
		r.Frequency = 5.9e9
	}
	if r.Fading != Nakagami {
		r.NakagamiM = 1
	}
	if r.Propagation != linkmodel.LogDistance || l.Links != nil {
		r.ShadowingDistance = 0
	}
	if r.MAC == LoRa {
		return l.settleLoRa(top, own, s, name, r)
	}
	if r.Reception == SINR {
		return l.settleSINR(own, s, r)
	}
	if l.Links != nil {
		if name == FirstRadio {
			l.warnOfUnlinkedNeighbours(top, r.Range)
		}
		d := defaults().Radio
		r.Path, r.Range, r.SenseRange, r.Shadowing, r.Fading, r.NakagamiM = d.Path, d.Range, defaultSenseRange, d.Shadowing, d.Fading, d.NakagamiM
		l.warnUnused(own, append(r.keysInUse(), pathKeys...), fmt.Sprintf("mac: %s", r.MAC))
		l.warnUnused(own, slices.DeleteFunc(setting.Keys(r.settings()), func(key string) bool { return slices.Contains(pathKeys, key) }), "links")
	} else {
		if err := r.settleRange(s, sensitivity); err != nil {
			return err
		}
		l.warnOfRadioKeys(own, r, "sensitivity")
	}
	if !s.has("noise") {
		r.Noise = max(r.Sensitivity()/edgeSNR, 1e-30)
	}
	if r.MAC != Ideal {
		err = r.checkChannel(s)
	} else if r.Rate > 0 && r.Rate < 1000 {
		err = s.fault("rate", "a bare number is bit/s, and %v is too slow: did you mean %gMbit?", r.Rate, float64(r.Rate))
	}
	if err != nil {
		return err
	}
	return l.checkLinks(top, s, name, r)
}

// warnOfRadioKeys is also given the keys that have an effect, though they are not written out.
func (l *loader) warnOfRadioKeys(own section, r *Radio, others ...string) {
	if own.has("nakagami_m") && r.Fading != Nakagami {
		l.warn(own.fault("nakagami_m", "has no effect with fading: %s", r.Fading))
	}
	inUse := slices.Concat(r.keysInUse(), others, []string{"nakagami_m", "reception"})
	for _, e := range own.entries {
		because := fmt.Sprintf("mac: %s and propagation: %s", r.MAC, r.Propagation)
		switch {
		case slices.Contains(inUse, e.key) || !own.has(e.key):
			continue
		case r.Adaptation == Minstrel && strings.HasSuffix(e.key, "_tries"):
			because = "rate: minstrel, whose retry chain gives the tries of data"
		case r.Reception == SINR && slices.Contains(thresholdKeys, e.key):
			because = "reception: sinr, where tx_power, noise_figure and detect decide"
		case r.MAC == LoRa && slices.Contains(append(thresholdKeys, "rate"), e.key):
			because = "mac: lora, where tx_power, noise_figure and the modulation decide"
		case r.MAC != Ideal && r.MAC != LoRa && slices.Contains(sinrKeys, e.key):
			because = "reception: threshold"
		}
		l.warn(own.fault(e.key, "has no effect with %s", because))
	}
}

// settleRange works out the range and the carrier-sense range, where they are not given.
func (r *Radio) settleRange(s section, sensitivity units.Watts) error {
	const senseRangeRatio = float64(defaultSenseRange / defaultRange)
	key, hasLoss := "sensitivity", r.Propagation != linkmodel.Disk
	switch {
	case r.Fading != NoFading && !hasLoss:
		return s.fault("fading", "needs a power that falls with distance, which propagation: disk does not have")
	case s.has(key) && (s.has("range") || !hasLoss):
		return s.fault(key, "works out the range, so it goes with neither range nor propagation: disk")
	case s.has(key):
		r.Range = r.Distance(sensitivity)
	case !s.has("range") && hasLoss && r.TxPower != defaultPower: // as in ns-2, the receivers' thresholds stay
		usual := r.Radio
		usual.TxPower, usual.Range, usual.SenseRange = defaultPower, defaultRange, defaultSenseRange
		scaled := withPower(usual, r.TxPower)
		if key, r.Range = "tx_power", scaled.Range; !s.has("carrier_sense") {
			r.SenseRange = scaled.SenseRange
		}
	}
	if r.Range < 1 || r.Range > longestLength {
		return s.fault(key, "gives a range of %.3g m; check it and %s", float64(r.Range), map[string]string{"sensitivity": "tx_power", "tx_power": "its unit"}[key])
	}
	if r.SenseRange == 0 {
		r.SenseRange = min(r.Range*units.Metres(senseRangeRatio), longestLength)
	}
	return nil
}

// withPower is a radio that sends with another power to receivers that have not changed.
func withPower(r linkmodel.Radio, power units.Watts) linkmodel.Radio {
	own := r
	own.TxPower = power
	own.Range, own.SenseRange = own.Distance(r.Sensitivity()), min(own.Distance(r.Power(r.SenseRange)), longestLength)
	return own
}

// RadioOf is how the frames of the node with an index carry on the first radio.
func (s *Scenario) RadioOf(node int) linkmodel.Radio {
	r, n := s.Radio.Radio, &s.Nodes[node]
	switch {
	case n.TxPower > 0:
		r = withPower(r, n.TxPower)
	case n.Range > 0 && r.Propagation == linkmodel.Disk:
		r.Range, r.SenseRange = n.Range, r.SenseRange*n.Range/r.Range
	case n.Range > 0:
		r = withPower(r, r.TxPower*r.Sensitivity()/r.Power(n.Range))
		r.Range = n.Range // to the last digit
	}
	return r
}

func (l *loader) checkOwnRadios(top section) error {
	for i, item := range top.get("nodes").items {
		node, s := &l.Nodes[i], nodeItem(item, i)
		switch {
		case node.Range == 0 && node.TxPower == 0:
		case node.Jammer != nil:
			return s.fault("radio", "a jammer's power goes in `jammer`")
		case !node.HasRadio(FirstRadio):
			return s.fault("radio", "is about %s, which %s does not have; a radio with another range goes under `radios`", FirstRadio, node.Name)
		case l.Links != nil:
			node.Range, node.TxPower = 0, 0
			l.warn(s.fault("radio", "has no effect with links"))
		case node.Range > 0 && node.TxPower > 0:
			return s.fault("radio", "give range or tx_power, not both: all nodes have one sensitivity, so either gives the other")
		case node.TxPower > 0 && l.Radio.Propagation == linkmodel.Disk:
			return s.fault("radio", "with propagation: disk the power changes no link: give a range")
		default:
			if reach := l.RadioOf(i).Range; reach < 1 || reach > longestLength {
				return s.fault("radio", "tx_power gives a range of %.3g m; check it and its unit", float64(reach))
			}
		}
	}
	return nil
}

func (r *Radio) checkChannel(s section) error {
	r.Delay, r.Loss = 0, 0
	rates := mac.PHYNamed(string(r.MAC)).Rates
	if r.Adaptation != "" {
		r.Rate = rates[len(rates)-1]
	} else if !s.has("rate") {
		r.Rate = map[MAC]units.BitRate{Dot11b: r.Rate, Dot11g: 54e6, Dot11p: 6e6}[r.MAC]
	}
	if !s.has("basic_rate") {
		r.BasicRate = rates[0]
	}
	switch {
	case !slices.Contains(rates, r.Rate):
		return s.fault("rate", "%s has the rates %v, not %v", r.MAC, rates, r.Rate)
	case !slices.Contains(rates, r.BasicRate):
		return s.fault("basic_rate", "%s has the rates %v, not %v", r.MAC, rates, r.BasicRate)
	case r.SenseRange < r.Range:
		return s.fault("carrier_sense", "%v is less than the range, %v", r.SenseRange, r.Range)
	}
	return nil
}
