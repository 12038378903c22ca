package labtest

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"testbed/internal/run/results"
)

// CheckPackets reads a result folder's packets.csv, works the summary out from it, and returns its rows.
func CheckPackets(t testing.TB, folder string) []Row {
	t.Helper()
	s, flows, rows := ReadSummary(t, folder), ReadTable(t, folder+"/flows.csv"), ReadTable(t, folder+"/packets.csv")
	slices.SortFunc(rows, func(a, b Row) int {
		return cmp.Or(cmp.Compare(a.Number(t, "flow"), b.Number(t, "flow")), cmp.Compare(a.Number(t, "packet"), b.Number(t, "packet")))
	})
	var delivered, unreachable, delay, hops, taken, fewest, variation, gaps float64
	drops, last := map[string]uint64{"unknown": 0}, map[string]float64{}
	for _, r := range rows {
		flow, path := flows[int(r.Number(t, "flow"))], strings.Fields(r["path"])
		if r["shortest_hops"] == "" {
			unreachable++
		}
		if r["reason"] != "" {
			drops[r["reason"]]++
			if r["delivered_s"]+r["hops"] != "" || r.Number(t, "lost_s") < r.Number(t, "sent_s") || flow["type"] != "tcp" && !joins(path, flow["from"], r["lost_at"]) {
				t.Fatalf("a lost packet of %v: %v", flow, r)
			}
			continue
		}
		end := flow["to"]
		if _, err := netip.ParseAddr(end); err == nil && len(path) > 0 { // whichever node announces it
			end = path[len(path)-1]
		}
		if r["lost_at"]+r["lost_s"] != "" || !joins(path, flow["from"], end) || r["hops"] != fmt.Sprint(len(path)-1) {
			t.Fatalf("a delivered packet of %v: %v", flow, r)
		}
		own := r.Number(t, "delivered_s") - r.Number(t, "sent_s")
		if before, is := last[r["flow"]]; is {
			variation, gaps = variation+math.Abs(own-before), gaps+1
		}
		if delivered, delay, hops, last[r["flow"]] = delivered+1, delay+own, hops+r.Number(t, "hops"), own; r["shortest_hops"] != "" {
			taken, fewest = taken+r.Number(t, "hops"), fewest+r.Number(t, "shortest_hops")
		}
	}
	if uint64(len(rows)) != s.Sent || uint64(delivered) != s.Delivered || uint64(unreachable) != *s.Unreachable || !maps.Equal(drops, s.Drops) {
		t.Errorf("%d rows, %v delivered, %v with no path, and %v lost; the summary is\n%v", len(rows), delivered, unreachable, drops, s)
	}
	for name, pair := range map[string][2]results.Figure{
		"delay": {s.DelayMean, results.Ratio(delay, delivered)}, "hops": {s.HopsMean, results.Ratio(hops, delivered)},
		"stretch": {s.PathStretch, results.Ratio(taken, fewest)}, "jitter": {s.Jitter, results.Ratio(variation, gaps)},
	} {
		if summed, own := *cmp.Or(pair[0], new(-1.0)), *cmp.Or(pair[1], new(-1.0)); math.Abs(summed-own) > 1e-9 {
			t.Errorf("the summary's %s is %v, and the rows give %v", name, summed, own)
		}
	}
	return rows
}

func joins(path []string, from, to string) bool {
	return len(path) > 0 && path[0] == from && path[len(path)-1] == to
}
