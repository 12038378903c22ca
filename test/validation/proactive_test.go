package validation

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
)

// ns3Family is the mean of what ns-3 measured on those of a family's scenarios that it has run, and their rows.
func ns3Family(t *testing.T, family, protocol string) (theirs figures, rows []labtest.Row) {
	t.Helper()
	for _, r := range labtest.ReadTable(t, reference(t, "routing", "ns3-results.csv")) {
		if strings.HasPrefix(r["scenario"], family+"-") && r["protocol"] == protocol {
			rows = append(rows, r)
			theirs.addNS3(t, r)
		}
	}
	if len(rows) == 0 {
		t.Fatalf("%s has no rows for %s", family, protocol)
	}
	return theirs, rows
}

func (f *figures) addNS3(t *testing.T, r labtest.Row) {
	t.Helper()
	delivered := r.Number(t, "delivered")
	f.add(delivered/r.Number(t, "sent"), r.Number(t, "delay_p50_s"), r.Number(t, "delay_mean_s"), r.Number(t, "control_packets")/delivered)
	f.bytes += (r.Number(t, "control_bytes") - f.bytes) / f.runs
}

// runRows simulates the reference scenarios that some rows name.
func runRows(t *testing.T, rows []labtest.Row, protocol string) (ours figures) {
	t.Helper()
	for _, r := range rows {
		run := simtest.Run(t, routingScenario(reference(t, "routing", r["scenario"]), r["queue"], protocol))
		if sent := r.Number(t, "sent"); float64(run.Summary.Sent) != sent {
			t.Errorf("%s: sent %d packets, and the reference %g", r["scenario"], run.Summary.Sent, sent)
		}
		ours.addSummary(&run.Summary)
	}
	return ours
}

func newNS3Comparison(t *testing.T) *table {
	return newTable(t, "family", "scenarios", "delivery: ns-3", "testbed", "control, kB: ns-3", "testbed", "routing load: ns-3", "testbed", "median delay, ms: ns-3", "testbed")
}

func (tab *table) compareNS3(family string, theirs, ours figures) {
	tab.add(family, fixed(ours.runs, 0), fixed(theirs.delivery, 3), fixed(ours.delivery, 3), fixed(theirs.bytes/1e3, 0), fixed(ours.bytes/1e3, 0),
		fixed(theirs.load, 2), fixed(ours.load, 2), fixed(1e3*theirs.medianDelay, 1), fixed(1e3*ours.medianDelay, 1))
}

func checkDelivery(t *testing.T, name, family string, theirs, ours figures) {
	t.Helper()
	bound := 0.10
	if family == "static50" {
		bound = 0.04
	}
	checkBound(t, name, ours.delivery-theirs.delivery, bound)
}

func checkOLSR(t *testing.T, name, family string, theirs, ours figures) {
	t.Helper()
	checkDelivery(t, name, family, theirs, ours)
	if math.Abs(ours.bytes/theirs.bytes-1) > 0.3 {
		t.Errorf("%s: %.0f control bytes, and ns-3 sent %.0f", name, ours.bytes, theirs.bytes)
	}
}

func TestOLSRMatchesNS3(t *testing.T) {
	tab := newNS3Comparison(t)
	for _, family := range families {
		theirs, rows := ns3Family(t, family, "olsr")
		ours := runRows(t, rows, "olsr")
		tab.compareNS3(family, theirs, ours)
		checkOLSR(t, "OLSR, "+family, family, theirs, ours)
	}
}

// ns-3 takes from a quarter of a minute to two minutes over a run, so there are few. TESTBED_SEED chooses other scenarios.
func TestOLSRMatchesNS3OnFreshScenarios(t *testing.T) {
	slow(t)
	program, tab := labtest.NS3(t), newNS3Comparison(t)
	first, _ := strconv.Atoi(os.Getenv("TESTBED_SEED")) // 0 if it is not set
	for _, family := range []string{"static50", "strip50", "busy50"} {
		var ours, theirs figures
		r := recipes[family]
		for seed := range map[string]int{"static50": 2, "strip50": 2, "busy50": 1}[family] {
			base, row := r.write(t, first+seed), labtest.Row{}
			said := labtest.Output(t, program, "olsr", fmt.Sprint(r.nodes), fmt.Sprint(r.seconds), fmt.Sprint(r.queue), "1", base+".ns_movements", base+".flows.csv")
			for i, cell := range strings.Split(strings.TrimSpace(said), ",") {
				row[[]string{"sent", "delivered", "delay_mean_s", "delay_p50_s", "control_packets", "control_bytes"}[i]] = cell
			}
			theirs.addNS3(t, row)
			ours.addSummary(&simtest.Run(t, routingScenario(base, fmt.Sprint(r.queue), "olsr")).Summary)
		}
		tab.compareNS3(family, theirs, ours)
		checkOLSR(t, fmt.Sprintf("OLSR, fresh %s from seed %d", family, first), family, theirs, ours)
	}
}

// Neither reference takes a failed transmission for a break.
const dsdvAsTheirs = "dsdv, link_feedback: false"

// ns-2's tables take most of these short runs to fill, so it sets only a floor. The classic study is long enough to compare.
func TestDSDVBesideNS2(t *testing.T) {
	slow(t)
	tab := newComparison(t)
	for _, family := range families {
		ours, theirs := runFamily(t, family, "dsdv", "routing.link_feedback=false")
		tab.compare(family, theirs, ours)
		if ours.delivery < theirs.delivery {
			t.Errorf("%s: ours %+v, ns-2's %+v", family, ours, theirs)
		}
	}
}

func TestDSDVMatchesNS3(t *testing.T) {
	slow(t)
	tab := newNS3Comparison(t)
	for _, family := range families {
		theirs, rows := ns3Family(t, family, "dsdv")
		ours := runRows(t, rows, dsdvAsTheirs)
		tab.compareNS3(family, theirs, ours)
		checkDelivery(t, "DSDV, "+family, family, theirs, ours)
	}
}

func TestWhatLinkFeedbackGivesTheProactiveProtocols(t *testing.T) {
	slow(t)
	tab := newTable(t, "family", "protocol", "delivery: without", "with", "mean delay, ms: without", "with", "control, kB: without", "with")
	for _, family := range []string{"strip50", "busy50"} {
		for _, protocol := range []string{"olsr", "dsdv"} {
			rows := familyRows(t, family, "aodv")
			without, with := runRows(t, rows, protocol+", link_feedback: false"), runRows(t, rows, protocol+", link_feedback: true")
			tab.add(family, protocol, fixed(without.delivery, 3), fixed(with.delivery, 3),
				fixed(1e3*without.meanDelay, 0), fixed(1e3*with.meanDelay, 0), fixed(without.bytes/1e3, 0), fixed(with.bytes/1e3, 0))
			if family == "strip50" && with.delivery < without.delivery+0.1 {
				t.Errorf("%s: without %+v, with %+v", protocol, without, with)
			}
		}
	}
}
