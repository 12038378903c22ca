package report

import (
	"maps"
	"math"
	"slices"
	"strings"

	"testbed/internal/run/results"
	"testbed/internal/study/estimate"
	"testbed/internal/study/sweep"
	"testbed/topo"
)

// A metric is a number that a run yields.
type metric struct {
	name  string // its column in runs.csv
	title string // empty if it is in stats.csv only
	unit  string // on the page and in figures
	scale float64
	of    func(*results.Summary) float64 // NaN if it is undefined
}

const jain = "Jain's index"

func (m metric) differenceUnit() string {
	if m.unit == "%" {
		return "% points"
	}
	return m.unit
}

// bounds are in the metric's unit. They are what its kind allows, unless a run proves otherwise, as a protocol's own
// measure may by being negative.
func (g *grid) bounds(m metric) estimate.Bounds {
	b := estimate.Bounds{Most: math.Inf(1)}
	switch m.unit {
	case "%":
		b.Most = 100
	case jain:
		b.Most = 1
	}
	const rounding = 1e-9
	if g.anyRun(func(s *results.Summary) bool { return m.of(s) < 0 || m.of(s)*m.scale > b.Most+rounding }) {
		return estimate.Unbounded
	}
	return b
}

// shareBounds are those at which a table cuts an interval: only a share's.
func (g *grid) shareBounds(m metric) estimate.Bounds {
	if b := g.bounds(m); !math.IsInf(b.Most, 1) {
		return b
	}
	return estimate.Unbounded
}

// measured is false for a metric that the release which made a run did not have, or that the run's protocol
// or traffic has none of.
func (m metric) measured(s *results.Summary) bool {
	if own, is := strings.CutPrefix(m.name, topo.MeasurePrefix); is {
		_, declared := s.Measures[own]
		return declared
	}
	if m.name == "reachability" {
		return s.Messages != nil
	}
	if s.Messages != nil && s.Sent == 0 || slices.Contains([]string{topo.OutageFigure, topo.ConvergenceFigure, topo.LoopFigure, "forwarding_fairness", "energy_fairness", "discovery_mean_s"}, m.name) || slices.ContainsFunc(slices.Concat(broadcastMetrics, attackMetrics), m.is) {
		return !math.IsNaN(m.of(s))
	}
	return s.Version != "" || !slices.Contains([]string{"goodput_bit_s", "jitter_s", "hops_mean", "path_stretch", "unreachable", "malformed"}, m.name)
}

// tells reports whether a mean is worth a figure. Most scenarios have no batteries, and ideal links no collisions.
func (m metric) tells(mean estimate.Mean) bool {
	return mean.N > 0 && (mean.Value != 0 || m.name == "delivery_ratio" || m.name == "reachability")
}

func defined[T float64 | uint64](f *T) float64 {
	if f == nil {
		return math.NaN()
	}
	return float64(*f)
}

func (m metric) is(other metric) bool { return m.name == other.name }

var broadcastMetrics = []metric{
	{"reachability", "Reachability", "%", 100, func(s *results.Summary) float64 { return defined(s.Reachability) }},
	{"saved_rebroadcasts", "Saved rebroadcasts", "%", 100, func(s *results.Summary) float64 { return defined(s.Saved) }},
	{"broadcast_latency_s", "Broadcast latency", "ms", 1e3, func(s *results.Summary) float64 { return defined(s.Latency) }},
	{"duplicates", "Duplicates", "copies/reception", 1, func(s *results.Summary) float64 { return defined(s.Duplicates) }},
	{"airtime_s", "Airtime", "s", 1, func(s *results.Summary) float64 { return defined(s.Airtime) }},
	{"airtime_share", "Channel busy", "%", 100, func(s *results.Summary) float64 { return defined(s.AirtimeShare) }},
}

