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
