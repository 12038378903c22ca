// Package programs runs other people's programs inside nodes: routing daemons and applications.
package programs

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"testbed/internal/input/placeholder"
	"testbed/internal/lab/control"
	"testbed/internal/linux/fabric"
	"testbed/internal/model/ethernet"
	"testbed/internal/run/results"
	"testbed/topo"
)

// Folders is where a lab's programs keep their files. It is not in the result folder, which the user owns: root
// would then write wherever a link there pointed.
type Folders struct {
	Root  string
	Names []string // of the nodes
}

// NewFolders chooses a place, but makes nothing yet.
func NewFolders(names []string) Folders {
	return Folders{filepath.Join(os.TempDir(), "testbed-"+rand.Text()), names}
}

// Of is a node's private folder.
func (f Folders) Of(node int) string { return filepath.Join(f.Root, f.Names[node]) }

// Make makes the given nodes' folders.
func (f Folders) Make(nodes []int) error {
	err := os.Mkdir(f.Root, 0o700)
	for _, node := range nodes {
		if err == nil {
			err = os.MkdirAll(filepath.Join(f.Of(node), results.RunFolder), 0o755)
		}
	}
	return err
}

// EmptyRun empties a node's /run, if it has one of its own.
func (f Folders) EmptyRun(node int) error {
	run, err := os.OpenRoot(filepath.Join(f.Of(node), results.RunFolder))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer run.Close()
	entries, err := fs.ReadDir(run.FS(), ".")
	for _, entry := range entries {
		err = errors.Join(err, run.RemoveAll(entry.Name()))
	}
	return err
}

// Entry is what a program inside a node sees. Only a node that has a folder gets its own /run.
func (f Folders) Entry(node int) control.Entry {
	var hosts strings.Builder
	for i, name := range f.Names {
		fmt.Fprintf(&hosts, "%v\t%s\n", ethernet.Address(i), name)
	}
	entry := control.Entry{Hosts: hosts.String()}
	if _, err := os.Stat(f.Of(node)); err == nil {
		entry.Dir = f.Of(node)
	}
	return entry
}

// prepare writes a program's configuration, under a name that its node does not use yet, and returns its command.
func (f Folders) prepare(node int, name string, program topo.Program) (command []string, err error) {
	values := placeholder.Values{
		placeholder.Name: f.Names[node], placeholder.Index: strconv.Itoa(node), placeholder.Interface: fabric.Interface,
		placeholder.Address: ethernet.Address(node).String(), placeholder.MAC: net.HardwareAddr(ethernet.Hardware(node)).String(),
		placeholder.Network: netip.PrefixFrom(netip.AddrFrom4(ethernet.Network.Bytes()), ethernet.PrefixBits).String(),
		placeholder.Dir:     f.Of(node), placeholder.Config: filepath.Join(f.Of(node), name+".conf"),
	}
	for _, word := range program.Command {
		command = append(command, placeholder.Fill(word, values))
	}
	if program.Config != "" {
		err = os.WriteFile(values[placeholder.Config], []byte(placeholder.Fill(program.Config, values)), 0o644)
	}
	return command, err
}

// Check finds out whether a program is installed, unless that depends on the node.
func Check(program topo.Program) error {
	if strings.Contains(program.Command[0], "{{") {
		return nil
	}
	_, err := exec.LookPath(program.Command[0])
	if failure, ok := errors.AsType[*exec.Error](err); ok {
		return fmt.Errorf("the program %q cannot be run: %w", failure.Name, failure.Err)
	}
	return err
}
