package netstate

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"
)

// Sysctls is the value of each that can be set, in order of path. That puts `all` and `default` before most interfaces.
type Sysctls []sysctl

type sysctl struct{ path, value string }

// hostWide are those that some kernels let a namespace set for the whole host.
var hostWide = []string{"nf_conntrack_max", "nf_conntrack_buckets", "nf_conntrack_expect_max", "nf_hooks_lwtunnel"}

// deprecated have twins in milliseconds, and the kernel logs a warning when one is read.
var deprecated = []string{"base_reachable_time", "retrans_time"}

// ReadSysctls reads about a thousand files.
func ReadSysctls() (all Sysctls, err error) {
	err = filepath.WalkDir("/proc/sys/net", func(path string, file fs.DirEntry, err error) error {
		if err != nil || file.IsDir() || slices.Contains(hostWide, file.Name()) || slices.Contains(deprecated, file.Name()) {
			return err
		}
		if value, err := readSysctl(path, unix.O_RDWR); err == nil { // the others are readings, actions or unset secrets
			all = append(all, sysctl{path, value})
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("reading sysctls: %w", err)
	}
	return all, nil
}

func readSysctl(path string, access int) (string, error) {
	fd, err := unix.Open(path, access|unix.O_CLOEXEC, 0)
	if err != nil {
		return "", err
	}
	defer unix.Close(fd)
	var value [1024]byte
	n, err := unix.Read(fd, value[:])
	return string(value[:max(n, 0)]), err
}

func writeSysctl(path, value string) error {
	fd, err := unix.Open(path, unix.O_WRONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	_, err = unix.Write(fd, []byte(value))
	return err
}

// restore goes round until all are as they were, since writing one may change others.
func (all Sysctls) restore() error {
	const rounds = 4
	var wrong []error
	for range rounds {
		wrong = nil
		for _, s := range all {
			if value, err := readSysctl(s.path, unix.O_RDONLY); err != nil || value == s.value { // its interface may be gone
				continue
			}
			err := writeSysctl(s.path, s.value)
			if err == nil {
				err = errors.New("it does not take its old value")
			}
			wrong = append(wrong, fmt.Errorf("restoring %s: %w", s.path, err))
		}
		if wrong == nil {
			return nil
		}
	}
	return errors.Join(wrong...)
}

// forgetPathMTUs empties the kernel's caches of routes. A user namespace may lack the files, and those then expire.
func forgetPathMTUs() {
	_ = writeSysctl("/proc/sys/net/ipv4/route/flush", "1")
	_ = writeSysctl("/proc/sys/net/ipv6/route/flush", "1")
}
