package topo

import (
	"slices"
	"strconv"
	"strings"

	"testbed/setting"
	"testbed/units"
)

// This file names the figures that an expectation can bound. Package results has a test that they are all of its own.

// The figures of the tables and of outages.
const (
	ConvergenceFigure = "convergence_s"
	LoopFigure        = "loop_s"
	OutageFigure      = "outage_s"
)

// MeasurePrefix comes before the name of a protocol's own figure.
const MeasurePrefix = "measures."

var sharedFigures = []string{
	"sent", "delivered", "lost", "delivery_ratio", "delay_mean_s", "delay_p50_s", "delay_p95_s", "throughput_bit_s",
	"goodput_bit_s", "jitter_s", "hops_mean", "path_stretch", "unreachable", OutageFigure,
}

var broadcastFigures = []string{
	"broadcasts", "reachable", "reached", "reachability", "saved_rebroadcasts", "broadcast_latency_s", "duplicates",
}

// SummaryFigures lists those of summary.json, but for the counts that IsCount knows.
func SummaryFigures() []string {
	return slices.Concat(sharedFigures, broadcastFigures, []string{
		"airtime_s", "airtime_share", "first_empty_s", "half_empty_s", "forwarding_fairness", "energy_fairness", "location_age_s",
		"discovery_mean_s", "attackers", "attacker_packets", "attacker_bytes",
		ConvergenceFigure, LoopFigure, "control_packets", "control_bytes", "rreq_sent", "routing_load", "control_overhead",
		"data_bytes", "overhead_factor", "energy_j", "nodes_empty", "collisions", "malformed", "events", "events_by_hand",
		"nodes", "duration_s", "warmup_s",
		"realtime.lag_p99_s", "realtime.frame_lag_p99_s", "realtime.router_lag_p99_s", "realtime.sender_lag_p99_s",
		"realtime.tick_lag_p99_s", "realtime.host_drops", "realtime.slowdown", "realtime.speed", "realtime.restarts",
		"realtime.route_notices_lost",
	})
}

// FlowFigures lists those of flows.csv.
func FlowFigures() []string {
	return slices.Concat(sharedFigures, broadcastFigures, []string{"retransmissions", "timeouts", "start_s", "stop_s"})
}

// NodeFigures lists those of nodes.csv.
func NodeFigures() []string {
	return []string{
		"data_sent", "data_forwarded", "data_delivered", "control_packets", "control_bytes", "rreq_sent", "queue_drops",
		"collisions", "discoveries", "discoveries_failed", "energy_j", "battery_j", "empty_at_s", "x_m", "y_m", "z_m",
		"airtime_s", "airtime_share", "broadcasts_received", "broadcasts_missed",
	}
}

// IsCount reports whether a figure is one of the summary's counts by name, such as drops.no_route.
func IsCount(figure string) bool {
	group, name, _ := strings.Cut(figure, ".")
	return name != "" && slices.Contains([]string{"drops", "drops_unreachable", "control_by_type", "rreq_decisions", "misses"}, group)
}

// LossReasons lists those that the testbed and its own protocols give.
func LossReasons() []string {
	return []string{
		"no_route", "buffer_full", "buffer_timeout", "queue_full", "out_of_range", "link_loss", "retry_limit", "selfish", "jammed",
		"link_broken", "unacknowledged", "blocks_incomplete", "ttl_expired", "battery_empty", "node_off", "not_forwarded",
		"loop", "broadcast_missed", "refused_by_host", "end_of_run", "tcp_undelivered", "unrecorded", "unknown",
		"collision", "duty_cycle", "too_large", "hop_limit", "not_relayed", "black_hole", "grey_hole", "request_flood",
	}
}

// A measure is how a figure's values are written.
type measure struct {
	suffix, unit string
	parse        setting.Parser[float64]
}

func asFloat[T ~float64 | ~int | ~int64](parse func(string) (T, error)) setting.Parser[float64] {
	return func(text string) (float64, error) {
		value, err := parse(text)
		return float64(value), err
	}
}

func parseSeconds(text string) (float64, error) {
	value, err := parseTime(text)
	return value.Seconds(), err
}

// measureOf goes by the end of a figure's name.
func measureOf(figure string) measure {
	for _, m := range []measure{
		{"_bit_s", " bit/s", asFloat(parseBitRate)}, {"_s", " s", parseSeconds}, {"_j", " J", asFloat(units.ParseJoules)},
		{"_m", " m", asFloat(units.ParseMetres)}, {"_bytes", "", asFloat(units.ParseBytes)},
		{"_ratio", "", asFloat(units.ParseProbability)}, {"reachability", "", asFloat(units.ParseProbability)},
		{"saved_rebroadcasts", "", asFloat(units.ParseProbability)}, {"_share", "", asFloat(units.ParseProbability)},
	} {
		if strings.HasSuffix(figure, m.suffix) {
			return m
		}
	}
	return measure{parse: units.ParseNumber}
}

func exactly(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

func roundTo(digits int, value float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64) // it has just been written
	return rounded
}

// tidy takes away the error of binary fractions, by which 95% is more than 95 in 100.
func tidy(value float64) float64 { return roundTo(15, value) }
