package scene

import (
	"testing"

	"testbed/internal/run/plan"
	"testbed/routing/builtin"
	"testbed/topo"
	"testbed/units"
)

func TestALinkIsLossyFromATenthOfItsFrames(t *testing.T) {
	for radio, loses := range map[string]bool{
		"{}": false, "{loss: 5%}": false, "{fading: rayleigh}": true, "{propagation: log-distance, shadowing: 4dB}": true,
		"{mac: 802.11g, reception: sinr, fading: rayleigh}": true,
	} {
		s, err := topo.Parse("pair.yaml", "nodes: 2\nradio: "+radio, builtin.Protocols())
		if err != nil {
			t.Fatal(err)
		}
		p := plan.New(s)
		sound := newGauges(p)[0].soundWithin(anyStation)
		if (sound != nil) != loses {
			t.Errorf("with %s, links are lossy from %v", radio, sound)
		} else if loses {
			link := p.Networks[0].CommonLink(units.Metres(*sound))
			if judge := p.Judges()[0]; judge != nil {
				link.Loss = judge.Of(link.Power, link.Power).Loss
			}
			if link.Loss < 0.09 || link.Loss > 0.11 {
				t.Errorf("with %s, a link of %v m loses %v", radio, *sound, link.Loss)
			}
		}
	}
}
