package topo

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

// A Clock is the way that time runs under `up`: one of the constants, or a number, which is so many times slower than real time.
type Clock string

// The clocks that have names.
const (
	AutoClock    Clock = "auto"    // elastic, or real if the scenario is WallBound
	RealClock    Clock = "real"    // the wall clock
	ElasticClock Clock = "elastic" // the wall clock, held while routers and programs catch up
	VirtualClock Clock = "virtual" // held while anything has work, and jumping when everything waits
)

// SlowestClock is the largest number that a Clock may be.
const SlowestClock = 100

// Factor is a clock's number, and 1 for those with names.
func (c Clock) Factor() float64 {
	if factor, err := strconv.ParseFloat(string(c), 64); err == nil {
		return factor
	}
	return 1
}

// Waits reports whether it is one that a lab holds for whatever is late.
func (c Clock) Waits() bool { return c == ElasticClock || c == VirtualClock }

func parseClock(text string) (Clock, error) {
	if c := Clock(text); c == AutoClock || c == RealClock || c.Waits() {
		return c, nil
	}
	factor, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil || math.IsNaN(factor) || factor < 1 || factor > SlowestClock:
		return "", fmt.Errorf("expected auto, real, elastic, virtual, or how many times slower than real time, from 1 to %d; not %.80q", SlowestClock, text)
	case factor == 1:
		return RealClock, nil
	}
	return Clock(strconv.FormatFloat(factor, 'f', -1, 64)), nil
}

// WallBound names a part of the scenario for which clock: auto is real, or is empty.
func (s *Scenario) WallBound() string {
	switch {
	case s.Medium == Netem:
		return "netem"
	case slices.ContainsFunc(s.Routings(), func(r *Routing) bool { return r.External != nil }):
		return "an external daemon"
	case len(s.Apps) > 0:
		return "an app"
	case len(s.Programs()) > 0:
		return "a command"
	}
	return s.KernelBound()
}

// KernelBound names a part of the scenario that the kernel times, and that so cannot follow a clock that Waits; or is empty.
func (s *Scenario) KernelBound() string {
	switch {
	case s.Medium == Netem:
		return "netem"
	case slices.ContainsFunc(s.Traffic, func(f Flow) bool { return f.Type == TCP }):
		return "the kernel's TCP"
	}
	return ""
}

func (l *loader) checkClock(top section) error {
	if part := l.KernelBound(); part != "" && l.Clock.Waits() {
		return top.fault("clock", "%s keeps the wall's time, so it cannot be %s: give a number, such as 4 for four times slower, or real", part, l.Clock)
	}
	return nil
}
