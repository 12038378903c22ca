package engine

import (
	"bytes"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/fabric"
	"testbed/internal/linux/rawio"
	"testbed/internal/model/ethernet"
	"testbed/internal/model/mac"
	"testbed/internal/node/labtime"
)

// A Tap is one packet socket that sees every port of the hub, and the thread that serves it.
type Tap struct {
	FD       int
	fabric   *fabric.Fabric
	receiver *rawio.Receiver
	bell     int // an eventfd that wakes the thread
	stopping atomic.Bool
	serving  sync.WaitGroup
}

// An Arrival is a frame seen at an interface's port.
type Arrival struct {
	Interface int
	Data      []byte
	Outgoing  bool         // towards the node
	At        labtime.Wall // by the kernel's stamp
}

// OpenTap opens the socket.
func OpenTap(f *fabric.Fabric, filter []bpf.Instruction, options ...rawio.Option) (*Tap, error) {
	const room = 64 << 20
	t := &Tap{fabric: f, receiver: rawio.NewReceiver(64, mac.EthernetHeaderSize+ethernet.MTU)}
	err := f.Hub.Do(func() (err error) {
		t.FD, err = rawio.Tap(unix.SOCK_RAW, 0, room, filter, append(options, rawio.Timestamps)...)
		return err
	})
	if err != nil {
		return nil, err
	}
	if t.bell, err = unix.Eventfd(0, unix.EFD_NONBLOCK|unix.EFD_CLOEXEC); err != nil {
		_ = unix.Close(t.FD)
		return nil, fmt.Errorf("eventfd: %w", err)
	}
	return t, nil
}

// Read hands over a batch of the frames that are waiting, and reports whether there may be more.
func (t *Tap) Read(handle func(Arrival)) (more bool) {
	datagrams, more := t.receiver.Receive(t.FD)
	now := time.Now()
	for i := range datagrams {
		d := &datagrams[i]
		if iface, ok := t.fabric.InterfaceAt(int(d.Link().Ifindex)); ok && !d.Truncated && len(d.Data) >= mac.EthernetHeaderSize {
			handle(Arrival{Interface: iface, Data: bytes.Clone(d.Data), Outgoing: d.Link().Pkttype == unix.PACKET_OUTGOING, At: labtime.Stamp(d, now)})
		}
	}
	return more
}

// Forever is a step's answer when only a frame can give it more to do.
const Forever = time.Hour

// Serve calls step whenever a frame is waiting, and when the time that step last returned has passed.
//
// The thread is its own, sleeps in the kernel and asks for real-time priority: Go's timers are a millisecond
// coarse, and a flood wakes hundreds of routers that would otherwise run first. Stop ends it, and waits.
func (t *Tap) Serve(step func() time.Duration) {
	t.serving.Go(func() {
		runtime.LockOSThread() // never unlocked, so the thread and its priority end with this goroutine
		defer rawio.Prioritise()()
		waits := []unix.PollFd{{Fd: int32(t.FD), Events: unix.POLLIN}, {Fd: int32(t.bell), Events: unix.POLLIN}}
		for rings := make([]byte, 8); !t.stopping.Load(); {
			timeout := unix.NsecToTimespec(int64(max(step(), 0)))
			_, _ = unix.Ppoll(waits, &timeout, nil) // a signal only makes the next step early
			if waits[1].Revents != 0 {
				_, _ = rawio.Read(t.bell, rings) // only to clear it
			}
		}
	})
}

// Wake has the thread take a step now.
func (t *Tap) Wake() {
	_, _ = unix.Write(t.bell, []byte{1, 0, 0, 0, 0, 0, 0, 0}) // cannot fail on an open eventfd
}

// Stop waits for the thread to end.
func (t *Tap) Stop() {
	t.stopping.Store(true)
	t.Wake()
	t.serving.Wait()
}

// Close stops the thread and closes the socket.
func (t *Tap) Close() {
	t.Stop()
	_ = unix.Close(t.FD)
	_ = unix.Close(t.bell)
}
