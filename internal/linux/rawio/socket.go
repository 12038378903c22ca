package rawio

import (
	"encoding/binary"
	"fmt"
	"unsafe"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
)

// An Option is an integer socket option.
type Option struct{ Level, Name, Value int }

// Timestamps makes Datagram.Age work.
var Timestamps = Option{unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1}

// Socket opens a non-blocking socket with room for so many received bytes, or as near as is allowed.
func Socket(domain, kind, protocol, room int, options ...Option) (int, error) {
	fd, err := unix.Socket(domain, kind|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, protocol)
	if err != nil {
		return -1, fmt.Errorf("opening a socket: %w", err)
	}
	Enlarge(fd, room)
	for _, o := range options {
		if err := unix.SetsockoptInt(fd, o.Level, o.Name, o.Value); err != nil {
			_ = unix.Close(fd)
			return -1, fmt.Errorf("setting socket option %d/%d: %w", o.Level, o.Name, err)
		}
	}
	return fd, nil
}

// Enlarge sets a socket's buffers. Without the privilege to force a size, the host's limit applies.
func Enlarge(fd, room int) {
	for _, names := range [][2]int{{unix.SO_RCVBUFFORCE, unix.SO_RCVBUF}, {unix.SO_SNDBUFFORCE, unix.SO_SNDBUF}} {
		if unix.SetsockoptInt(fd, unix.SOL_SOCKET, names[0], room) != nil {
			_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, names[1], room) // an overflow is counted where it happens
		}
	}
}

// Filter attaches a classic BPF program to a socket.
func Filter(fd int, filter []bpf.Instruction) error {
	program, err := bpf.Assemble(filter)
	if err != nil || len(program) == 0 {
		return err
	}
	return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER,
		&unix.SockFprog{Len: uint16(len(program)), Filter: (*unix.SockFilter)(unsafe.Pointer(&program[0]))})
}

// Tap opens a packet socket on one interface, or on all if the index is 0. The filter applies from the first frame.
func Tap(kind, interfaceIndex, room int, filter []bpf.Instruction, options ...Option) (int, error) {
	fd, err := Socket(unix.AF_PACKET, kind, 0, room, options...)
	if err != nil {
		return -1, err
	}
	if err = Filter(fd, filter); err == nil {
		everything := networkOrder(unix.ETH_P_ALL)
		err = unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: everything, Ifindex: interfaceIndex})
	}
	if err != nil {
		_ = unix.Close(fd)
		return -1, fmt.Errorf("opening a packet socket: %w", err)
	}
	return fd, nil
}

// Drops is how many datagrams a socket has had no room for, since it was opened.
func Drops(fd int) uint64 {
	var info [unix.SK_MEMINFO_VARS]uint32
	size := uint32(unsafe.Sizeof(info))
	_, _, errno := unix.RawSyscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.SOL_SOCKET, unix.SO_MEMINFO, uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
	if errno != 0 {
		return 0
	}
	return uint64(info[unix.SK_MEMINFO_DROPS])
}

// TapDrops is how many frames a packet socket has had no room for, since it was last asked.
func TapDrops(fd int) uint64 {
	counts, err := unix.GetsockoptTpacketStats(fd, unix.SOL_PACKET, unix.PACKET_STATISTICS)
	if err != nil {
		return 0
	}
	return uint64(counts.Drops)
}

// Read is read(2) on a non-blocking descriptor.
func Read(fd int, buffer []byte) (int, error) {
	n, _, errno := unix.RawSyscall(unix.SYS_READ, uintptr(fd), uintptr(unsafe.Pointer(&buffer[0])), uintptr(len(buffer)))
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}

// SendTo is sendmsg(2) on a non-blocking IPv4 socket.
func SendTo(fd int, data, control []byte, address [4]byte, port uint16) error {
	to := unix.RawSockaddrInet4{Family: unix.AF_INET, Addr: address, Port: networkOrder(port)}
	return send(fd, data, control, (*byte)(unsafe.Pointer(&to)), unix.SizeofSockaddrInet4)
}

// SendTo6 is that for an IPv6 address on the link of an interface.
func SendTo6(fd int, data []byte, address [16]byte, port uint16, interfaceIndex int) error {
	to := unix.RawSockaddrInet6{Family: unix.AF_INET6, Addr: address, Port: networkOrder(port), Scope_id: uint32(interfaceIndex)}
	return send(fd, data, nil, (*byte)(unsafe.Pointer(&to)), unix.SizeofSockaddrInet6)
}

// AppendControl adds ancillary data.
func AppendControl(control []byte, level, kind int32, data []byte) []byte {
	start := len(control)
	control = append(control, make([]byte, unix.CmsgSpace(len(data)))...)
	header := (*unix.Cmsghdr)(unsafe.Pointer(&control[start]))
	header.Level, header.Type = level, kind
	header.SetLen(unix.CmsgLen(len(data)))
	copy(control[start+unix.CmsgLen(0):], data)
	return control
}

func networkOrder(number uint16) uint16 {
	return binary.NativeEndian.Uint16([]byte{byte(number >> 8), byte(number)})
}

func send(fd int, data, control []byte, name *byte, nameSize uint32) error {
	vector := unix.Iovec{Base: unsafe.SliceData(data)}
	vector.SetLen(len(data))
	message := unix.Msghdr{Name: name, Namelen: nameSize, Iov: &vector, Iovlen: 1, Control: unsafe.SliceData(control)}
	message.SetControllen(len(control))
	if _, _, errno := unix.RawSyscall(unix.SYS_SENDMSG, uintptr(fd), uintptr(unsafe.Pointer(&message)), 0); errno != 0 {
		return errno
	}
	return nil
}

// Broadcast sends an IPv4 packet to every neighbour on an interface, through a packet socket of the kind SOCK_DGRAM.
func Broadcast(fd, interfaceIndex int, packet []byte) error {
	ipv4 := networkOrder(unix.ETH_P_IP)
	everyone := [8]byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}
	return unix.Sendto(fd, packet, 0, &unix.SockaddrLinklayer{Protocol: ipv4, Ifindex: interfaceIndex, Halen: 6, Addr: everyone})
}