var summaryMetrics = []metric{
	{"delivery_ratio", "Delivery ratio", "%", 100, func(s *results.Summary) float64 { return defined(s.DeliveryRatio) }},
	{"delay_mean_s", "Mean delay", "ms", 1e3, func(s *results.Summary) float64 { return defined(s.DelayMean) }},
	{"delay_p50_s", "Median delay", "ms", 1e3, func(s *results.Summary) float64 { return defined(s.DelayP50) }},
	{"delay_p95_s", "95th-percentile delay", "ms", 1e3, func(s *results.Summary) float64 { return defined(s.DelayP95) }},
	{"throughput_bit_s", "Throughput", "kbit/s", 1e-3, func(s *results.Summary) float64 { return s.Throughput }},
	{"routing_load", "Routing load", "packets/packet", 1, func(s *results.Summary) float64 { return defined(s.RoutingLoad) }},
	{"control_overhead", "Control overhead", "bytes/byte", 1, func(s *results.Summary) float64 { return defined(s.ControlOverhead) }},
	{"control_packets", "Control traffic", "packets", 1, func(s *results.Summary) float64 { return float64(s.ControlPackets) }},
	{"rreq_sent", "Route requests", "packets", 1, func(s *results.Summary) float64 { return float64(s.RequestsSent) }},
	{"collisions", "Collisions", "receptions", 1, func(s *results.Summary) float64 { return float64(s.Collisions) }},
	{"energy_j", "Energy", "J", 1, func(s *results.Summary) float64 { return s.Energy }},
	{"nodes_empty", "Empty batteries", "nodes", 1, func(s *results.Summary) float64 { return float64(s.NodesEmpty) }},
	{"discovery_mean_s", "Mean discovery time", "ms", 1e3, func(s *results.Summary) float64 { return defined(s.Discovery) }},
	{"forwarding_fairness", "Fairness of forwarding", jain, 1, func(s *results.Summary) float64 { return defined(s.ForwardingFairness) }},
	{"energy_fairness", "Fairness of energy", jain, 1, func(s *results.Summary) float64 { return defined(s.EnergyFairness) }},
	{"overhead_factor", "Coding overhead", "bytes/byte", 1, func(s *results.Summary) float64 { return defined(s.OverheadFactor) }},
	{"goodput_bit_s", "Goodput of a flow", "kbit/s", 1e-3, func(s *results.Summary) float64 { return defined(s.Goodput) }},
	{"jitter_s", "Jitter", "ms", 1e3, func(s *results.Summary) float64 { return defined(s.Jitter) }},
	{"hops_mean", "Mean path length", "hops", 1, func(s *results.Summary) float64 { return defined(s.HopsMean) }},
	{"path_stretch", "Path stretch", "hops/fewest hops", 1, func(s *results.Summary) float64 { return defined(s.PathStretch) }},
	{"unreachable", "Sent with no path", "packets", 1, func(s *results.Summary) float64 { return defined(s.Unreachable) }},
	{"malformed", "Malformed messages", "packets", 1, func(s *results.Summary) float64 { return defined(s.Malformed) }},
	{topo.OutageFigure, "Longest outage", "s", 1, func(s *results.Summary) float64 { return defined(s.Outage) }},
	{topo.ConvergenceFigure, "Convergence time", "s", 1, func(s *results.Summary) float64 { return defined(s.Convergence) }},
	{topo.LoopFigure, "Time with a loop", "s", 1, func(s *results.Summary) float64 { return defined(s.Loop) }},
	{name: "sent", of: func(s *results.Summary) float64 { return float64(s.Sent) }},
	{name: "delivered", of: func(s *results.Summary) float64 { return float64(s.Delivered) }},
	{name: "lost", of: func(s *results.Summary) float64 { return float64(s.Lost) }},
	{name: "control_bytes", of: func(s *results.Summary) float64 { return float64(s.ControlBytes) }},
	{name: "data_bytes", of: func(s *results.Summary) float64 { return float64(s.DataBytes) }},
}

var lifetimeMetrics = []metric{
	{"first_empty_s", "Time to the first empty battery", "s", 1, func(s *results.Summary) float64 { return defined(s.FirstEmpty) }},
	{"half_empty_s", "Time until half are empty", "s", 1, func(s *results.Summary) float64 { return defined(s.HalfEmpty) }},
}

var attackMetrics = []metric{
	{"attacker_packets", "Attackers' control traffic", "packets", 1, func(s *results.Summary) float64 { return defined(s.AttackerPackets) }},
	{name: "attacker_bytes", of: func(s *results.Summary) float64 { return defined(s.AttackerBytes) }},
	{name: "attackers", of: func(s *results.Summary) float64 { return defined(s.Attackers) }},
}

// metrics has those of broadcasts, airtime, lifetime and attackers only if some run has.
func (g *grid) metrics() (all []metric) {
	if g.anyRun(func(s *results.Summary) bool { return s.Airtime != nil }) {
		all = append(all, broadcastMetrics...)
	}
	all = append(all, summaryMetrics...)
	for _, m := range slices.Concat(lifetimeMetrics, attackMetrics) {
		if g.anyRun(func(s *results.Summary) bool { return !math.IsNaN(m.of(s)) }) {
			all = append(all, m)
		}
	}
	return append(all, g.measures()...)
}

// measures are the protocols' own.
func (g *grid) measures() (all []metric) {
	names := map[string]results.Figure{}
	for _, run := range g.runs {
		if run.Summary != nil {
			maps.Copy(names, run.Summary.Measures)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		if name != "" { // a summary may have been edited
			title := strings.ToUpper(name[:1]) + strings.ReplaceAll(name[1:], "_", " ")
			all = append(all, metric{topo.MeasurePrefix + name, title, "", 1, func(s *results.Summary) float64 { return defined(s.Measures[name]) }})
		}
	}
	return all
}

func (g *grid) anyRun(holds func(*results.Summary) bool) bool {
	return slices.ContainsFunc(g.runs, func(run sweep.Run) bool { return run.Summary != nil && holds(run.Summary) })
}

// onlyBroadcasts is true if the runs sent those, and nothing else.
func (g *grid) onlyBroadcasts() bool {
	return g.anyRun(func(s *results.Summary) bool { return s.Messages != nil }) && !g.anyRun(func(s *results.Summary) bool { return s.Sent > 0 })
}

// A breakdown is a summary's field that holds counts by name.
type breakdown struct {
	field string
	of    func(*results.Summary) map[string]uint64
}

var (
	drops        = breakdown{"drops", func(s *results.Summary) map[string]uint64 { return s.Drops }}
	pathless     = breakdown{"drops_unreachable", func(s *results.Summary) map[string]uint64 { return s.DropsUnreachable }}
	controlTypes = breakdown{"control_by_type", func(s *results.Summary) map[string]uint64 { return s.ControlByType }}
	misses       = breakdown{"misses", func(s *results.Summary) map[string]uint64 { return s.Misses }}
	decisions    = breakdown{"rreq_decisions", func(s *results.Summary) map[string]uint64 { return s.Decisions }}
)

// keys lists the names that any of the runs has.
func (b breakdown) keys(runs []sweep.Run) []string {
	seen := map[string]uint64{}
	for _, run := range runs {
		if run.Summary != nil {
			maps.Copy(seen, b.of(run.Summary))
		}
	}
	return slices.Sorted(maps.Keys(seen))
}

func (b breakdown) metrics(runs []sweep.Run) (metrics []metric) {
	for _, key := range b.keys(runs) {
		metrics = append(metrics, metric{name: b.field + "." + key, of: func(s *results.Summary) float64 { return float64(b.of(s)[key]) }})
	}
	return metrics
}
