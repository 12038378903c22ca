package programs

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	securejoin "github.com/cyphar/filepath-securejoin"

	"testbed/internal/input/image"
	"testbed/internal/lab/control"
	"testbed/internal/lab/enter"
	"testbed/internal/linux/rootfs"
	"testbed/internal/run/results"
)

// Unpack makes each of the scenario's images ready, once for all of its nodes.
func (f *Folders) Unpack(ctx context.Context) error {
	for node := range f.scenario.Nodes {
		wanted := f.scenario.ImageOf(node)
		if wanted.Path == "" || f.images[wanted.Path] != nil {
			continue
		}
		if err := f.makeRoot(); err != nil {
			return err
		}
		scratch := filepath.Join(f.Root, results.ImageFolder, fmt.Sprint(".", len(f.images)))
		opened, err := image.Open(ctx, wanted.Path, scratch, image.DefaultLimits)
		if err != nil {
			return control.Refusal(fmt.Sprintf("%s: image: %s: %v", wanted.Origin, wanted.Path, err))
		}
		f.images[wanted.Path] = opened
	}
	return nil
}

// imageOf is nil for a node that has the host's files.
func (f *Folders) imageOf(node int) *image.Image { return f.images[f.scenario.ImageOf(node).Path] }

func (f *Folders) mountImage(node int) error {
	unpacked, name := f.imageOf(node), f.Mesh.Nodes[node].Name
	if unpacked == nil {
		return nil
	}
	files := map[string]string{"/etc/hosts": enter.LocalHosts + f.hosts}
	root, err := rootfs.New(unpacked.Root, filepath.Join(f.Root, results.ImageFolder, name), files)
	if err != nil {
		return fmt.Errorf("node %s: %w", name, err)
	}
	f.roots[node] = root
	return nil
}

// Close lets go of the nodes' images.
func (f *Folders) Close() {
	for _, root := range f.roots {
		root.Close()
	}
}

// findIn looks for a program as one inside the image would.
func findIn(unpacked *image.Image, name string) error {
	folders := enter.UsualPath
	for _, variable := range unpacked.Env {
		if value, is := strings.CutPrefix(variable, "PATH="); is {
			folders = value
		}
	}
	if filepath.IsAbs(name) {
		folders = "/"
	}
	has := func(folder string) bool {
		path, _ := securejoin.SecureJoin(unpacked.Root, filepath.Join(folder, name)) // then there is no such file
		info, err := os.Stat(path)
		return err == nil && info.Mode().IsRegular() && info.Mode()&0o111 != 0
	}
	if !slices.ContainsFunc(filepath.SplitList(folders), has) {
		return errors.New("the node's image does not have it, and the host's files cannot be seen from there")
	}
	return nil
}
