package doctor

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// FindRouter looks for the router program beside this one, and then on the PATH.
func FindRouter() (string, error) {
	if self, err := os.Executable(); err == nil {
		if beside, err := exec.LookPath(filepath.Join(filepath.Dir(self), "router")); err == nil {
			return beside, nil
		}
	}
	if path, err := exec.LookPath("router"); err == nil {
		return path, nil
	}
	return "", errors.New("the `router` program is neither beside `testbed` nor on the PATH: `make build` and `make install` make both")
}

func tryTUN() (remedy string, err error) {
	fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err == nil {
		return "", unix.Close(fd)
	}
	remedy = "in a container, pass --device /dev/net/tun; elsewhere, " + loadRemedy(os.DirFS("/"), "tun")
	if errors.Is(err, unix.EACCES) {
		remedy = "run `up` with sudo, or have root run `chmod 666 /dev/net/tun`"
	}
	return remedy, fmt.Errorf("/dev/net/tun: %w", err)
}

// CheckTUN finds out whether routers will be able to make their devices.
func CheckTUN() error {
	if remedy, err := tryTUN(); err != nil {
		return fmt.Errorf("routers need %w: %s", err, remedy)
	}
	return nil
}

// What a lab holds open.
const (
	filesPerNode    = 6  // its namespace, netlink socket, flow sockets and a scrape
	filesPerProgram = 6  // its process, its log and the pipe to that, and a router's feed and shared pages
	filesPerTraced  = 24 // for a program on the lab's clock: two for each of some threads, and its node's sockets
	filesPerLab     = 64
)

// ReserveFiles makes sure that this process may open enough files for a lab. Go has raised the soft limit already;
// root may raise the hard one too.
func ReserveFiles(nodes, applications, traced int) error {
	var limit unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_NOFILE, &limit); err != nil {
		return err
	}
	needed := uint64(filesPerLab + filesPerNode*nodes + filesPerProgram*(nodes+applications) + filesPerTraced*traced)
	if limit.Cur >= needed || unix.Setrlimit(unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: needed, Max: max(needed, limit.Max)}) == nil {
		return nil
	}
	return fmt.Errorf("%d nodes need %d open files, but the limit is %d: raise it with `ulimit -Hn`", nodes, needed, limit.Max)
}
