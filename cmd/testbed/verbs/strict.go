package verbs

import (
	"errors"

	"github.com/spf13/cobra"

	"testbed/internal/run/results"
)

// strictFlag is --strict, of the verbs that print a lab's summary.
type strictFlag bool

func (s *strictFlag) addTo(command *cobra.Command) {
	command.Flags().BoolVar((*bool)(s), "strict", false, "exit with status 1 unless the run is trusted")
}

// check is for a run that has gone well otherwise. One that never began has no summary.
func (s strictFlag) check(summary *results.Summary) error {
	switch {
	case !bool(s):
		return nil
	case summary == nil:
		return errors.New("there is no run to trust, as the lab had not begun")
	case !summary.Realtime.Trusted:
		return errors.New("the run is not trusted")
	}
	return nil
}

// failedExpectation is the exit status of a run that is sound, and in which an expectation did not hold.
const failedExpectation exitStatus = 3

// checkExpectations is for a run that has gone well otherwise.
func checkExpectations(summary *results.Summary) error {
	switch {
	case summary == nil || len(summary.Expectations) == 0:
	case summary.Outcome() == results.Undecided:
		return errors.New("no expectation can pass, as " + summary.Flaw())
	case summary.Outcome() == results.Failed:
		return failedExpectation
	}
	return nil
}
