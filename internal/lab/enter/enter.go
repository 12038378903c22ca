// Package enter runs a command inside a node.
package enter

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"

	"golang.org/x/sys/unix"

	"testbed/internal/lab/control"
	"testbed/internal/linux/rundir"
	"testbed/internal/linux/tracer"
	"testbed/internal/run/results"
)

// Exec replaces this process with a program that has the node's network and host name, and knows the lab's names.
// Its mounts are its own, so the host sees none of that. If the entry has a tracer, that is asked to adopt it.
// Exec returns only with an error, which is an *exec.Error if there is no such program.
func Exec(node string, entry control.Entry, arguments []string, adopt func(thread int) error) error {
	runtime.LockOSThread() // namespaces belong to a thread, and this one must be the one that execs
	namespace, err := unix.Open(entry.Namespace, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err == nil {
		err = unix.Setns(namespace, unix.CLONE_NEWNET)
	}
	if err != nil {
		return fmt.Errorf("entering %s: %w", node, err)
	}
	if entry.Tracer != 0 {
		tracer.Invite(entry.Tracer)
		if err := adopt(unix.Gettid()); err != nil {
			return fmt.Errorf("%s could not be put on the lab's clock (--wall does without): %w", arguments[0], err)
		}
	}
	if err := unix.Unshare(unix.CLONE_NEWNS | unix.CLONE_NEWUTS); err != nil {
		return fmt.Errorf("making a mount namespace: %w", err)
	}
	if err := showFiles(node, entry); err != nil {
		return err
	}
	program, err := exec.LookPath(arguments[0])
	if err != nil {
		return err
	}
	if entry.Tracer != 0 {
		if err := tracer.Submit(); err != nil {
			return err
		}
	}
	return fmt.Errorf("%s: %w", program, unix.Exec(program, arguments, os.Environ()))
}

func showFiles(node string, entry control.Entry) error {
	if entry.Image == nil {
		return showNode(node, entry)
	}
	mounts, err := unix.Open(entry.Image.Mounts, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return fmt.Errorf("entering %s: %w", node, err)
	}
	return showImage(node, entry, mounts)
}

// showNode gives new mount and UTS namespaces a node's view of the host.
func showNode(node string, entry control.Entry) error {
	if err := unix.Mount("", "/", "", unix.MS_REC|unix.MS_SLAVE, ""); err != nil {
		return fmt.Errorf("detaching from the host's mounts: %w", err)
	}
	if err := errors.Join(unix.Sethostname([]byte(node)), coverHosts(entry.Hosts)); err != nil {
		return fmt.Errorf("naming the nodes: %w", err)
	}
	// /sys/class/net shows the network of whoever mounted it. Where a container forbids this, only that is stale.
	_ = unix.Mount("sysfs", "/sys", "sysfs", unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, "")
	if entry.Dir == "" {
		return nil
	}
	if err := unix.Mount(filepath.Join(entry.Dir, results.RunFolder), "/run", "", unix.MS_BIND, ""); err != nil {
		return fmt.Errorf("giving %s its own /run: %w", node, err)
	}
	return nil
}

// LocalHosts is the start of every node's /etc/hosts.
const LocalHosts = "127.0.0.1\tlocalhost\n::1\tlocalhost\n"

func coverHosts(names string) error {
	file, err := os.CreateTemp(rundir.Path(), "hosts")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name()) // the mount keeps the content
	_, err = file.WriteString(LocalHosts + names)
	if err := errors.Join(err, file.Chmod(0o644), file.Close()); err != nil {
		return err
	}
	return unix.Mount(file.Name(), "/etc/hosts", "", unix.MS_BIND, "")
}
