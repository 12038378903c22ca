// Package programs runs other people's programs inside nodes: routing daemons and applications.
package programs

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"testbed/internal/input/placeholder"
	"testbed/internal/lab/control"
	"testbed/internal/model/mesh"
	"testbed/internal/run/results"
	"testbed/topo"
)

// Folders is where a lab's programs keep their files. It is not in the result folder, which the user owns: root
// would then write wherever a link there pointed.
type Folders struct {
	Root string
	Mesh *mesh.Table
}

// NewFolders chooses a place, but makes nothing yet.
func NewFolders(table *mesh.Table) Folders {
	return Folders{filepath.Join(os.TempDir(), "testbed-"+rand.Text()), table}
}

// Of is a node's private folder.
func (f Folders) Of(node int) string { return filepath.Join(f.Root, f.Mesh.Nodes[node].Name) }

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
	for i, other := range f.Mesh.Nodes {
		for _, address := range f.Mesh.Addresses(i) {
			fmt.Fprintf(&hosts, "%v\t%s\n", address, other.Name)
		}
	}
	entry := control.Entry{Hosts: hosts.String()}
	if _, err := os.Stat(f.Of(node)); err == nil {
		entry.Dir = f.Of(node)
	}
	return entry
}

// prepare writes a program's configuration, under a name that its node does not use yet, and returns its command.
func (f Folders) prepare(node int, name string, program topo.Program) (command []string, err error) {
	own := &f.Mesh.Nodes[node]
	first := &f.Mesh.Interfaces[own.Interfaces[0]]
	values := placeholder.Values{
		placeholder.Name: own.Name, placeholder.Index: strconv.Itoa(node), placeholder.Interface: first.Name,
		placeholder.Address: own.Address.String(), placeholder.Address6: own.Address6.String(),
		placeholder.MAC: net.HardwareAddr(first.Hardware[:]).String(), placeholder.Network: mesh.Subnet.String(),
		placeholder.Dir: f.Of(node), placeholder.Config: filepath.Join(f.Of(node), name+".conf"),
	}
	lists := f.listsOf(node)
	if program.Config != "" {
		err = os.WriteFile(values[placeholder.Config], []byte(placeholder.FillLines(program.Config, values, lists)), 0o644)
	}
	return placeholder.FillArguments(program.Command, values, lists), err
}

func (f Folders) listsOf(node int) placeholder.Lists {
	lists := placeholder.Lists{}
	add := func(item string, names ...string) {
		for _, name := range names {
			lists[name] = append(lists[name], item)
		}
	}
	for _, own := range f.Mesh.Describe(node) {
		add(own.Name, placeholder.Interfaces, map[bool]string{false: placeholder.Radio, true: placeholder.Wire}[own.Wired])
	}
	for _, prefix := range f.Mesh.Nodes[node].Announces {
		add(prefix.String(), placeholder.Announces, map[bool]string{false: placeholder.Prefix, true: placeholder.Prefix6}[prefix.Addr().Is6()])
	}
	return lists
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
