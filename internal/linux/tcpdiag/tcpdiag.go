// Package tcpdiag asks the kernel about a TCP connection by its addresses, as `ss` does. That works wherever its
// descriptor has gone, and after that has been closed.
package tcpdiag

import (
	"encoding/binary"
	"errors"
	"fmt"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A Connection names one end of a connection. It is an inet_diag_sockid, after the family.
type Connection struct {
	family uint8
	id     socketID
}

type socketID struct {
	Port, PeerPort       [2]byte
	Address, PeerAddress [16]byte
	Interface            uint32
	Cookie               [2]uint32
}

// Of is false for anything but a TCP socket that is connected, or is trying to be.
func Of(fd int) (c Connection, ok bool) {
	protocol, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_PROTOCOL)
	family, _ := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_DOMAIN)
	if err != nil || protocol != unix.IPPROTO_TCP && protocol != unix.IPPROTO_MPTCP || family != unix.AF_INET && family != unix.AF_INET6 {
		return c, false
	}
	size, from, to := uint32(unix.SizeofSockaddrInet4), 4, 8
	if family == unix.AF_INET6 {
		size, from, to = unix.SizeofSockaddrInet6, 8, 24
	}
	var own, peer [unix.SizeofSockaddrInet6]byte
	_, _, ownErr := unix.RawSyscall(unix.SYS_GETSOCKNAME, uintptr(fd), uintptr(unsafe.Pointer(&own)), uintptr(unsafe.Pointer(&size)))
	// getpeername refuses until the handshake is over.
	_, _, peerErr := unix.RawSyscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.SOL_SOCKET, unix.SO_PEERNAME,
		uintptr(unsafe.Pointer(&peer)), uintptr(unsafe.Pointer(&size)), 0)
	bound, _ := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_BINDTOIFINDEX)
	const anyCookie = ^uint32(0)
	c = Connection{uint8(family), socketID{
		Port: [2]byte(own[2:]), PeerPort: [2]byte(peer[2:]), Interface: uint32(bound), Cookie: [2]uint32{anyCookie, anyCookie},
	}}
	copy(c.id.Address[:], own[from:to])
	copy(c.id.PeerAddress[:], peer[from:to])
	return c, ownErr == 0 && peerErr == 0
}

// A State is what a connection is waiting for.
type State struct {
	Gone      bool
	Waiting   bool          // for an acknowledgement, or for the timer that sends again
	Unsettled int           // bytes that have been written, and not acknowledged
	KeepAlive time.Duration // until it next probes an idle peer, or 0
	Received  uint32        // segments
}

// An Asker asks about the connections of one network namespace.
type Asker struct {
	fd    int
	reply []byte
}

// Open is for the calling thread's namespace. It fails on a kernel without tcp_diag.
func Open() (*Asker, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_SOCK_DIAG)
	if err != nil {
		return nil, fmt.Errorf("sock_diag: %w", err)
	}
	a := &Asker{fd, make([]byte, 4096)}
	if _, err := a.ask(request{Family: unix.AF_INET}, unix.NLM_F_DUMP); err != nil { // of those in no state
		a.Close()
		return nil, fmt.Errorf("tcp_diag: %w", err)
	}
	return a, nil
}

// Close releases it.
func (a *Asker) Close() { _ = unix.Close(a.fd) }

// A request is an inet_diag_req_v2, after its header.
type request struct {
	Header                          unix.NlMsghdr
	Family, Protocol, Extensions, _ uint8
	States                          uint32
	ID                              socketID
}

// A reply is an inet_diag_msg.
type reply struct {
	_, State, Timer, _ uint8
	_                  socketID
	Expires, _, Queued uint32
	_                  [2]uint32
}

// ask returns the body of the answer, which the kernel has made by the time that the request is sent.
func (a *Asker) ask(r request, flags uint16) ([]byte, error) {
	r.Protocol = unix.IPPROTO_TCP
	r.Header = unix.NlMsghdr{Len: uint32(unsafe.Sizeof(r)), Type: unix.SOCK_DIAG_BY_FAMILY, Flags: unix.NLM_F_REQUEST | flags}
	if _, err := unix.Write(a.fd, unsafe.Slice((*byte)(unsafe.Pointer(&r)), unsafe.Sizeof(r))); err != nil {
		return nil, err
	}
	n, err := unix.Read(a.fd, a.reply)
	if err != nil || n < unix.SizeofNlMsghdr+4 {
		return nil, errors.Join(err, errors.New("no answer"))
	}
	body := a.reply[unix.SizeofNlMsghdr:n]
	if kind := binary.NativeEndian.Uint16(a.reply[4:]); kind == unix.NLMSG_ERROR || kind == unix.NLMSG_DONE {
		if code := int32(binary.NativeEndian.Uint32(body)); code < 0 {
			return nil, syscall.Errno(-code)
		}
	}
	return body, nil
}

// Ask is the state of a connection now.
func (a *Asker) Ask(c Connection) State {
	const (
		withInfo, info                           = 1 << 1, 2 // INET_DIAG_INFO
		retransmission, keepAlive, windowProbing = 1, 2, 4
	)
	body, err := a.ask(request{Family: c.family, Extensions: withInfo, States: ^uint32(0), ID: c.id}, 0)
	if err != nil || len(body) < int(unsafe.Sizeof(reply{})) {
		return State{Gone: true}
	}
	r := (*reply)(unsafe.Pointer(&body[0]))
	if r.State == unix.BPF_TCP_LISTEN || r.State == unix.BPF_TCP_TIME_WAIT || r.State == unix.BPF_TCP_CLOSE {
		return State{Gone: true}
	}
	s := State{Waiting: r.Timer == retransmission || r.Timer == windowProbing || r.Queued > 0, Unsettled: int(r.Queued)}
	if r.Timer == keepAlive && r.State == unix.BPF_TCP_ESTABLISHED {
		s.KeepAlive = time.Duration(r.Expires) * time.Millisecond
	}
	received := unix.SizeofRtAttr + int(unsafe.Offsetof(unix.TCPInfo{}.Segs_in))
	for rest := body[unsafe.Sizeof(*r):]; len(rest) >= received+4; {
		if binary.NativeEndian.Uint16(rest[2:]) == info {
			s.Received = binary.NativeEndian.Uint32(rest[received:])
			break
		}
		rest = rest[min(max(int(binary.NativeEndian.Uint16(rest))+3, 4)&^3, len(rest)):]
	}
	return s
}
