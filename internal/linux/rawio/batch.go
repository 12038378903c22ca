// Package rawio moves datagrams in batches, through system calls that never block.
//
// They are raw calls: an ordinary one wakes the Go runtime's monitor thread, and with hundreds of routers
// that doubles the cost of a delivered broadcast.
package rawio

import (
	"encoding/binary"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// multiHeader is struct mmsghdr.
type multiHeader struct {
	unix.Msghdr
	length uint32
}

// A Datagram is one received message. It is valid until the next Receive.
type Datagram struct {
	Data      []byte
	Truncated bool
	name      unix.RawSockaddrAny
	control   []byte
}

// Link is the sender of a datagram from a packet socket.
func (d *Datagram) Link() *unix.RawSockaddrLinklayer {
	return (*unix.RawSockaddrLinklayer)(unsafe.Pointer(&d.name))
}

// Source is the sender of a datagram from an IPv4 socket.
func (d *Datagram) Source() [4]byte { return (*unix.RawSockaddrInet4)(unsafe.Pointer(&d.name)).Addr }

// Source6 is that of one from an IPv6 socket.
func (d *Datagram) Source6() [16]byte { return (*unix.RawSockaddrInet6)(unsafe.Pointer(&d.name)).Addr }

// Control returns the ancillary data of one type, or nil.
func (d *Datagram) Control(level, kind int32) []byte {
	for rest := d.control; len(rest) >= unix.SizeofCmsghdr; {
		header, data, remainder, err := unix.ParseOneSocketControlMessage(rest)
		if err != nil {
			break
		}
		if header.Level == level && header.Type == kind {
			return data
		}
		rest = remainder
	}
	return nil
}

// Age is how long before now the kernel stamped the datagram. The socket needs SO_TIMESTAMPNS.
func (d *Datagram) Age(now time.Time) time.Duration {
	data := d.Control(unix.SOL_SOCKET, unix.SCM_TIMESTAMPNS)
	if len(data) < int(unsafe.Sizeof(unix.Timespec{})) {
		return 0
	}
	return max(0, time.Duration(now.UnixNano()-(*unix.Timespec)(unsafe.Pointer(&data[0])).Nano()))
}

// A Receiver holds the buffers for reading a batch.
type Receiver struct {
	headers   []multiHeader
	datagrams []Datagram
	buffers   []byte
	controls  []byte
	size      int
}

const controlSize = 128

// NewReceiver makes room for count datagrams of a size.
func NewReceiver(count, size int) *Receiver {
	r := &Receiver{
		headers: make([]multiHeader, count), datagrams: make([]Datagram, count),
		buffers: make([]byte, count*size), controls: make([]byte, count*controlSize), size: size,
	}
	for i := range r.headers {
		vector := &unix.Iovec{Base: &r.buffers[i*size]}
		vector.SetLen(size)
		r.headers[i].Msghdr = unix.Msghdr{
			Name: (*byte)(unsafe.Pointer(&r.datagrams[i].name)), Iov: vector, Iovlen: 1, Control: &r.controls[i*controlSize],
		}
		r.headers[i].reset()
	}
	return r
}

func (h *multiHeader) reset() {
	h.Namelen = unix.SizeofSockaddrAny
	h.SetControllen(controlSize)
}

// Receive returns what is waiting, and whether that filled the batch. An error reads as nothing waiting: those
// that these sockets give, such as for an interface going down, are reported once and are gone.
func (r *Receiver) Receive(fd int) (datagrams []Datagram, full bool) {
	n, _, errno := unix.RawSyscall6(unix.SYS_RECVMMSG, uintptr(fd), uintptr(unsafe.Pointer(&r.headers[0])), uintptr(len(r.headers)), unix.MSG_DONTWAIT, 0, 0)
	if errno != 0 {
		return nil, false
	}
	for i := range int(n) {
		h, d := &r.headers[i], &r.datagrams[i]
		d.Data, d.Truncated = r.buffers[i*r.size:][:h.length], h.Flags&unix.MSG_TRUNC != 0
		d.control = r.controls[i*controlSize:][:h.Controllen]
		h.reset()
	}
	return r.datagrams[:n], int(n) == len(r.headers)
}

// A FrameSender collects Ethernet frames for the interfaces of one packet socket.
type FrameSender struct {
	fd        int
	count     int
	headers   [256]multiHeader
	vectors   [256]unix.Iovec
	addresses [256]unix.RawSockaddrLinklayer

	// Failed counts the frames that the kernel refused.
	Failed uint64
}

// NewFrameSender sends through a packet socket.
func NewFrameSender(fd int) *FrameSender {
	s := &FrameSender{fd: fd}
	for i := range s.headers {
		s.headers[i].Msghdr = unix.Msghdr{
			Name: (*byte)(unsafe.Pointer(&s.addresses[i])), Namelen: unix.SizeofSockaddrLinklayer, Iov: &s.vectors[i], Iovlen: 1,
		}
	}
	return s
}

// Add queues a frame, which must not change before Flush.
func (s *FrameSender) Add(interfaceIndex int, frame []byte) {
	if s.count == len(s.headers) {
		s.Flush()
	}
	s.addresses[s.count] = unix.RawSockaddrLinklayer{Family: unix.AF_PACKET, Ifindex: int32(interfaceIndex), Protocol: binary.NativeEndian.Uint16(frame[12:])}
	s.vectors[s.count].Base = &frame[0]
	s.vectors[s.count].SetLen(len(frame))
	s.count++
}

// Flush sends what is queued.
func (s *FrameSender) Flush() {
	for sent := 0; sent < s.count; {
		n, _, errno := unix.RawSyscall6(unix.SYS_SENDMMSG, uintptr(s.fd), uintptr(unsafe.Pointer(&s.headers[sent])), uintptr(s.count-sent), unix.MSG_DONTWAIT, 0, 0)
		if errno != 0 {
			n = 1
			s.Failed++
		}
		sent += int(n)
	}
	s.count = 0
}

// SourcePort is that of a datagram of either version.
func (d *Datagram) SourcePort() uint16 {
	port := (*unix.RawSockaddrInet4)(unsafe.Pointer(&d.name)).Port
	return binary.BigEndian.Uint16(binary.NativeEndian.AppendUint16(nil, port))
}
