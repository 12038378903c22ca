// Package programs runs other people's programs inside nodes: routing daemons and applications.
package programs

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"testbed/internal/input/image"
	"testbed/internal/lab/control"
	"testbed/internal/linux/rootfs"
	"testbed/internal/model/mesh"
	"testbed/internal/run/results"
	"testbed/topo"
)

// Folders is where a lab's programs keep their files. It is not in the result folder, which the user owns: root
// would then write wherever a link there pointed.
type Folders struct {
	Root string
	Mesh *mesh.Table

	scenario *topo.Scenario
	hosts    string                  // the lab's names
	images   map[string]*image.Image // by the user's path
	roots    map[int]*rootfs.Root    // by node
	made     bool
}

// NewFolders chooses a place, but makes nothing yet.
func NewFolders(scenario *topo.Scenario, table *mesh.Table) *Folders {
	var hosts strings.Builder
	for i, node := range table.Nodes {
		for _, address := range table.Addresses(i) {
			fmt.Fprintf(&hosts, "%v\t%s\n", address, node.Name)
		}
	}
	return &Folders{
		Root: filepath.Join(os.TempDir(), "testbed-"+rand.Text()), Mesh: table, scenario: scenario, hosts: hosts.String(),
		images: map[string]*image.Image{}, roots: map[int]*rootfs.Root{},
	}
}

func (f *Folders) makeRoot() error {
	if f.made {
		return nil
	}
	f.made = true
	return os.Mkdir(f.Root, 0o700)
}

// Of is a node's private folder.
func (f *Folders) Of(node int) string { return filepath.Join(f.Root, f.Mesh.Nodes[node].Name) }

// Make makes the given nodes' folders, and mounts their images.
func (f *Folders) Make(nodes []int) error {
	err := f.makeRoot()
	for _, node := range nodes {
		if err == nil {
			err = os.MkdirAll(filepath.Join(f.Of(node), results.RunFolder), 0o755)
		}
		if err == nil {
			err = f.mountImage(node)
		}
	}
	return err
}

// EmptyRun empties a node's /run, if it has one of its own.
func (f *Folders) EmptyRun(node int) error {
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
func (f *Folders) Entry(node int) control.Entry {
	entry := control.Entry{Hosts: f.hosts}
	if _, err := os.Stat(f.Of(node)); err == nil {
		entry.Dir = f.Of(node)
	}
	if root := f.roots[node]; root != nil {
		mounts := fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), root.Mounts.Fd())
		entry.Image = &control.Image{Mounts: mounts, Root: root.Path, Env: f.imageOf(node).Env}
	}
	return entry
}
