package topo

import (
	"slices"
	"strings"
	"time"

	"testbed/linkmodel"
	"testbed/setting"
	"testbed/units"
)

// A Jammer sends noise on each of its node's radios, and no frame.
type Jammer struct {
	Power       units.Watts   // 0 is the radio's
	Burst, Idle time.Duration // with no Idle it is constant, unless it is Reactive
	Reactive    bool          // it sends only once it senses a frame; with no Burst, until that ends
	Reaction    time.Duration
	Start, Stop time.Duration // a Stop of 0 is never
}

// shortestBurst bounds the work that a second of jamming takes.
const shortestBurst = 10 * time.Microsecond

func defaultJammer() Jammer { return Jammer{Reaction: 10 * time.Microsecond} }

func (j *Jammer) settings() []setting.Setting {
	return []setting.Setting{
		setting.Of("power", &j.Power, parsePower, "the power of its noise"),
		setting.Duration("burst", &j.Burst, shortestBurst, units.Longest, "how long it sends at a time"),
		setting.Of("idle", &j.Idle, parseTime, "how long it then rests"),
		setting.Bool("reactive", &j.Reactive, "send only on sensing a frame"),
		setting.Duration("reaction", &j.Reaction, 0, time.Second, "from the start of that frame to that of the noise"),
		setting.Of("start", &j.Start, parseTime, "when it begins"),
		setting.Duration("stop", &j.Stop, 1, units.Longest, "when it ends"),
	}
}

// Kind is constant, periodic or reactive.
func (j *Jammer) Kind() string {
	switch {
	case j.Reactive:
		return "reactive"
	case j.Idle > 0:
		return "periodic"
	}
	return "constant"
}

// On is how its noise carries on a radio.
func (j *Jammer) On(r *Radio) linkmodel.Radio {
	if j.Power == 0 {
		return r.Radio
	}
	return withPower(r.Radio, j.Power)
}

// pairs leaves out what is not set.
func (j *Jammer) pairs() []string {
	return slices.DeleteFunc(pairs(j.settings(), nil), func(line string) bool {
		key, value, _ := strings.Cut(line, ": ")
		if key == "reaction" {
			return !j.Reactive
		}
		return value == "0s" || value == "0W"
	})
}

func readJammer(node section, n *Node) error {
	if !node.has("jammer") {
		return nil
	}
	j := new(defaultJammer())
	s, err := open(node.get("jammer"), node.child("jammer"), j.settings())
	switch {
	case err != nil:
		return err
	case !j.Reactive && (j.Burst > 0) != s.has("idle"):
		return s.fault("", "a periodic jammer needs both burst and idle, and a constant one neither")
	case !j.Reactive && s.has("reaction"):
		return s.fault("reaction", "needs reactive: true")
	case j.Stop > 0 && j.Stop <= j.Start:
		return s.fault("stop", "%v is not after the start, %v", j.Stop, j.Start)
	case j.Kind() == "constant":
		j.Burst = 0
	}
	n.Jammer = j
	return nil
}

func (l *loader) checkJammers(top section) error {
	for i, node := range l.Nodes {
		if node.Jammer == nil {
			continue
		}
		s := l.nodeSection(top, i)
		switch {
		case l.Medium == Netem:
			return s.fault("jammer", "netem links do not share a channel, so a jammer needs an 802.11 mac, and medium: userspace or auto")
		case l.Links != nil:
			return s.fault("jammer", "needs powers that follow from places, which `links` does not give")
		case len(l.wiresOf[i]) > 0 || len(node.Announces) > 0:
			return s.fault("jammer", "%s takes no part in the network, so it can have no wire and announce nothing", node.Name)
		}
		if start := node.Jammer.Start; l.afterTheEnd(start) {
			l.warn(s.fault("jammer", "its start, %v, is not within a run of %v", start, l.Duration))
		}
		for _, c := range l.Channels() {
			switch {
			case !node.HasRadio(c.Name):
			case c.MAC == LoRa:
				return s.fault("jammer", "%s has mac: lora, which has no model of a jammer: use 802.11b, 802.11g or 802.11p", c.Name)
			case c.MAC == Ideal:
				return s.fault("jammer", "%s has mac: ideal, whose links nothing disturbs: use 802.11b, 802.11g or 802.11p", c.Name)
			case c.Propagation == linkmodel.Disk && node.Jammer.Power > 0:
				return s.fault("jammer", "with propagation: disk the power changes no link: leave it out")
			case node.Jammer.On(&c.Radio).SenseRange < 1:
				return s.fault("jammer", "its power reaches less than a metre; check its unit")
			}
		}
	}
	return nil
}

// refuseJammer is for an end of a flow.
func (l *loader) refuseJammer(s section, key, name string) error {
	if node, known := l.index[name]; known && l.Nodes[node].Jammer != nil {
		return s.fault(key, "%s is a jammer, which neither sends nor takes packets", name)
	}
	return nil
}
