package fabric

import (
	"errors"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/rawio"
)

// Housekeeping hears when a node's kernel changes or forgets a neighbour entry of its own making, such as a multicast
// group's. It does that by the wall's time, and tells every daemon that listens.
type Housekeeping struct{ fd int }

// WatchHousekeeping begins to listen.
func (n *Node) WatchHousekeeping() (h *Housekeeping, err error) {
	const stateAt = unix.SizeofNlMsghdr + 8 // the low byte of ndm_state
	err = n.Do(func() error {
		fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_ROUTE)
		if err != nil {
			return err
		}
		err = errors.Join(rawio.Filter(fd, []bpf.Instruction{
			bpf.LoadAbsolute{Off: stateAt, Size: 1},
			bpf.JumpIf{Cond: bpf.JumpBitsSet, Val: unix.NUD_PERMANENT, SkipTrue: 1},
			bpf.RetConstant{Val: unix.SizeofNlMsghdr},
			bpf.RetConstant{Val: 0},
		}), unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: unix.RTMGRP_NEIGH}))
		if err != nil {
			return errors.Join(err, unix.Close(fd))
		}
		h = &Housekeeping{fd}
		return nil
	})
	return h, err
}

// Happened reports whether there has been any since the last call.
func (h *Housekeeping) Happened() (some bool) {
	for header := make([]byte, unix.SizeofNlMsghdr); ; some = true {
		if _, err := unix.Read(h.fd, header); err != nil && !errors.Is(err, unix.ENOBUFS) {
			return some
		}
	}
}

// Close ends the watch.
func (h *Housekeeping) Close() { _ = unix.Close(h.fd) }
