package apps

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync/atomic"
	"syscall"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/rawio"
	"testbed/internal/run/plan"
	"testbed/internal/run/recorder"
	"testbed/topo"
)

// A stream is the sending end of a TCP flow. Its "packets" are messages of the flow's size, each with a label.
type stream struct {
	apps  *Apps
	index int
	flow  *plan.Flow
	made  int // messages of a bulk flow

	// A paced flow's messages are originated on time, and wait here if TCP is behind.
	offered atomic.Uint32
	written uint32
	more    chan struct{}

	tally tally
}

func (a *Apps) listenTCP(at end) error {
	if a.listeners[at] != nil {
		return nil
	}
	return a.fabric.Nodes[at.node].Do(func() error {
		var plain net.ListenConfig
		plain.SetMultipathTCP(false)
		plain.KeepAlive = -1
		listener, err := plain.Listen(context.Background(), "tcp"+at.version(), a.local(at).String())
		if err == nil {
			a.listeners[at] = listener
		}
		return err
	})
}

// abortOnDone resets a connection at the end. One that lingered, unable to say goodbye, would hold its namespace.
func abortOnDone(ctx context.Context, conn net.Conn) (abortNow func()) {
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0) // fails only on a connection that is closed already
	}
	stop := context.AfterFunc(ctx, func() { _ = conn.Close() })
	return func() {
		stop()
		_ = conn.Close()
	}
}

func (a *Apps) acceptTCP(ctx context.Context, node int, listener net.Listener) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		a.others.Go(func() { // it ends with the connection, which Close resets
			defer abortOnDone(ctx, conn)()
			a.receiveTCP(node, conn)
		})
	}
}

func (a *Apps) receiveTCP(node int, conn net.Conn) {
	reader, start := bufio.NewReaderSize(conn, 64<<10), make([]byte, recorder.LabelSize)
	for first := true; ; first = false {
		if _, err := io.ReadFull(reader, start); err != nil {
			return
		}
		label, _ := recorder.ReadLabel(start)
		if int(label.Flow) >= len(a.plan.Flows) {
			return
		}
		if window := a.plan.Flows[label.Flow].Window; first && window > firstOffer {
			limitWindow(conn, int(window))
		}
		if _, err := reader.Discard(int(a.plan.Flows[label.Flow].Size) - recorder.LabelSize); err != nil {
			return
		}
		a.recorder.Delivered(a.time.Now(), node, label)
	}
}

// limitWindow has the receiver offer no more. Its buffer is fixed first, or the kernel would raise the limit again.
func limitWindow(conn net.Conn, window int) {
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = withFD(tcp, func(fd int) { // these fail only on a connection that has closed
			rawio.Enlarge(fd, max(4*min(window, 64<<20), 64<<10))
			_ = unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_WINDOW_CLAMP, window)
		})
	}
}

func (s *stream) offer(recorder.Label) {
	s.offered.Add(1)
	select {
	case s.more <- struct{}{}:
	default:
	}
}

// run connects, and connects again whenever that fails or the connection breaks.
func (s *stream) run(all, sending context.Context) {
	for at := s.flow.Start; s.apps.time.SleepUntil(sending, at); at = s.apps.time.Now() + plan.RedialAfter {
		if at >= s.flow.Stop && s.written == s.offered.Load() {
			return
		}
		conn, err := s.dial(sending)
		if err != nil {
			s.tally.settle()
			continue
		}
		abort := abortOnDone(all, conn)
		if s.write(sending, conn) == nil {
			<-all.Done() // what was written may still be on its way
		}
		s.tally.settle()
		abort()
	}
}

// setCongestion keeps the host's own choice from changing the result.
func setCongestion(fd int, congestion topo.Congestion) error {
	name := "cubic"
	if congestion == topo.NewReno {
		name = "reno"
	}
	if err := unix.SetsockoptString(fd, unix.IPPROTO_TCP, unix.TCP_CONGESTION, name); err != nil {
		return fmt.Errorf("this kernel's TCP has no %s: %w", name, err)
	}
	return nil
}

// checkCongestion finds out before the run whether a flow's connections can be made.
func (a *Apps) checkCongestion(flow *plan.Flow) error {
	return a.fabric.Nodes[flow.From].Do(func() error {
		fd, err := rawio.Socket(unix.AF_INET, unix.SOCK_STREAM, 0, 0)
		if err != nil {
			return err
		}
		return errors.Join(setCongestion(fd, flow.Congestion), unix.Close(fd))
	})
}

func (s *stream) dial(ctx context.Context) (conn *net.TCPConn, err error) {
	dialer := net.Dialer{KeepAlive: -1, Control: func(_, _ string, raw syscall.RawConn) error {
		var failure error
		err := raw.Control(func(fd uintptr) {
			failure = errors.Join(s.tally.follow(fd), setCongestion(int(fd), s.flow.Congestion))
			_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_NOTSENT_LOWAT, int(plan.MostUnsent))
			if s.flow.Segment > 0 {
				const timestamps = 12 // the option takes its room from the segment
				_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_MAXSEG, int(s.flow.Segment)+timestamps)
			}
		})
		return errors.Join(err, failure)
	}}
	// With a literal address the socket is made on the calling thread, and so inside the namespace.
	err = s.apps.fabric.Nodes[s.flow.From].Do(func() (err error) {
		conn, err = dialer.DialTCP(ctx, "tcp", netip.AddrPort{}, remote(s.flow))
		return err
	})
	return conn, err
}

func (s *stream) bulkIsOver() bool {
	return s.apps.time.Now() >= s.flow.Stop || s.flow.Count > 0 && s.made >= s.flow.Count
}

// write returns nil when the flow is over.
func (s *stream) write(ctx context.Context, conn *net.TCPConn) error {
	if s.flow.Window > 0 && s.flow.Window <= firstOffer {
		return s.writeWithinWindow(ctx, conn)
	}
	message := make([]byte, s.flow.Size)
	for ctx.Err() == nil {
		if s.next(message) {
			if _, err := conn.Write(message); err != nil {
				return err
			}
		} else if !s.awaitMore(ctx) {
			break
		}
	}
	return nil
}

// next labels the next message, if there is one yet. A bulk flow originates it now.
func (s *stream) next(message []byte) bool {
	switch {
	case s.flow.Rate == 0 && !s.bulkIsOver():
		s.apps.recorder.Originated(s.apps.time.Now(), s.index).Put(message)
		s.made++
	case s.written < s.offered.Load():
		recorder.Label{Flow: uint32(s.index), Packet: s.written}.Put(message)
		s.written++
	default:
		return false
	}
	return true
}

// awaitMore is for a flow that has no message to write. It is false if there will be none.
func (s *stream) awaitMore(ctx context.Context) bool {
	if s.flow.Rate == 0 {
		return false
	}
	select {
	case <-s.more:
		return true
	case <-ctx.Done():
		return false
	}
}
