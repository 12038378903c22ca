package tracer

import (
	"encoding/binary"
	"slices"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/tcpdiag"
)

// This file is sockets' time-outs and time stamps. To stop every program at each read and write would be slow, so a
// process is watched only from when it asks for either.

// The socket options, which are also the kinds of ancillary data, in their old forms and those for the year 2038.
var (
	timeoutOptions = []uint32{unix.SO_RCVTIMEO_OLD, unix.SO_SNDTIMEO_OLD, unix.SO_RCVTIMEO_NEW, unix.SO_SNDTIMEO_NEW}
	coarseStamps   = []uint32{unix.SO_TIMESTAMP_OLD, unix.SO_TIMESTAMP_NEW}
	fineStamps     = []uint32{unix.SO_TIMESTAMPNS_OLD, unix.SO_TIMESTAMPNS_NEW, unix.SO_TIMESTAMPING_OLD, unix.SO_TIMESTAMPING_NEW}
)

func setsockopt(c *call) {
	if p := c.process; int32(c.argument(1)) == unix.SOL_PACKET {
		if warn := p.program.Warned; warn != nil {
			warn(p.name() + " captures packets through a ring, so its time stamps are the wall's; `up --pcap` has the lab's")
		}
	} else if !p.watched {
		p.watched = true
		for _, other := range p.threads {
			if other != c.thread && other.after == nil && !other.parked { // so that it is resumed in the new way
				other.interrupt()
			}
		}
	}
}

// onSocket is for a call that may block on its first argument. flags is the place of its own, or negative.
func onSocket(option, flags int, failure unix.Errno) func(*call) {
	return func(c *call) {
		const neverBlocks = unix.MSG_DONTWAIT | unix.MSG_ERRQUEUE
		if !c.process.watched || flags >= 0 && c.argument(flags)&neverBlocks != 0 {
			return
		}
		limit := c.socketLimit(option)
		if limit == 0 {
			return
		}
		began := time.Now()
		c.then(func(c *call) { // in a slow lab the kernel's own limit comes first, and the call is made again
			if c.result() == -int64(failure) && time.Since(began) > limit/2 {
				c.setResult(-int64(unix.EINTR))
				c.interrupt()
			}
		})
		c.await(c.now()+limit, slack, failure, nil)
	}
}

// socketLimit is 0 unless the descriptor is a socket that blocks, and has one.
func (c *call) socketLimit(option int) time.Duration {
	fd, ok := c.process.file(c.argument(0))
	if !ok {
		return 0
	}
	defer unix.Close(fd)
	limit, err := unix.GetsockoptTimeval(fd, unix.SOL_SOCKET, option)
	if flags, _ := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0); err != nil || flags&unix.O_NONBLOCK != 0 {
		return 0
	}
	d, _ := span{int64(limit.Sec), int64(limit.Usec)}.duration(timeval) //nolint:unconvert // they are narrower on some machines
	return d
}

func receiving(flags int) func(*call) { return onSocket(unix.SO_RCVTIMEO, flags, unix.EAGAIN) }
func sending(flags int) func(*call)   { return onSocket(unix.SO_SNDTIMEO, flags, unix.EAGAIN) }

// A messageHeader is an mmsghdr, which starts with an msghdr.
type messageHeader struct {
	_                    [4]uint64
	control, controlSize uint64
}

const multipleHeaderSize = 64

func recvmsg(c *call) {
	header := c.argument(1)
	receiving(2)(c)
	c.then(func(c *call) {
		if c.result() >= 0 {
			c.restampMessage(header)
		}
	})
}

func recvmmsg(c *call) {
	headers := c.argument(1)
	receiving(3)(c)
	c.then(func(c *call) {
		for i := range c.result() {
			c.restampMessage(headers + uint64(i)*multipleHeaderSize)
		}
	})
}

func (c *call) restampMessage(at uint64) {
	const mostControl, itemHeaderSize = 4096, 16
	header, _ := read[messageHeader](c.thread, at)
	control := make([]byte, min(header.controlSize, mostControl))
	if !c.readBytes(header.control, control) {
		return
	}
	for offset := uint64(0); offset+itemHeaderSize+uint64(unsafe.Sizeof(span{})) <= uint64(len(control)); {
		item := control[offset:]
		size, level, kind := binary.NativeEndian.Uint64(item), binary.NativeEndian.Uint32(item[8:]), binary.NativeEndian.Uint32(item[12:])
		if data := header.control + offset + itemHeaderSize; level == unix.SOL_SOCKET && slices.Contains(coarseStamps, kind) {
			c.restamp(data, timeval)
		} else if level == unix.SOL_SOCKET && slices.Contains(fineStamps, kind) {
			c.restamp(data, timespec)
		}
		offset += (min(max(size, itemHeaderSize), mostControl) + 7) &^ 7
	}
}

// restamp changes a reading of the kernel's date into the lab's.
func (c *call) restamp(at uint64, unit time.Duration) {
	given, _ := read[span](c.thread, at)
	stamp, valid := given.duration(unit)
	if !valid || stamp == 0 {
		return
	}
	then, known := c.tracer.options.Past(stamp + unit - 1) // it was rounded down, perhaps to before the clock moved
	if !known {
		c.process.stray("read a packet's time stamp too long after it came")
	}
	write(c.thread, at, spanOf(then+c.tracer.options.Clock.Date(), unit))
}

// The requests for the stamp of a socket's latest packet.
var (
	coarseRequests = []uint32{0x8906, 0x80108906}
	fineRequests   = []uint32{0x8907, 0x80108907}
)

func ioctl(c *call) {
	at, unit := c.argument(2), timespec
	if slices.Contains(coarseRequests, uint32(c.argument(1))) {
		unit = timeval
	}
	c.then(func(c *call) {
		if c.result() == 0 {
			c.restamp(at, unit)
		}
	})
}

// connect leaves the connection to be looked at when the call returns or sleeps: only then has it an address.
func connect(c *call) {
	onSocket(unix.SO_SNDTIMEO, -1, unix.EINPROGRESS)(c)
	if c.tracer.options.Connected != nil {
		c.dialled = 1 + int(int32(c.argument(0)))
		c.then(func(c *call) { c.tracer.noteDialled(c.thread) })
	}
}

func (t *Tracer) noteDialled(th *thread) {
	if th.dialled > 0 {
		t.noteConnection(th.process, uint64(th.dialled-1))
	}
	th.dialled = 0
}

func accept(c *call) {
	receiving(-1)(c)
	if c.tracer.options.Connected != nil {
		c.then(func(c *call) {
			if fd := c.result(); fd >= 0 {
				c.tracer.noteConnection(c.process, uint64(fd))
			}
		})
	}
}

func (t *Tracer) noteConnection(p *process, fd uint64) {
	own, ok := p.file(fd)
	if !ok {
		return
	}
	defer unix.Close(own)
	if connection, isTCP := tcpdiag.Of(own); isTCP {
		t.options.Connected(p.program.Node, connection)
	}
}
