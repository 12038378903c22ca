package verbs

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"testbed/routing"
	"testbed/setting"
	"testbed/topo"
)

//go:embed starter.yaml
var starter string

// schemaFile is what the starter's first line tells editors to look for beside it.
const schemaFile = "topo.schema.json"

func initCommand(protocols routing.Catalog) *cobra.Command {
	var name, source, daemon string
	command := &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write a scenario, a protocol or a flooding rule, to start from",
		Long: "Write a commented scenario to FILE (default topo.yaml), and beside it " + schemaFile + ",\n" +
			"from which editors complete its keys. No file is ever overwritten.\n\n" +
			"With --daemon, the scenario is a test of that routing daemon, as Debian builds it.\n\n" +
			"With --protocol, write a Go module with a working protocol of that name instead. FILE is\nthen its new folder (default NAME). --variant does the same for a variant of AODV, and --rule for a\nflooding rule.",
		Example: "  testbed init && sudo testbed up topo.yaml\n  testbed init --daemon bird && sudo testbed test topo.yaml\n  testbed init --protocol mine",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, arguments []string) error {
			withDaemon := command.Flags().Changed("daemon")
			kinds := slices.DeleteFunc(slices.Clone(moduleKinds), func(k moduleKind) bool { return !command.Flags().Changed(k.flag) })
			switch {
			case len(kinds) > 0 && withDaemon:
				return badInput{fmt.Errorf("give --daemon or --%s, not both", kinds[0].flag)}
			case len(kinds) > 1:
				return badInput{fmt.Errorf("give --%s or --%s, not both", kinds[0].flag, kinds[1].flag)}
			case len(kinds) == 1:
				return writeModule(kinds[0], name, append(arguments, name)[0], source)
			case source != "":
				return badInput{errors.New("--source goes with --protocol, --variant or --rule")}
			}
			path := append(arguments, "topo.yaml")[0]
			if withDaemon {
				return writeDaemonStarter(path, daemon, topo.Schema(protocols))
			}
			return writeStarter(path, starter, topo.Schema(protocols), "`sudo testbed up %s`, or with `testbed sim %[1]s`")
		},
	}
	command.Flags().StringVar(&name, "protocol", "", "write a Go module with a protocol of this `NAME`")
	command.Flags().StringVar(&name, "variant", "", "write a Go module with a variant of AODV of this `NAME`")
	command.Flags().StringVar(&name, "rule", "", "write a Go module with a flooding rule of this `NAME`")
	command.Flags().StringVar(&source, "source", "", "the `DIR` of testbed's source (default: the checkout or installation of this program)")
	command.Flags().StringVar(&daemon, "daemon", "", "write a test of the daemon of this `NAME`: "+strings.Join(daemonNames(), ", "))
	_ = command.RegisterFlagCompletionFunc("daemon", cobra.FixedCompletions(daemonNames(), cobra.ShellCompDirectiveNoFileComp)) // the flag exists
	return command
}

//go:embed daemons/*.yaml
var daemonStarters embed.FS

func daemonNames() (names []string) {
	files, _ := daemonStarters.ReadDir("daemons") // they are part of the program
	for _, file := range files {
		names = append(names, strings.TrimSuffix(file.Name(), ".yaml"))
	}
	return names
}

func writeDaemonStarter(path, daemon, schema string) error {
	text, err := daemonStarters.ReadFile("daemons/" + strings.ToLower(daemon) + ".yaml")
	if err != nil {
		return badInput{fmt.Errorf("--daemon: %w", setting.Unknown("daemon", daemon, daemonNames()))}
	}
	return writeStarter(path, string(text), schema, "`sudo testbed test %s`")
}

// writeStarter is given the way to run it, as a format for its path.
func writeStarter(path, scenario, schema, run string) error {
	schemaPath := filepath.Join(filepath.Dir(path), schemaFile)
	if filepath.Clean(path) == schemaPath {
		return badInput{fmt.Errorf("%s is the schema's name: give the scenario another, such as topo.yaml", path)}
	}
	switch err := createFile(path, scenario); {
	case errors.Is(err, fs.ErrExist):
		return badInput{fmt.Errorf("%s exists already: give another name, as in `testbed init other.yaml`", path)}
	case errors.Is(err, fs.ErrNotExist):
		return badInput{fmt.Errorf("%s: there is no folder %s", path, filepath.Dir(path))}
	case err != nil:
		return err
	}
	if err := createFile(schemaPath, schema); errors.Is(err, fs.ErrExist) {
		if kept, _ := os.ReadFile(schemaPath); string(kept) != schema {
			fmt.Fprintf(os.Stderr, "warning: kept %s, which is not this testbed's schema; `testbed schema` prints that\n", schemaPath)
		}
	} else if err != nil {
		os.Remove(path)
		return err
	}
	printf("Wrote %s. Run it with %s.\n", path, fmt.Sprintf(run, path))
	return nil
}

// createFile writes the whole of a new file, or leaves none.
func createFile(path, text string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.WriteString(text)
	if err = errors.Join(err, file.Close()); err != nil {
		os.Remove(path)
	}
	return err
}
