// Package rootfs gives a node a root file system of its own: an image that many share, under a layer that only it writes.
//
// The two are joined in a mount namespace that is held by descriptor, so the host never sees a mount.
package rootfs

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	securejoin "github.com/cyphar/filepath-securejoin"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/userns"
)

// A Root is one node's.
type Root struct {
	Mounts *os.File // the namespace
	Path   string   // where it is in there
}

// New makes one, with its layer in a new folder. Files are added to it, by their paths.
func New(image, dir string, files map[string]string) (*Root, error) {
	r := &Root{Path: filepath.Join(dir, "root")}
	if err := os.MkdirAll(r.Path, 0o755); err != nil {
		return nil, err
	}
	err := onSpareThread(func() (err error) {
		if err := Detach(); err != nil {
			return err
		}
		if err := r.mount(image, dir); err != nil {
			return fmt.Errorf("mounting an overlay (module overlay; without root, Linux 5.11): %w", err)
		}
		for name, content := range files {
			if err := r.add(name, content); err != nil {
				return err
			}
		}
		r.Mounts, err = os.Open("/proc/thread-self/ns/mnt")
		return err
	})
	return r, err
}

// onSpareThread calls a function on a thread that then ends. That cannot be the first, which /proc/self describes.
func onSpareThread(do func() error) error {
	outcome := make(chan error)
	go func() { // it ends once its answer has been taken
		runtime.LockOSThread()
		if unix.Gettid() != os.Getpid() {
			outcome <- do()
			return
		}
		defer runtime.UnlockOSThread()
		outcome <- onSpareThread(do)
	}()
	return <-outcome
}

// Detach gives the calling thread a copy of its mounts, whose changes nobody else sees.
func Detach() error {
	if err := unix.Unshare(unix.CLONE_NEWNS); err != nil {
		return fmt.Errorf("making a mount namespace: %w", err)
	}
	return unix.Mount("", "/", "", unix.MS_REC|unix.MS_SLAVE, "")
}

// mount keeps the layer in memory where the disk cannot hold one, as in a container that is an overlay itself.
func (r *Root) mount(image, dir string) error {
	layer := filepath.Join(dir, "layer")
	if r.mountWith(image, layer) == nil {
		return nil
	}
	if err := unix.Mount("tmpfs", layer, "tmpfs", 0, ""); err != nil {
		return err
	}
	return r.mountWith(image, layer)
}

func (r *Root) mountWith(image, layer string) error {
	var options string
	if userns.Inside() {
		options = "userxattr,"
	}
	for _, part := range [][2]string{{"lowerdir", image}, {"upperdir", layer + "/upper"}, {"workdir", layer + "/work"}} {
		if err := os.MkdirAll(part[1], 0o755); err != nil {
			return err
		}
		folder, err := os.Open(part[1]) // by descriptor, since a comma or a colon in a name would be misread
		if err != nil {
			return err
		}
		defer folder.Close()
		options += fmt.Sprintf("%s=/proc/thread-self/fd/%d,", part[0], folder.Fd())
	}
	return unix.Mount("overlay", r.Path, "overlay", 0, options[:len(options)-1])
}

func (r *Root) add(name, content string) error {
	folder, err := makeInside(r.Path, filepath.Dir(name))
	if err != nil {
		return err
	}
	name = filepath.Join(folder, filepath.Base(name))
	if err := os.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) { // it may be a link
		return err
	}
	return os.WriteFile(name, []byte(content), 0o644)
}

// makeInside makes a folder where a program inside would look for it.
func makeInside(root, name string) (string, error) {
	folder, err := securejoin.SecureJoin(root, name)
	if err != nil {
		return "", err
	}
	return folder, os.MkdirAll(folder, 0o755)
}

// Close lets go of it. Programs that are inside keep it.
func (r *Root) Close() { _ = r.Mounts.Close() }

// Join moves the calling thread, which must be locked, to a copy of a Root's namespace. It still sees the host's files.
func Join(mounts int) error {
	err := unix.Unshare(unix.CLONE_FS)
	if err == nil {
		err = unix.Setns(mounts, unix.CLONE_NEWNS)
	}
	if err != nil {
		return fmt.Errorf("entering the node's image: %w", err)
	}
	return Detach()
}

// Pivot then makes the Root its whole world, but for some of the folders that it sees now.
func Pivot(root string, kept ...string) error {
	for _, name := range kept {
		inside, err := makeInside(root, name)
		if err == nil {
			err = unix.Mount(name, inside, "", unix.MS_BIND|unix.MS_REC, "")
		}
		if err != nil {
			return fmt.Errorf("showing %s inside the image: %w", name, err)
		}
	}
	err := unix.Chdir(root)
	if err == nil {
		err = unix.PivotRoot(".", ".")
	}
	if errors.Is(err, unix.EINVAL) { // the host runs from its initial RAM disk, which cannot be left
		err = unix.Chroot(".")
	} else if err == nil {
		err = unix.Unmount(".", unix.MNT_DETACH)
	}
	if err != nil {
		return fmt.Errorf("changing to the image's root: %w", err)
	}
	return unix.Chdir("/")
}
