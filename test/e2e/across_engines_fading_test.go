package e2e

import (
	"math"
	"path/filepath"
	"testing"

	"testbed/internal/testkit/labtest"
)

func TestAFadedFrameIsLostAndCostsNoEnergy(t *testing.T) {
	labtest.OnEachEngine(t, func(t *testing.T, medium string) {
		const scenario = `
duration: 2.5s
nodes: [{at: [0, 0]}, {at: [250, 0]}]
radio: {fading: rayleigh, rate: 2Mbit}
energy: {receive: 1W, idle: 0W}
routing: {protocol: none}
traffic: [{from: 0, to: 1, rate: 200, size: 208, start: 0.2s, stop: 2.2s}]`
		const joulesAFrame, margin = 0.001, 0.15 // the margin is six standard errors
		s, out := labtest.Run(t, "up", labtest.Scenario(t, scenario), "--set", "medium="+medium)
		receiver := labtest.ReadTable(t, filepath.Join(out, "nodes.csv"))[1]
		paidFor, want := receiver.Number(t, "energy_j")/joulesAFrame/float64(s.Sent), math.Exp(-1)
		if math.Abs(*s.DeliveryRatio-want) > margin || math.Abs(paidFor-want) > margin {
			t.Errorf("%.3f of frames arrive and %.3f cost energy, want %.3f", *s.DeliveryRatio, paidFor, want)
		}
	})
}
