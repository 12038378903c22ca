package invariants

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// This file states the invariants, from docs/reference/results.md. It shares no code with the recorder.

// An audit holds a result to the invariants.
type audit struct {
	*result
	// verdicts has each invariant that was tried: empty if it held, and otherwise the first way in which it did not.
	verdicts         map[string]string
	warmup, duration float64
	flows            map[string]row // by number
	packets          table          // in order of flow and number
}

func check(r *result) (verdicts map[string]string) {
	a := &audit{result: r, verdicts: map[string]string{}, flows: map[string]row{}}
	a.warmup, a.duration = number(r.summary()["warmup_s"]), number(r.summary()["duration_s"])
	for _, flow := range r.tables["flows"] {
		a.flows[flow["flow"]] = flow
	}
	a.packets = slices.SortedFunc(slices.Values(r.tables["packets"]), func(p, q row) int {
		if p["flow"] != q["flow"] {
			return cmp.Compare(p["flow"], q["flow"])
		}
		return cmp.Compare(number(p["packet"]), number(q["packet"]))
	})
	a.checkPackets()
	a.checkDelivery("summary", r.summary(), a.packets)
	for _, flow := range r.tables["flows"] {
		a.checkDelivery("flows", flow, a.packets.matching("flow", flow["flow"]))
	}
	a.checkDelays()
	a.checkLosses()
	a.checkSummary()
	a.checkNodes()
	a.checkSeries()
	a.checkPartition()
	a.checkRepeats()
	return a.verdicts
}

func (a *audit) expect(invariant string, holds bool, evidence ...any) {
	if a.verdicts[invariant] == "" {
		a.verdicts[invariant] = ""
		if !holds {
			a.verdicts[invariant] = fmt.Sprintln(evidence...)
		}
	}
}

// near allows for the ten digits that the tables have.
func near(a, b float64) bool {
	return math.IsNaN(a) && math.IsNaN(b) || math.Abs(a-b) <= 1e-12+2e-9*min(math.Abs(a), math.Abs(b))
}

func within(least, value, most float64) bool {
	return (least <= value || near(least, value)) && (value <= most || near(value, most))
}

// expectCell holds a cell of one file to what another gives.
func (a *audit) expectCell(file string, r row, column, source string, want float64) {
	a.expect(file+": "+column+" agrees with "+source, near(number(r[column]), want), "it should be", want, "in", r)
}

func (a *audit) checkPackets() {
	for i, p := range a.packets {
		if i > 0 && a.packets[i-1]["flow"] == p["flow"] {
			before := a.packets[i-1]
			a.expect("packets: numbers follow on", number(p["packet"]) == number(before["packet"])+1, before, p)
			a.expect("packets: sent in order", number(p["sent_s"]) >= number(before["sent_s"]), before, p)
		}
		flow, path := a.flows[p["flow"]], strings.Fields(p["path"])
		leadsTo := func(last string) bool {
			return len(path) > 0 && path[0] == flow["from"] && path[len(path)-1] == last
		}
		a.expect("packets: sent after the warm-up", within(a.warmup, number(p["sent_s"]), a.duration), p)
		a.expect("packets: ends between its sending and the end", within(number(p["sent_s"]), ended(p), a.duration), p)
		if p["reason"] == "" {
			a.expect("packets: delivered and not lost", p["lost_at"]+p["lost_s"] == "", p)
			a.expect("packets: delivered along a path", leadsTo(flow["to"]) || flow["to"] == outside && a.isGateway(path[len(path)-1]), p, flow)
			a.expectCell("packets", p, "hops", "the path", float64(len(path)-1))
		} else {
			a.expect("packets: lost and not delivered", p["delivered_s"]+p["hops"] == "", p)
			a.expect("packets: lost where its path ends", flow["type"] == "tcp" || leadsTo(p["lost_at"]), p, flow)
		}
	}
}

func (a *audit) isGateway(node string) bool {
	for line := range strings.Lines(a.text) {
		if strings.Contains(line, "name: "+node+",") {
			return strings.Contains(line, "announces")
		}
	}
	return false
}

func ended(packet row) float64 { return number(cmp.Or(packet["delivered_s"], packet["lost_s"])) }

func delay(packet row) float64 { return ended(packet) - number(packet["sent_s"]) }

func sortedDelays(delivered table) (delays []float64) {
	for _, p := range delivered {
		delays = append(delays, delay(p))
	}
	slices.Sort(delays)
	return delays
}

func meanDelay(delivered table) float64 {
	var sum float64
	for _, p := range delivered {
		sum += delay(p)
	}
	return ratio(sum, delivered.count())
}

// percentile is by nearest rank.
func percentile(sorted []float64, percent int) float64 {
	for i, value := range sorted {
		if 100*(i+1) >= percent*len(sorted) {
			return value
		}
	}
	return math.NaN()
}

