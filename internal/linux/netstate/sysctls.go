package netstate

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"
)

// Sysctls is the value of each that can be set, in order of path. That puts `all` and `default` before most interfaces.
type Sysctls []folder

// A folder is opened once for all of its files. The kernel finds each part of a path by a search through every
// namespace's, which is most of the cost in a large lab.
type folder struct {
	path    string
	sysctls []sysctl
}

type sysctl struct{ name, value string }

// hostWide are those that some kernels let a namespace set for the whole host.
var hostWide = []string{"nf_conntrack_max", "nf_conntrack_buckets", "nf_conntrack_expect_max", "nf_hooks_lwtunnel"}

// IsHostWide is given the last part of a name.
func IsHostWide(name string) bool { return slices.Contains(hostWide, name) }

// deprecated have twins in milliseconds, and the kernel logs a warning when one is read.
var deprecated = []string{"base_reachable_time", "retrans_time"}

// ReadSysctls reads some hundreds of files.
func ReadSysctls() (all Sysctls, err error) {
	err = filepath.WalkDir("/proc/sys/net", func(path string, file fs.DirEntry, err error) error {
		if err != nil || file.IsDir() {
			return err
		}
		name := file.Name()
		if IsHostWide(name) || slices.Contains(deprecated, name) {
			return nil
		}
		value, err := readSysctl(unix.AT_FDCWD, path, unix.O_RDWR)
		if err != nil { // it is a reading, an action or a secret that is not set
			return nil
		}
		if len(all) == 0 || all[len(all)-1].path != filepath.Dir(path) {
			all = append(all, folder{path: filepath.Dir(path)})
		}
		last := &all[len(all)-1]
		last.sysctls = append(last.sysctls, sysctl{name, value})
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("reading sysctls: %w", err)
	}
	return all, nil
}

func readSysctl(dir int, name string, access int) (string, error) {
	fd, err := unix.Openat(dir, name, access|unix.O_CLOEXEC, 0)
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
		for _, folder := range all {
			wrong = append(wrong, folder.restore()...)
		}
		if wrong == nil {
			return nil
		}
	}
	return errors.Join(wrong...)
}

// restore writes those that are wrong, and says of each what it means if it is still so in the last round.
func (f folder) restore() (wrong []error) {
	dir, err := unix.Open(f.path, unix.O_PATH|unix.O_CLOEXEC, 0)
	if errors.Is(err, unix.ENOENT) { // its interface is gone
		return nil
	} else if err != nil {
		return []error{fmt.Errorf("opening %s: %w", f.path, err)}
	}
	defer unix.Close(dir)
	for _, s := range f.sysctls {
		value, err := readSysctl(dir, s.name, unix.O_RDONLY)
		if value == s.value || errors.Is(err, unix.ENOENT) {
			continue
		}
		path := filepath.Join(f.path, s.name)
		err = cmp.Or(writeSysctl(path, s.value), errors.New("it does not keep its old value"))
		wrong = append(wrong, fmt.Errorf("restoring %s: %w", path, err))
	}
	return wrong
}

// forgetPathMTUs empties the kernel's caches of routes. A user namespace may lack the files, and those then expire.
func forgetPathMTUs() {
	_ = writeSysctl("/proc/sys/net/ipv4/route/flush", "1")
	_ = writeSysctl("/proc/sys/net/ipv6/route/flush", "1")
}
