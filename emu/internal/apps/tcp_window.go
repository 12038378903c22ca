package apps

import (
	"context"
	"errors"
	"net"
	"syscall"

	"golang.org/x/sys/unix"

	"testbed/internal/run/plan"
	"testbed/units"
)

// firstOffer is the most that a receiver offers in the handshake. The kernel never takes an offer back, nor makes one
// of less than about a kilobyte, so a window up to this size is kept by the sender.
const firstOffer units.Bytes = 64 << 10

// A windowed connection is given only so much as may be on its way.
type windowed struct {
	raw             syscall.RawConn
	window, segment int
	message, sent   int // the size of each, and how much of the present one has been written
}

func newWindowed(conn *net.TCPConn, flow *plan.Flow) (*windowed, error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return nil, err
	}
	w := &windowed{raw: raw, message: int(flow.Size)}
	var sizeErr, stampErr error
	err = raw.Control(func(fd uintptr) {
		w.segment, sizeErr = unix.GetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_MAXSEG)
		// The stamp of each write's acknowledgement wakes whoever waits on the socket.
		const stamps = unix.SOF_TIMESTAMPING_TX_ACK | unix.SOF_TIMESTAMPING_OPT_TSONLY
		stampErr = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPING, stamps)
	})
	w.window = max(int(flow.Window), w.segment)
	return w, errors.Join(err, sizeErr, stampErr)
}

// awaitRoom returns how many of the waiting bytes may be written: all of them, or whole segments.
func (w *windowed) awaitRoom(waiting int) (room int, err error) {
	waitErr := w.raw.Write(func(fd uintptr) (done bool) {
		discardStamps(int(fd))
		var unacknowledged int
		if unacknowledged, err = unix.IoctlGetInt(int(fd), unix.SIOCOUTQ); err != nil {
			return true
		}
		if room = w.window - unacknowledged; room < waiting {
			room -= room % w.segment
		}
		if room <= 0 && !established(int(fd)) {
			err = net.ErrClosed
		}
		return room > 0 || err != nil
	})
	return min(room, waiting), errors.Join(waitErr, err)
}

// write returns how much the socket took. It pushes only where a message ends, so that the receiver delays its
// acknowledgements as it would for whole messages; or where the window has no room for a second segment.
func (w *windowed) write(data []byte) (taken int, err error) {
	segments := (w.message - w.sent + w.segment - 1) / w.segment // up to the one in which this message ends
	data = data[:min(len(data), segments*w.segment)]
	flags := unix.MSG_NOSIGNAL
	if w.sent+len(data) < w.message && w.window >= 2*w.segment {
		flags |= unix.MSG_MORE
	}
	waitErr := w.raw.Write(func(fd uintptr) (done bool) {
		taken, err = unix.SendmsgN(int(fd), data, nil, nil, flags)
		return !errors.Is(err, unix.EAGAIN)
	})
	w.sent = (w.sent + taken) % w.message
	return taken, errors.Join(waitErr, err)
}

func discardStamps(fd int) {
	for err := error(nil); err == nil; {
		_, _, _, _, err = unix.Recvmsg(fd, nil, nil, unix.MSG_ERRQUEUE|unix.MSG_DONTWAIT)
	}
}

func established(fd int) bool {
	info, err := unix.GetsockoptTCPInfo(fd, unix.IPPROTO_TCP, unix.TCP_INFO)
	return err == nil && info.State == unix.BPF_TCP_ESTABLISHED
}

// writeWithinWindow is write for a small window. What would wait in the socket waits here, so delays mean the same.
func (s *stream) writeWithinWindow(ctx context.Context, conn *net.TCPConn) error {
	w, err := newWindowed(conn, s.flow)
	if err != nil {
		return err
	}
	var waiting []byte
	message := make([]byte, s.flow.Size)
	for ctx.Err() == nil {
		if len(waiting) < int(plan.MostUnsent/2) {
			for len(waiting) < int(plan.MostUnsent) && s.next(message) {
				waiting = append(waiting, message...)
			}
		}
		if len(waiting) == 0 {
			if !s.awaitMore(ctx) {
				break
			}
			continue
		}
		room, err := w.awaitRoom(len(waiting))
		if err != nil {
			return err
		}
		taken, err := w.write(waiting[:room])
		if err != nil {
			return err
		}
		waiting = waiting[taken:]
	}
	return nil
}
