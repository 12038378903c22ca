// Package outdir writes output on behalf of a user, who may have run sudo. What it makes belongs to that user, each
// file appears whole or not at all, and nothing is written through a link that leads out of the folder.
package outdir

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/userns"
)

// A Dir is an open folder. Names are relative to it.
type Dir struct {
	Path     string // absolute
	Root     *os.Root
	uid, gid int        // -1 leaves the owner as it is
	made     []madeName // folders that did not exist before, outermost first
}

type madeName struct {
	parent *os.Root
	name   string
}

// Open opens a folder, and makes it and its parents if need be.
func Open(path string) (*Dir, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	d := &Dir{Path: absolute, uid: sudoID("SUDO_UID"), gid: sudoID("SUDO_GID")}
	if d.Root, err = d.descend(absolute); err != nil {
		d.Undo()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return d, nil
}

// privileged is false for root of a user namespace, who may do no more to files than the user who made it.
func privileged() bool { return os.Geteuid() == 0 && !userns.Inside() }

// Within is a Dir for a folder that is open already.
func Within(root *os.Root) *Dir {
	return &Dir{Path: root.Name(), Root: root, uid: sudoID("SUDO_UID"), gid: sudoID("SUDO_GID")}
}

func sudoID(variable string) int {
	if id, err := strconv.Atoi(os.Getenv(variable)); err == nil && privileged() {
		return id
	}
	return -1
}

// MakeDir makes a folder that must not exist yet.
func (d *Dir) MakeDir(name string) error { return d.makeIn(d.Root, name, 0o755) }

func (d *Dir) makeIn(parent *os.Root, name string, mode fs.FileMode) error {
	if err := parent.Mkdir(name, mode); err != nil {
		return err
	}
	return parent.Lchown(name, d.uid, d.gid)
}

// NeedDir makes a folder unless it exists.
func (d *Dir) NeedDir(name string) error { return d.CopyDir(name, 0o755) }

// CopyDir is NeedDir for a folder that must be no more open to others than its original.
func (d *Dir) CopyDir(name string, original fs.FileMode) error {
	if err := d.makeIn(d.Root, name, original&0o755|0o700); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

// File makes a new file for another process to write. Its failures name its real path.
func (d *Dir) File(name string) (*os.File, error) {
	return d.create(name, os.O_WRONLY|os.O_APPEND, 0o644)
}

// Scratch makes a file with no name, for what does not fit in memory.
func (d *Dir) Scratch() (*os.File, error) {
	const name = "scratch.partial"
	file, err := d.create(name, os.O_RDWR, 0o600)
	if err != nil {
		return nil, err
	}
	if err := d.Root.Remove(name); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

func (d *Dir) create(name string, flags int, mode fs.FileMode) (*os.File, error) {
	path := filepath.Join(d.Path, name)
	file, err := d.Root.OpenFile(name, flags|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, writeError(path, err)
	}
	defer file.Close()
	if err := file.Chown(d.uid, d.gid); err != nil {
		return nil, writeError(path, err)
	}
	// The root was opened by way of /proc, and so its files have that in their names.
	fd, err := unix.FcntlInt(file.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, writeError(path, err)
	}
	return os.NewFile(uintptr(fd), path), nil
}

// Write makes or replaces a file.
func (d *Dir) Write(name string, content []byte) error {
	return d.Copy(name, bytes.NewReader(content), 0o644)
}

// Copy makes or replaces a file. It is at no moment more open to others than its original.
func (d *Dir) Copy(name string, content io.Reader, original fs.FileMode) error {
	partial := name + ".partial"
	_ = d.Root.Remove(partial) // a killed run may have left one
	file, err := d.create(partial, os.O_WRONLY, original&0o755|0o400)
	if err == nil {
		_, err = io.Copy(file, content)
		if err = errors.Join(err, file.Close()); err == nil {
			err = d.Root.Rename(partial, name)
		}
	}
	if err != nil {
		_ = d.Root.Remove(partial) // the first error is the one to tell
		return writeError(filepath.Join(d.Path, name), err)
	}
	return nil
}

// Undo removes the folders that Open made, if they are empty, and closes the Dir.
func (d *Dir) Undo() {
	for _, m := range slices.Backward(d.made) {
		_ = m.parent.Remove(m.name) // fails, rightly, if another run has put something there
	}
	d.Close()
}

// Close lets go of the folder.
func (d *Dir) Close() {
	if d.Root != nil {
		_ = d.Root.Close()
	}
	for _, m := range d.made {
		_ = m.parent.Close()
	}
}
