package results

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// String is the summary as it is shown on screen.
func (s *Summary) String() string {
	var b strings.Builder
	row := func(label, text string) { fmt.Fprintf(&b, "  %-11s %s\n", label, text) }
	fmt.Fprintf(&b, "%s: %s, %d nodes, %s, mac %s, %s engine, seed %d\n", s.Name, s.Protocol, s.Nodes, length(s.Duration), s.MAC, s.Engine, s.Seed)
	for _, failure := range s.WriteErrors {
		row("incomplete", failure)
	}
	if !s.Complete && len(s.WriteErrors) == 0 {
		row("incomplete", "the run was cut short; these figures cover the time that it ran")
	}
	if s.Warmup > 0 {
		row("warm-up", "these figures leave out the first "+length(s.Warmup))
	}
	if s.EventsByHand > 0 {
		row("steered", fmt.Sprintf("%d action(s) by hand; %s repeats them", s.EventsByHand, SteeredFile))
	}
	if s.DeliveryRatio == nil && s.Messages == nil {
		row("delivered", "no traffic was sent")
	} else if s.DeliveryRatio != nil {
		row("delivered", fmt.Sprintf("%d of %d packets (%s), %s", s.Delivered, s.Sent, percentage(*s.DeliveryRatio), bitRate(s.Throughput)))
	}
	if s.DelayP50 != nil {
		jitter := ""
		if s.Jitter != nil {
			jitter = ", jitter " + span(*s.Jitter)
		}
		row("delay", fmt.Sprintf("mean %s, median %s, 95th percentile %s", span(*s.DelayMean), span(*s.DelayP50), span(*s.DelayP95))+jitter)
	}
	if s.HopsMean != nil && s.PathStretch != nil {
		row("hops", fmt.Sprintf("mean %.2f, which is %.2f times the fewest possible", *s.HopsMean, *s.PathStretch))
	}
	s.printLosses(row)
	s.printBroadcasts(row)
	s.printRecovery(row)
	row("control", fmt.Sprintf("%d packets%s, %d bytes", s.ControlPackets, breakdown(s.ControlByType), s.ControlBytes))
	if s.Attackers != nil && *s.Attackers > 0 {
		row("attackers", fmt.Sprintf("%d, who sent %d more control packets, %d bytes", *s.Attackers, *s.AttackerPackets, *s.AttackerBytes))
	}
	if s.Malformed != nil && *s.Malformed > 0 {
		row("malformed", fmt.Sprintf("%d routing messages could not be decoded", *s.Malformed))
	}
	if s.Delivered > 0 {
		row("overhead", fmt.Sprintf("%s control packets per packet delivered, %s bytes per byte", decimal(*s.RoutingLoad, 3), decimal(*s.ControlOverhead, 3)))
	}
	for _, name := range slices.Sorted(maps.Keys(s.Measures)) {
		row("measure", name+" "+cmp.Or(figure(s.Measures[name]), "had no value"))
	}
	if s.OverheadFactor != nil {
		row("coding", fmt.Sprintf("overhead factor %.2f", *s.OverheadFactor))
	}
	if s.MAC != "ideal" {
		row("collisions", fmt.Sprint(s.Collisions))
	}
	if s.AirtimeShare != nil {
		row("airtime", fmt.Sprintf("%s in all; a node's channel was busy for %s of the time", span(*s.Airtime), percentage(*s.AirtimeShare)))
	}
	energy := decimal(s.Energy, 1) + " J"
	if s.NodesEmpty > 0 {
		energy += fmt.Sprintf("; %d node(s) ran out", s.NodesEmpty)
	}
	if s.FirstEmpty != nil {
		energy += ", the first at " + span(*s.FirstEmpty)
	}
	row("energy", energy)
	if s.LocationAge != nil {
		row("places", "from an oracle that costs no airtime, and is "+span(*s.LocationAge)+" behind")
	}
	for _, warning := range s.Warnings {
		row("warning", warning)
	}
	if s.Realtime != nil {
		s.Realtime.print(row)
	}
	s.printExpectations(row)
	return b.String()
}

// printLosses keeps apart what the protocol could have delivered from what had no way to go.
func (s *Summary) printLosses(row func(label, text string)) {
	failed, pathless := maps.Clone(s.Drops), uint64(0)
	for reason, count := range s.DropsUnreachable {
		failed[reason], pathless = failed[reason]-count, pathless+count
	}
	switch {
	case s.Lost > 0 && s.Unreachable == nil:
		row("lost", fmt.Sprintf("%d%s", s.Lost, breakdown(s.Drops)))
	case s.Lost > 0 && pathless == 0:
		row("lost", fmt.Sprintf("%d%s, though each had a path when it was sent", s.Lost, breakdown(s.Drops)))
	case s.Lost > 0:
		row("lost", fmt.Sprintf("%d: %d had no path when they were sent%s, and %d had one%s",
			s.Lost, pathless, breakdown(s.DropsUnreachable), s.Lost-pathless, breakdown(failed)))
	}
	if s.Unreachable != nil && *s.Unreachable > 0 {
		row("no path", fmt.Sprintf("%d of the %d packets were sent while there was none; %d of those arrived later", *s.Unreachable, s.Sent, *s.Unreachable-pathless))
	}
}

func (s *Summary) printRecovery(row func(label, text string)) {
	if s.Outage != nil && *s.Outage > 0 {
		row("outage", "the longest run of lost packets lasted "+span(*s.Outage))
	}
	if s.Convergence != nil {
		row("converged", "within "+span(*s.Convergence)+" of the start or an event")
	} else if s.Converged != nil {
		row("converged", "not always: "+ConvergenceFile+" names a pair that the tables did not lead")
	}
	if s.FirstLoop != "" {
		row("loops", span(*s.Loop)+" in all; "+s.FirstLoop)
	}
}

// breakdown lists the counts that are not 0, largest first.
func breakdown(counts map[string]uint64) string {
	keys := slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b)) })
	var parts []string
	for _, key := range keys {
		if counts[key] > 0 {
			parts = append(parts, fmt.Sprintf("%s %d", key, counts[key]))
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return " (" + strings.Join(parts, ", ") + ")"
}