func jitter(delivered table) float64 {
	var sum, gaps float64
	for i := 1; i < len(delivered); i++ {
		if delivered[i]["flow"] == delivered[i-1]["flow"] {
			sum += math.Abs(delay(delivered[i]) - delay(delivered[i-1]))
			gaps++
		}
	}
	return ratio(sum, gaps)
}

func (a *audit) payload(packets table) (bytes float64) {
	for _, p := range packets {
		bytes += number(a.flows[p["flow"]]["payload_bytes"])
	}
	return bytes
}

// checkDelivery works out the figures of a flow, or of all, from their packets.
func (a *audit) checkDelivery(file string, figures row, packets table) {
	delivered := packets.with("delivered_s")
	reachable, delays := delivered.with("shortest_hops"), sortedDelays(delivered)
	for column, want := range map[string]float64{
		"sent":             packets.count(),
		"delivered":        delivered.count(),
		"lost":             packets.with("reason").count(),
		"unreachable":      packets.matching("shortest_hops", "").count(),
		"delivery_ratio":   ratio(delivered.count(), packets.count()),
		"delay_mean_s":     meanDelay(delivered),
		"delay_p50_s":      percentile(delays, 50),
		"delay_p95_s":      percentile(delays, 95),
		"jitter_s":         jitter(delivered),
		"throughput_bit_s": 8 * a.payload(delivered) / (a.duration - a.warmup),
		"hops_mean":        ratio(delivered.sum("hops"), delivered.count()),
		"path_stretch":     ratio(reachable.sum("hops"), reachable.sum("shortest_hops")),
	} {
		a.expectCell(file, figures, column, "packets", want)
	}
}

func (a *audit) checkDelays() {
	delays, rows := sortedDelays(a.packets.with("delivered_s")), a.tables["delays"]
	a.expect("delays: a row for each percentile", len(rows) == 100*min(1, len(delays)), len(rows), "rows")
	for _, r := range rows {
		a.expectCell("delays", r, "delay_s", "packets", percentile(delays, int(number(r["percentile"]))))
	}
}

// counts gives the cells of a row whose columns have a prefix, less that prefix and those that are 0.
func counts(r row, prefix string) map[string]float64 {
	found := map[string]float64{}
	for column, cell := range r {
		if name, has := strings.CutPrefix(column, prefix); has && cell != "0" {
			found[name] = number(cell)
		}
	}
	return found
}

func (a *audit) checkLosses() {
	same := func(invariant string, got map[string]float64, packets table) {
		want := map[string]float64{}
		for _, p := range packets.with("reason") {
			want[p["reason"]]++
		}
		a.expect(invariant, maps.Equal(got, want), got, "should be", want)
	}
	s := a.summary()
	same("summary: drops agree with packets", counts(s, "drops."), a.packets)
	same("replay: losses agree with packets", counts(a.tables["replay"][0], ""), a.packets)
	same("summary: drops_unreachable agree with packets",
		counts(s, "drops_unreachable."), a.packets.matching("shortest_hops", ""))
	a.expect("summary: every loss has a reason", s["drops.unknown"] == "0", a.packets.matching("reason", "unknown"))
}

func (a *audit) checkSummary() {
	s, nodes := a.summary(), a.tables["nodes"]
	a.expect("summary: complete", s["complete"] == "true", s["complete"])
	a.expect("summary: no message is malformed", s["malformed"] == "0", s["malformed"])
	for _, column := range []string{"control_packets", "control_bytes", "rreq_sent", "collisions", "energy_j"} {
		a.expectCell("summary", s, column, "nodes", nodes.sum(column))
	}
	a.expectCell("summary", s, "nodes", "nodes", nodes.count())
	a.expectCell("summary", s, "nodes_empty", "nodes", nodes.with("empty_at_s").count())
	a.expectCell("summary", s, "events", "events", a.tables["events"].count())
	flows := a.tables["flows"].with("goodput_bit_s")
	a.expectCell("summary", s, "goodput_bit_s", "flows", ratio(flows.sum("goodput_bit_s"), flows.count()))

	var byType float64
	for _, count := range counts(s, "control_by_type.") {
		byType += count
	}
	a.expectCell("summary", s, "control_packets", "control_by_type", byType)
	delivered := a.packets.with("delivered_s")
	a.expectCell("summary", s, "routing_load", "packets", ratio(nodes.sum("control_packets"), delivered.count()))
	a.expectCell("summary", s, "control_overhead", "packets", ratio(nodes.sum("control_bytes"), a.payload(delivered)))
}

