package verbs

import (
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"testbed/routing"
	"testbed/topo"
)

//go:embed starter.yaml
var starter string

// schemaFile is what the starter's first line tells editors to look for beside it.
const schemaFile = "topo.schema.json"

func initCommand(protocols routing.Catalog) *cobra.Command {
	var protocol, source string
	command := &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write a scenario, or a protocol, to start from",
		Long: "Write a commented scenario to FILE (default topo.yaml), and beside it " + schemaFile + ",\n" +
			"from which editors complete its keys. No file is ever overwritten.\n\n" +
			"With --protocol, write a Go module with a working protocol of that name instead. FILE is\nthen its new folder (default NAME).",
		Example: "  testbed init && sudo testbed up topo.yaml\n  testbed init --protocol mine",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, arguments []string) error {
			if command.Flags().Changed("protocol") {
				return writeModule(protocol, append(arguments, protocol)[0], source)
			} else if source != "" {
				return badInput{errors.New("--source goes with --protocol")}
			}
			return writeStarter(append(arguments, "topo.yaml")[0], topo.Schema(protocols))
		},
	}
	command.Flags().StringVar(&protocol, "protocol", "", "write a Go module with a protocol of this `NAME`")
	command.Flags().StringVar(&source, "source", "", "the `DIR` of testbed's source (default: the checkout or installation of this program)")
	return command
}

func writeStarter(path, schema string) error {
	schemaPath := filepath.Join(filepath.Dir(path), schemaFile)
	if filepath.Clean(path) == schemaPath {
		return badInput{fmt.Errorf("%s is the schema's name: give the scenario another, such as topo.yaml", path)}
	}
	switch err := createFile(path, starter); {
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
	printf("Wrote %s. Run it with `sudo testbed up %[1]s`, or with `testbed sim %[1]s`.\n", path)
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
