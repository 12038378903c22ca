package sim

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"slices"
	"time"

	"testbed/internal/run/output"
	"testbed/internal/run/plan"
	"testbed/topo"
)

// A Stepper is a run that goes on only when its caller says so. It knows nodes by their place in the scenario's list,
// from 0. It is for one goroutine at a time, and must be closed.
type Stepper struct {
	sim   *simulation
	out   *output.Output
	tuner *tuner
	agent *agent // nil unless that is the protocol

	// The run's own loop is a coroutine, so that a stepped run is the very code of a plain one.
	resume func() (_ struct{}, paused bool)
	pause  func(struct{}) (resumed bool)
	stop   func()
	until  time.Duration
	ended  bool

	summary *Summary // nil until it is closed
	err     error
}

// A Step says why RunUntil has returned. With no Decision, and not Ended, the time has come.
type Step struct {
	Decision *Decision // a packet waits for Forward or Drop
	Outcomes []Outcome // of earlier decisions, since the step before
	// Ended is true at the end of the duration, or sooner if a battery ends the run, a protocol panics or the context is
	// done. Close tells which.
	Ended bool
}

// ErrEnded is the error for an action that comes too late.
var ErrEnded = errors.New("the run has ended")

// CheckStepped reports why a scenario cannot be stepped. Start makes the same check.
func CheckStepped(s *topo.Scenario) error { return cmp.Or(checkSimulated(s), checkAgent(s)) }

// Start sets a run up, and leaves it at time 0. It does not change the scenario.
func Start(ctx context.Context, scenario *topo.Scenario, options Options) (*Stepper, error) {
	if err := cmp.Or(CheckStepped(scenario), options.ProtocolLog.Check(scenario)); err != nil {
		return nil, err
	}
	p := plan.New(scenario)
	out, err := options.open(p)
	if err != nil {
		return nil, err
	}
	s := &Stepper{out: out, tuner: &tuner{folder: out.Folder}}
	if isAgent(scenario.RoutingOf(0)) {
		s.agent = newAgent()
	}
	p.Scenario = s.withOwnConfigs(*scenario) // the folder keeps the scenario as it was given
	s.sim = newSimulation(p, out.Recorder, out.Log)
	s.sim.stepper = s

	ctx, cancel := context.WithCancel(ctx)
	resume, stop := iter.Pull(func(pause func(struct{}) bool) {
		s.pause = pause
		s.sim.runToEnd(ctx, options.Progress)
	})
	s.resume = resume
	s.stop = func() {
		cancel()
		stop()
	}
	return s, nil
}

// withOwnConfigs gives each node a config that is this run's to change.
func (s *Stepper) withOwnConfigs(scenario topo.Scenario) *topo.Scenario {
	scenario.Nodes = slices.Clone(scenario.Nodes)
	for i := range scenario.Nodes {
		own := *scenario.RoutingOf(i)
		if s.agent != nil {
			own.Config = s.agent
		}
		s.tuner.adopt(&own)
		scenario.Nodes[i].Routing = &own
	}
	return &scenario
}

// Now is the simulated time.
func (s *Stepper) Now() time.Duration { return s.sim.clock.Now() }

// RunUntil runs all that is due up to and including a time, or until a packet waits for a decision. While one waits it
// returns that decision again. A time that has passed means now.
func (s *Stepper) RunUntil(until time.Duration) Step {
	if !s.ended && !s.agent.asks() {
		s.until = max(until, s.Now())
		_, paused := s.resume()
		s.ended = !paused
	}
	step := Step{Ended: s.ended}
	if s.agent != nil {
		step.Decision, step.Outcomes = s.agent.news(s.ended)
	}
	return step
}

// advance is the simulation's own, with pauses on the way.
func (s *Stepper) advance(ctx context.Context, to time.Duration) bool {
	for ctx.Err() == nil {
		next := min(to, s.until)
		if s.agent != nil { // any instant may leave a packet waiting
			if due, set := s.sim.clock.Next(); set {
				next = min(next, due)
			}
		}
		switch {
		case !s.sim.runTimers(ctx, next):
			return false
		case s.agent.asks() || next == s.until && next < s.sim.end:
			s.pause(struct{}{}) // if it is stopped instead, the context is done
		case next == to:
			return true
		}
	}
	return false
}

// Close ends the run where it stands, writes the result folder, and returns what Run would. The summary is not Complete
// if the run had not reached its end. Closing again returns the same.
func (s *Stepper) Close() (*Summary, error) { return s.CloseWithError(nil) }

// CloseWithError is Close for an agent that has failed. The summary is then never Complete, and has the cause among its
// warnings. The error includes it.
func (s *Stepper) CloseWithError(cause error) (*Summary, error) {
	if s.summary != nil {
		return s.summary, s.err
	}
	s.stop()
	s.ended = true
	s.sim.fault = errors.Join(s.sim.fault, cause)
	run, err := s.sim.finish()
	if cause != nil {
		run.Summary.Warnings = append(run.Summary.Warnings, "the run was cut short: "+cause.Error())
	}
	err = errors.Join(err, s.tuner.close(&run.Summary))
	s.summary, s.err = save(s.out, run, err)
	return s.summary, s.err
}
