package graph

import (
	"cmp"
	"fmt"
	"time"

	"testbed/setting"
	"testbed/units"
)

// Properties are what a file says of one direction of a link. What it does not say is nil, or a rate of 0.
type Properties struct {
	Delay *time.Duration
	Loss  *units.Probability
	Rate  units.BitRate
	// Quality is the share of frames that a routing daemon saw get through.
	Quality *units.Probability
}

// Neither format defines these keys, but files have them. A bare number is in the key's unit, if it has one.
var propertyKeys = []struct {
	key, unit string
	set       func(p *Properties, text string) error
}{
	{"delay", "", setDelay}, {"delay_ms", "ms", setDelay}, {"latency", "ms", setDelay}, {"latency_ms", "ms", setDelay},
	{"loss", "", setLoss}, {"loss_pc", "%", setLoss}, {"loss_percent", "%", setLoss},
	{"rate", "", setRate}, {"bandwidth", "", setRate}, {"rate_mbit", "Mbit", setRate}, {"bandwidth_mbit", "Mbit", setRate},
}

func setDelay(p *Properties, text string) error {
	delay, err := setting.Between(units.ParseDuration, 0, time.Minute)(text)
	p.Delay = &delay
	return err
}

func setLoss(p *Properties, text string) error {
	loss, err := units.ParseProbability(text)
	p.Loss = &loss
	return err
}

func setRate(p *Properties, text string) (err error) {
	p.Rate, err = setting.Between(units.ParseBitRate, 1000, 10e9)(text)
	return err
}

// properties reads those of one end's sending. As in meshnet-lab, a key with that end's prefix goes before one with none.
func (r *reader) properties(f fields, prefix string) (p Properties, _ error) {
	for _, known := range propertyKeys {
		text := cmp.Or(f.text(prefix+known.key), f.text(known.key))
		if number, err := units.ParseNumber(text); text == "" {
			continue
		} else if err == nil && known.unit == "" && (number != 0 || known.key != "delay" && known.key != "loss") {
			r.warnOnce(r.line, fmt.Sprintf(`%q is ignored where it has no unit: write it as "5ms", "2%%" or "1Mbit"`, known.key))
			continue
		} else if err == nil {
			text += known.unit
		}
		if err := known.set(&p, text); err != nil {
			return p, fmt.Errorf("%s: %.200s", known.key, err.Error())
		}
	}
	if quality, err := units.ParseProbability(f.text(prefix + "tq")); err == nil {
		p.Quality = &quality
	}
	return p, nil
}

func (f fields) text(key string) string {
	if value := f[key]; value != nil {
		return textOf(value)
	}
	return ""
}
