package results

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"

	"testbed/internal/run/outdir"
)

const (
	// NodeDir holds, for each node that ran programs, the files that they wrote.
	NodeDir = "nodes"
	// RunFolder is the part of a node's private folder that its programs see as /run. It is not kept.
	RunFolder = "run"
	// ImageFolder is beside the nodes' private folders, and holds their images. Nor is that.
	ImageFolder = ".images"
)

// keep copies the regular files of the nodes' private folders, if there are any. What was private stays so.
func keep(to *outdir.Dir, programs string) error {
	root, err := os.OpenRoot(programs)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer root.Close()
	err = fs.WalkDir(root.FS(), ".", func(name string, entry fs.DirEntry, err error) error {
		switch _, inNode, _ := strings.Cut(name, "/"); {
		case err != nil:
			return err
		case entry.IsDir() && (inNode == RunFolder || name == ImageFolder):
			return fs.SkipDir
		case !entry.IsDir() && !entry.Type().IsRegular():
			return nil
		case name == ".":
			return to.NeedDir(NodeDir)
		}
		info, err := entry.Info()
		if err != nil {
			return err
		} else if entry.IsDir() {
			return to.CopyDir(path.Join(NodeDir, name), info.Mode())
		}
		source, err := root.Open(name)
		if err != nil {
			return err
		}
		return errors.Join(to.Copy(path.Join(NodeDir, name), source, info.Mode()), source.Close())
	})
	if err != nil {
		return fmt.Errorf("keeping the nodes' files: %w", err)
	}
	return nil
}
