package topo

import (
	"fmt"
	"slices"

	"testbed/internal/model/mac"
	"testbed/linkmodel"
	"testbed/setting"
	"testbed/units"
)

// pathKeys are those that have no effect where `links` says which links exist.
var pathKeys = []string{
	"propagation", "range", "sensitivity", "tx_power", "frequency", "antenna_height", "exponent", "shadowing", "fading", "nakagami_m", "carrier_sense",
}

func (s *Scenario) radioKeys() []string {
	return slices.DeleteFunc(s.Radio.keysInUse(), func(key string) bool { return s.Links != nil && slices.Contains(pathKeys, key) })
}

func (l *loader) readRadio(top section) error {
	const edgeSNR = 10 // linear, and equal to ns-2's capture ratio
	r := &l.Radio
	var sensitivity units.Watts
	s, err := open(top.get("radio"), "radio", append(r.settings(), setting.Of("sensitivity", &sensitivity, parsePower, "")))
	if err != nil {
		return err
	}
	if r.MAC == Dot11p && !s.has("frequency") {
		r.Frequency = 5.9e9
	}
	if r.Fading != Nakagami {
		r.NakagamiM = 1
	}
	if l.Links != nil {
		l.warnOfUnlinkedNeighbours(top, r.Range)
		d := defaults().Radio
		r.Path, r.Range, r.SenseRange, r.Shadowing, r.Fading, r.NakagamiM = d.Path, d.Range, defaultSenseRange, d.Shadowing, d.Fading, d.NakagamiM
		l.warnUnused(s, append(r.keysInUse(), pathKeys...), fmt.Sprintf("mac: %s", r.MAC))
		l.warnUnused(s, slices.DeleteFunc(setting.Keys(r.settings()), func(key string) bool { return slices.Contains(pathKeys, key) }), "links")
	} else {
		if err := r.settleRange(s, sensitivity); err != nil {
			return err
		}
		because := fmt.Sprintf("mac: %s and propagation: %s", r.MAC, r.Propagation)
		if s.has("nakagami_m") && r.Fading != Nakagami {
			l.warn(s.fault("nakagami_m", "has no effect with fading: %s", r.Fading))
		}
		l.warnUnused(s, append(r.keysInUse(), "sensitivity", "nakagami_m"), because)
	}
	if !s.has("noise") {
		r.Noise = max(r.Sensitivity()/edgeSNR, 1e-30)
	}
	if err := l.checkOwnRadios(top); err != nil {
		return err
	}
	if r.MAC != Ideal {
		return l.checkChannel(top, s)
	}
	if r.Rate > 0 && r.Rate < 1000 {
		return s.fault("rate", "a bare number is bit/s, and %v is too slow: did you mean %gMbit?", r.Rate, float64(r.Rate))
	}
	return nil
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

// RadioOf is how the frames of the node with an index carry.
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
		node, s := &l.Nodes[i], section{item, fmt.Sprintf("nodes.%d", i)}
		switch {
		case node.Range == 0 && node.TxPower == 0:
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

func (l *loader) checkChannel(top, s section) error {
	r := &l.Radio
	r.Delay, r.Loss = 0, 0
	rates := mac.PHYNamed(string(r.MAC)).Rates
	if !s.has("rate") {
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
	case l.Medium == Netem:
		return top.fault("medium", "netem links do not share a channel, so mac: %s needs medium: userspace or auto", r.MAC)
	}
	return nil
}
