// Package control is how commands find and speak to running labs: HTTP over one Unix socket a lab, in a folder
// that only the labs' owner can enter.
package control

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"testbed/internal/rundir"
)

// socketPath is made from a hash, because a socket's path is limited to 107 bytes.
func socketPath(lab string) string {
	sum := sha256.Sum256([]byte(lab))
	return filepath.Join(rundir.Path(), fmt.Sprintf("%x.sock", sum[:8]))
}

// locked keeps two labs of one name from both finding that name free.
func locked(do func() error) error {
	dir, err := os.Open(rundir.Path())
	if err != nil {
		return err
	}
	defer dir.Close()
	if err := unix.Flock(int(dir.Fd()), unix.LOCK_EX); err != nil {
		return err
	}
	return do()
}

// removeIfDead reports whether a lab is listening at the path.
func removeIfDead(path string) (alive bool) {
	conn, err := net.Dial("unix", path)
	if err == nil {
		_ = conn.Close()
	} else if errors.Is(err, unix.ECONNREFUSED) {
		_ = os.Remove(path) // if it stays, listening there says so
	}
	return err == nil
}

// Claim takes a lab's name. Closing the listener gives it up.
func Claim(lab string) (listener net.Listener, err error) {
	if err := os.MkdirAll(rundir.Path(), 0o700); err != nil {
		return nil, err
	}
	path := socketPath(lab)
	err = locked(func() error {
		if removeIfDead(path) {
			return fmt.Errorf("a lab named %s is already running: stop it with `sudo testbed down %s`, or give this one --set name=OTHER", lab, lab)
		}
		if listener, err = net.Listen("unix", path); err != nil {
			return err
		}
		return os.Chmod(path, 0o600)
	})
	return listener, err
}

// ClearIfDead removes the socket of a lab that was killed.
func ClearIfDead(lab string) {
	_ = locked(func() error { // the next Claim clears it otherwise
		removeIfDead(socketPath(lab))
		return nil
	})
}
