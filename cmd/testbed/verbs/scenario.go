package verbs

import (
	"cmp"

	"github.com/spf13/cobra"

	"testbed/internal/run/results"
	"testbed/routing"
	"testbed/topo"
)

// scenarioFlags is what the verbs that take a scenario file share.
type scenarioFlags struct {
	protocols routing.Catalog
	overrides []string
}

func (f *scenarioFlags) addTo(command *cobra.Command) {
	command.Args = exactlyOne("scenario file")
	command.ValidArgsFunction = cobra.FixedCompletions([]string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt)
	command.Flags().StringArrayVar(&f.overrides, "set", nil, "override a key of the file, as `KEY=VALUE`; may be repeated")
}

func (f *scenarioFlags) load(path string) (*topo.Scenario, error) {
	scenario, err := topo.Load(path, f.protocols, f.overrides...)
	if err != nil {
		return nil, badInput{err}
	}
	printWarnings(scenario.Warnings)
	warnOfLength(path, scenario)
	return scenario, nil
}

// runFlags is what `up` and `sim` share.
type runFlags struct {
	scenarioFlags
	out                             string
	pcap, noReplay, packets, routes bool
	log                             logFlags
}

func (f *runFlags) addTo(command *cobra.Command) {
	f.scenarioFlags.addTo(command)
	command.Flags().StringVar(&f.out, "out", "", "the result folder, a new or empty `DIR` (default results/NAME-DATE-TIME)")
	command.Flags().BoolVar(&f.pcap, "pcap", false, "capture every frame in "+results.CaptureFile)
	command.Flags().BoolVar(&f.noReplay, "no-replay", false, "record nothing for testbed replay")
	command.Flags().BoolVar(&f.packets, "packets", false, "write each packet's times, path and fate to "+results.PacketsFile)
	command.Flags().BoolVar(&f.routes, "routes", false, "write each change of each node's table to "+results.RoutesFile)
	f.log.addTo(command)
	_ = command.MarkFlagDirname("out") // fails only for a flag that does not exist
}

func (f *runFlags) folderFor(scenario *topo.Scenario) string {
	return cmp.Or(f.out, results.DefaultPath(scenario.Name))
}
