// Package steps lets a program in any language step a simulation, by lines of JSON.
// docs/reference/stepping.md specifies them.
package steps

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"testbed/sim"
	"testbed/topo"
	"testbed/units"
)

// Version is that of the lines. Within one, fields are only ever added.
const Version = 1

// longestRequest is in bytes.
const longestRequest = 1 << 20

// Nonsense is the error for a request that cannot be carried out.
type Nonsense struct {
	Line  int
	Cause error
}

func (n Nonsense) Error() string { return fmt.Sprintf("line %d from the agent: %v", n.Line, n.Cause) }
func (n Nonsense) Unwrap() error { return n.Cause }

type session struct {
	run     *sim.Stepper
	replies *json.Encoder
	until   time.Duration // of the latest request to run
	over    bool          // the run has ended, or the agent has stopped it
	last    []sim.Outcome // those that are for the last line
}

// Serve answers each request with one line, until the run ends. It closes the run, however that comes about, and returns
// what Close does. The context must be the run's, and a read that waits must return once that is done.
func Serve(ctx context.Context, run *sim.Stepper, scenario *topo.Scenario, in io.Reader, out io.Writer) (*sim.Summary, error) {
	s := &session{run: run, replies: json.NewEncoder(out)}
	failure := s.say(newStart(run, scenario))
	if failure == nil {
		failure = s.converse(ctx, in)
	}
	last := end{Type: "end", State: newState(run.Observe()), Outcomes: newOutcomes(s.last)}
	summary, err := run.CloseWithError(failure)
	if err != nil {
		_ = s.say(fault{"error", err.Error()}) // the agent may be gone, and the caller tells the user
		return summary, err
	}
	last.Summary = summary
	return summary, s.say(last)
}

func (s *session) converse(ctx context.Context, in io.Reader) error {
	requests := bufio.NewScanner(in)
	requests.Buffer(nil, longestRequest)
	for line := 1; !s.over; line++ {
		got := requests.Scan()
		switch err := requests.Err(); {
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, bufio.ErrTooLong):
			return Nonsense{line, fmt.Errorf("it is longer than %d bytes", longestRequest)}
		case err != nil:
			return fmt.Errorf("reading from the agent: %w", err)
		case !got:
			return fmt.Errorf("the agent went away at %.6f s: its lines ended with no \"stop\"", s.run.Now().Seconds())
		}
		answer, err := s.carryOut(requests.Bytes())
		if err != nil {
			return Nonsense{line, err}
		}
		if !s.over {
			if err := s.say(answer); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *session) say(line reply) error {
	if err := s.replies.Encode(line); err != nil {
		return fmt.Errorf("the agent went away at %.6f s: %w", s.run.Now().Seconds(), err)
	}
	return nil
}

// carryOut has no answer if the run is then over.
func (s *session) carryOut(line []byte) (reply, error) {
	r, err := parse(line)
	if err != nil {
		return nil, err
	}
	switch r.Do {
	case doRun:
		s.until = units.Longest
		if r.Until != nil {
			s.until = units.Seconds(*r.Until)
		}
		if s.until < s.run.Now() {
			return nil, fmt.Errorf("until_s is %v, and it is %v s already", *r.Until, seconds(s.run.Now()))
		}
	case doForward:
		err = s.run.Forward(*r.To)
	case doDrop:
		err = s.run.Drop()
	case doObserve:
		return paused{Type: "state", State: newState(s.run.Observe()), Outcomes: []outcome{}}, nil
	case doSet:
		return done{"done"}, s.run.Tune(r.values(), r.nodes()...)
	case doStop:
		s.over = true
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return s.runOn(), nil
}

func (s *session) runOn() reply {
	switch step := s.run.RunUntil(s.until); {
	case step.Ended:
		s.over, s.last = true, step.Outcomes
		return nil
	case step.Decision != nil:
		return newDecision(s.run.Now(), step)
	default:
		return paused{Type: "state", State: newState(s.run.Observe()), Outcomes: newOutcomes(step.Outcomes)}
	}
}
