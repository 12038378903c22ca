package netem

import (
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/vishvananda/netlink"

	"testbed/emu/internal/engine"
	"testbed/internal/linux/fabric"
	"testbed/internal/model/reach"
	"testbed/internal/node/labtime"
	"testbed/internal/run/plan"
	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/units"
)

// BenchmarkNetem applies the link changes of 300 moving nodes, over netlink and then by running tc for each.
func BenchmarkNetem(b *testing.B) {
	const ticks, ticksByTC = 100, 3
	labtest.Begin(b)
	if _, missing := errors.AsType[fabric.MissingModule](fabric.ProbeNetem()); missing {
		labtest.RunInGuest(b, "tc")
		return
	}
	p := plan.New(simtest.Load(b, "nodes: 300\nmobility: {model: random-waypoint, speed: [1, 10]}"))
	f, err := fabric.Build(b.Context(), p.Mesh, false)
	labtest.Must(b, err)
	defer f.Close()
	e, err := New(b.Context(), f, p, labtime.Real(), false, deaf{})
	labtest.Must(b, err)
	defer e.Close()
	tracker, now := reach.NewTracker(len(p.Nodes)), time.Duration(0)
	tick := func() []reach.Change {
		links := p.At(now).Links
		changes := tracker.Update(links)
		labtest.Must(b, e.Reshape([]engine.Shape{{Links: links, InRange: tracker, Changes: changes}}))
		now += p.Mobility.Tick
		return changes
	}
	messages := func() (sent int) {
		for _, port := range e.ports {
			sent += port.messages
		}
		return sent
	}
	tick()
	for b.Loop() {
		var changes []reach.Change
		before, began := messages(), time.Now()
		for range ticks {
			changes = append(changes, tick()...)
		}
		ours, sample := time.Since(began).Seconds()/ticks, changes[:len(changes)*ticksByTC/ticks]
		began = time.Now()
		labtest.Must(b, f.Hub.Do(func() error {
			for _, c := range sample { // one command each, though a new link would take several
				port := e.ports[c.To]
				parent := netlink.HandleStr(port.qdisc(port.levels, port.slotOf[c.From]).Parent)
				line := fmt.Sprintf("qdisc change dev port%d parent %s netem delay 1ms rate 2mbit", c.To, parent)
				if said, err := exec.Command("/usr/sbin/tc", strings.Fields(line)...).CombinedOutput(); err != nil {
					return fmt.Errorf("tc %s: %w: %s", line, err, said)
				}
			}
			return nil
		}))
		theirs := time.Since(began).Seconds() / ticksByTC
		for unit, value := range map[string]float64{
			"ns/op": 0, "changes/tick": float64(len(changes)) / ticks, "messages/tick": float64(messages()-before) / ticks,
			"ms/tick": 1e3 * ours, "ms/tick-tc": 1e3 * theirs, "x-tc": theirs / ours,
		} {
			b.ReportMetric(value, unit)
		}
	}
}

// deaf hears only what Reshape tells.
type deaf struct{ engine.Listener }

func (deaf) Signal(int, int, units.Watts) {}
