package results

import (
	"fmt"
	"strings"

	"testbed/internal/run/junit"
)

// An Outcome is how an expectation, or a whole run, came out.
type Outcome string

// The outcomes.
const (
	Passed    Outcome = "passed"
	Failed    Outcome = "failed"
	Undecided Outcome = "undecided" // the run is not whole, or not trusted
)

// An Expectation is one of the scenario's, and what came of it.
type Expectation struct {
	Outcome Outcome `json:"outcome"`
	Wanted  string  `json:"wanted"`
	Seen    string  `json:"seen"`
	Look    string  `json:"look"`   // where to learn more, in the result folder
	Origin  string  `json:"origin"` // the file and line
}

func (e *Expectation) String() string {
	return fmt.Sprintf("%s: wanted %s\nsaw %s\nlook at %s", e.Origin, e.Wanted, e.Seen, e.Look)
}

// Flaw is why a run can decide nothing, or "".
func (s *Summary) Flaw() string {
	switch {
	case len(s.WriteErrors) > 0:
		return "the result is incomplete: " + strings.Join(s.WriteErrors, "; ")
	case !s.Complete:
		return "the run was cut short"
	case s.Realtime != nil && !s.Realtime.Trusted:
		return "the run is not trusted: " + strings.Join(s.Realtime.Problems, "; ")
	}
	return ""
}

// Outcome is the run's as a test.
func (s *Summary) Outcome() Outcome {
	if s.Flaw() != "" {
		return Undecided
	} else if s.ExpectationsFailed != nil && *s.ExpectationsFailed > 0 {
		return Failed
	}
	return Passed
}

// SetExpectations is for when all else is known.
func (s *Summary) SetExpectations(all []Expectation) {
	if len(all) == 0 {
		return
	}
	s.Expectations, s.ExpectationsFailed = all, new(0)
	for i := range all {
		if s.Flaw() != "" {
			all[i].Outcome = Undecided
		}
		if all[i].Outcome != Passed {
			*s.ExpectationsFailed++
		}
	}
}

// Suite is the run as a test report, under a name. Its first case is that the run can be believed.
func (s *Summary) Suite(name string) junit.Suite {
	suite := BareSuite(name, s.Flaw())
	suite.Output = s.String()
	for i, e := range s.Expectations {
		c := junit.Case{Name: fmt.Sprintf("expect.%d: %s", i, e.Wanted), Class: name}
		switch e.Outcome {
		case Failed:
			c.Failure = &junit.Problem{Message: "saw " + e.Seen, Type: string(Failed), Detail: e.String()}
		case Undecided:
			c.Error = &junit.Problem{Message: s.Flaw(), Type: string(Undecided), Detail: e.String()}
		}
		suite.Cases = append(suite.Cases, c)
	}
	return suite
}

// BareSuite is the report of a run of which nothing is known but its flaw, if it has one.
func BareSuite(name, flaw string) junit.Suite {
	whole := junit.Case{Name: "the run is complete and trusted", Class: name}
	if flaw != "" {
		first, _, _ := strings.Cut(flaw, "\n")
		whole.Error = &junit.Problem{Message: first, Type: string(Undecided), Detail: flaw}
	}
	return junit.Suite{Name: name, Cases: []junit.Case{whole}}
}

func (s *Summary) printExpectations(row func(label, text string)) {
	switch total := len(s.Expectations); {
	case total == 0:
		return
	case s.Outcome() == Undecided:
		row("expect", fmt.Sprintf("NONE of %d can pass, as this run cannot be believed", total))
	case s.Outcome() == Failed:
		row("expect", fmt.Sprintf("%d of %d FAILED:", *s.ExpectationsFailed, total))
	default:
		row("expect", fmt.Sprintf("%d of %[1]d passed", total))
	}
	for _, e := range s.Expectations {
		if e.Outcome != Failed {
			continue
		}
		for i, line := range strings.Split(e.String(), "\n") {
			row("", map[bool]string{true: "- ", false: "  "}[i == 0]+line)
		}
	}
}
