package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"testbed/internal/run/output"
	"testbed/internal/run/plan"
	"testbed/internal/run/protolog"
	"testbed/internal/run/results"
	"testbed/topo"
)

// Summary is the content of summary.json. It is the same type as emu.Summary.
type Summary = results.Summary

// LogOptions choose which of the protocols' lines are shown, and where. It is the same type as emu.LogOptions.
type LogOptions = protolog.Options

// Options say where a run's outputs go. The zero value leaves no file.
type Options struct {
	Out         string                  // the result folder, which must be new or empty
	Pcap        bool                    // capture every frame; it needs Out
	NoReplay    bool                    // record nothing for `testbed replay`
	Progress    func(now time.Duration) // called once a simulated second, on the caller's goroutine
	Packets     bool                    // write packets.csv; it needs Out
	ProtocolLog *LogOptions             // nil shows none
	Routes      bool                    // write routes.csv; it needs Out
}

// Check reports why a scenario cannot be simulated. Run makes the same check.
func Check(s *topo.Scenario) error {
	if slices.ContainsFunc(s.Routings(), isAgent) {
		return ErrNeedsAgent
	}
	return checkSimulated(s)
}

func checkSimulated(s *topo.Scenario) error {
	if s.Duration == 0 {
		return errors.New("a simulation needs an end: add `duration: 100s` to the scenario, or --set duration=100s")
	}
	if slices.ContainsFunc(s.Routings(), func(r *topo.Routing) bool { return r.External != nil }) {
		return errors.New("protocol: external is a real program, which `sim` cannot start: run it with `sudo testbed up`")
	}
	if len(s.Apps) > 0 {
		return fmt.Errorf("%s: an application is a real program, which `sim` cannot start: run it with `sudo testbed up`", s.Apps[0].Origin)
	}
	if programs := s.Programs(); len(programs) > 0 {
		return fmt.Errorf("the command %.80q is a real program, which `sim` cannot start: run it with `sudo testbed up`", programs[0].Command[0])
	}
	for _, e := range s.Expect {
		if strings.HasPrefix(e.Figure, "realtime.") {
			return fmt.Errorf("%s: %s is a figure of `up` alone", e.Origin, e.Figure)
		}
	}
	return nil
}

// Run simulates a scenario to the end of its duration, or until the context is done. The summary is nil only if the
// run never began. If a protocol panics, the run ends within a simulated second, and the error names the node and the time.
func Run(ctx context.Context, scenario *topo.Scenario, options Options) (*Summary, error) {
	if err := cmp.Or(Check(scenario), options.ProtocolLog.Check(scenario)); err != nil {
		return nil, err
	}
	p := plan.New(scenario)
	out, err := options.open(p)
	if err != nil {
		return nil, err
	}
	run, err := newSimulation(p, out.Recorder, out.Log).run(ctx, options.Progress)
	return save(out, run, err)
}

func (o *Options) open(p *plan.Plan) (*output.Output, error) {
	return output.Open(p, output.Options{
		Engine: engine, Path: o.Out, Log: o.ProtocolLog,
		Capture: o.Pcap, Packets: o.Packets, Routes: o.Routes, Replay: !o.NoReplay,
	})
}

// save is given the error with which the run ended, and adds its own.
func save(out *output.Output, run *results.Run, err error) (*Summary, error) {
	err = errors.Join(err, out.Log.Close())
	if out.Folder != nil {
		err = errors.Join(out.Folder.Save(run, ""), err)
	}
	return &run.Summary, err
}
