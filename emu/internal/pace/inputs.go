package pace

import (
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"
)

// inputs finds the routers that have a packet waiting in their TUN device. The kernel puts those there unseen, whether
// they come from a flow, from `exec` or from a neighbour.
type inputs struct {
	epoll  int
	events []unix.EpollEvent
}

// mostInputs is more than a node has. Under a stepped clock they are all that its router reads, and its flows' sockets.
const mostInputs = 12

func newInputs(nodes int) (*inputs, error) {
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("epoll: %w", err)
	}
	return &inputs{epoll, make([]unix.EpollEvent, nodes*mostInputs)}, nil
}

// WatchInput watches a router's TUN device. The caller should then close its descriptor: the watch lasts for as long as
// the router has the device open, and the device still goes with the router.
func (p *Pacer) WatchInput(node, fd int) error {
	return unix.EpollCtl(p.inputs.epoll, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(node)})
}

// WatchFlows watches a socket of a node's flows, for a stepper.
func (p *Pacer) WatchFlows(node, fd int) error { return p.WatchInput(^node, fd) }

// WatchOutput watches a pipe that a node's program prints to, for a stepper.
func (p *Pacer) WatchOutput(node, fd int) error { return p.WatchInput(len(p.followers)+node, fd) }

// Unread tells of each router that has a packet waiting in its TUN device. It is for one goroutine, and for a clock
// that is not elastic, under which the pacer does not look itself.
func (p *Pacer) Unread(waiting func(node int)) { p.inputs.poll(waiting) }

func (i *inputs) poll(waiting func(node int)) {
	n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(i.epoll), uintptr(unsafe.Pointer(&i.events[0])), uintptr(len(i.events)), 0, 0, 0)
	if errno != 0 {
		return
	}
	for _, event := range i.events[:n] {
		if event.Events&unix.EPOLLIN != 0 {
			waiting(int(event.Fd))
		}
	}
}

func (i *inputs) close() { _ = unix.Close(i.epoll) }
