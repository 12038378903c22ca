package verbs

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"testbed/internal/run/protolog"
	"testbed/setting"
	"testbed/topo"
	"testbed/units"
)

// logFlags choose which of the protocols' lines are printed.
type logFlags struct {
	on          bool
	nodes       []string
	from, until string
}

func (f *logFlags) addTo(command *cobra.Command) {
	command.Flags().BoolVar(&f.on, "log", false, "print what the protocol logs, with the time and the node")
	command.Flags().StringSliceVar(&f.nodes, "log-nodes", nil, "as --log, for these `NODES` only, with commas between")
	command.Flags().StringVar(&f.from, "log-from", "", "as --log, from this `TIME` on")
	command.Flags().StringVar(&f.until, "log-until", "", "as --log, until this `TIME`")
}

// options is nil if no lines are wanted.
func (f *logFlags) options(scenario *topo.Scenario) (*protolog.Options, error) {
	if !f.on && f.nodes == nil && f.from == "" && f.until == "" {
		return nil, nil
	}
	from, err := units.ParseDuration(cmp.Or(f.from, "0"))
	if err != nil {
		return nil, badInput{fmt.Errorf("--log-from: %w", err)}
	}
	until, err := setting.Between(units.ParseDuration, 1, units.Longest)(cmp.Or(f.until, units.Longest.String()))
	if err != nil {
		return nil, badInput{fmt.Errorf("--log-until: %w", err)}
	}
	options := &protolog.Options{To: &stdout, Nodes: f.nodes, From: from, Until: until}
	if err := options.Check(scenario); err != nil {
		return nil, badInput{err}
	}
	return options, nil
}