// A node counts IP packets, so with fragments, blocks and repeats it has more than the datagrams' paths show.
func (a *audit) checkNodes() {
	least := map[[2]string]float64{} // by node and column
	for _, p := range a.packets.with("delivered_s") {
		path := strings.Fields(p["path"])
		if a.flows[p["flow"]]["type"] == "tcp" || len(path) < 2 {
			continue
		}
		source, destination := path[0], path[len(path)-1]
		least[[2]string{source, "data_sent"}]++
		least[[2]string{destination, "data_delivered"}]++
		for _, relay := range path {
			if relay != source && relay != destination {
				least[[2]string{relay, "data_forwarded"}]++
			}
		}
	}
	for _, node := range a.tables["nodes"] {
		for _, column := range []string{"data_sent", "data_forwarded", "data_delivered"} {
			want := least[[2]string{node["node"], column}]
			a.expect("nodes: "+column+" covers the packets", number(node[column]) >= want, "at least", want, "in", node)
		}
		own := a.tables["interfaces"].matching("node", node["node"])
		for _, column := range []string{"control_packets", "control_bytes", "queue_drops", "collisions", "energy_j"} {
			a.expectCell("nodes", node, column, "interfaces", own.sum(column))
		}
		a.expect("nodes: data agrees with interfaces", own.sum("data_packets") == number(node["data_sent"])+number(node["data_forwarded"]), node, own)
		a.expect("nodes: an empty battery has a time", (node["battery_j"] == "0") == (node["empty_at_s"] != ""), node)
	}
}

// The time series includes the warm-up, so with one it only bounds the other files' figures.
func (a *audit) checkSeries() {
	var (
		after, touching table // the rows wholly after the warm-up, and those with the one in which it ends
		began           = math.Inf(-1)
		used            float64 // by the last row
		usedBefore      float64 // by the last row up to the end of the warm-up
	)
	for _, r := range a.tables["timeseries"] {
		end := number(r["time_s"])
		during := func(column string) table {
			return a.packets.where(func(p row) bool { return number(p[column]) > began && number(p[column]) <= end })
		}
		arrived := during("delivered_s")
		if began >= a.warmup || a.warmup == 0 {
			after = append(after, r)
			a.expectCell("timeseries", r, "sent", "packets", during("sent_s").count())
		}
		if a.warmup == 0 {
			a.expectCell("timeseries", r, "delivered", "packets", arrived.count())
			a.expectCell("timeseries", r, "delay_mean_s", "packets", meanDelay(arrived))
		} else {
			a.expect("timeseries: delivered covers the packets", number(r["delivered"]) >= arrived.count(), r)
		}
		a.expect("timeseries: energy_j never falls", number(r["energy_j"]) >= used, used, r)
		began, used = end, number(r["energy_j"])
		if end <= a.warmup {
			usedBefore = used
		}
		if end >= a.warmup {
			touching = append(touching, r)
		}
	}
	a.expect("timeseries: ends with the run", near(began, a.duration), began)
	s := a.summary()
	for _, column := range []string{"sent", "control_packets", "control_bytes"} {
		least, most := after.sum(column), touching.sum(column)
		agrees := within(least, number(s[column]), most)
		a.expect("summary: "+column+" agrees with timeseries", agrees, least, s[column], most)
	}
	// The warm-up's energy is what the summary lacks of the whole.
	usedAfter := usedBefore
	if a.warmup > math.Floor(a.warmup) && len(touching) > 0 {
		usedAfter = number(touching[0]["energy_j"])
	}
	measured := number(s["energy_j"])
	a.expect("summary: energy_j agrees with timeseries",
		within(usedBefore+measured, used, usedAfter+measured), usedBefore, usedAfter, measured, used)
}

// onTheAir is longer than any frame that was begun before a partition can take to arrive, in seconds.
const onTheAir = 0.1

func (a *audit) checkPartition() {
	for _, p := range a.packets {
		flow, sent := a.flows[p["flow"]], number(p["sent_s"])
		if sent <= a.from || sent >= a.until { // at the very instant of an event, either may come first
			continue
		}
		source := index(flow["from"])
		across := flow["to"] != outside && a.parts(source, index(flow["to"]))
		a.expect("partition: no path is said to cross", !across || p["shortest_hops"] == "", p)
		if ended(p) < a.until {
			a.expect("partition: no packet is delivered across", !across || p["delivered_s"] == "", p)
			beyond := func(node string) bool { return a.parts(source, index(node)) }
			a.expect("partition: no packet gets across", !slices.ContainsFunc(strings.Fields(p["path"]), beyond), p)
		}
	}
	for _, frame := range a.tables["capture"] {
		at := number(frame["time_s"])
		if at > a.from+onTheAir && at < a.until {
			a.expect("partition: no frame is heard across", !a.parts(index(frame["from"]), index(frame["at"])), frame)
		}
	}
}

func (a *audit) checkRepeats() {
	var differ []string
	for _, files := range []map[string]string{a.files, a.again} {
		for path := range files {
			if a.files[path] != a.again[path] {
				differ = append(differ, path)
			}
		}
	}
	slices.Sort(differ)
	a.expect("repeats: the folder's scenario gives the same bytes", len(differ) == 0, slices.Compact(differ))
	var written bytes.Buffer
	err := json.Compact(&written, []byte(a.files["summary.json"]))
	a.expect("repeats: writing files changes no figure", err == nil && written.String() == a.bare, &written, a.bare)
}
