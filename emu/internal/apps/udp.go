package apps

import (
	"errors"
	"net"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/rawio"
	"testbed/internal/node/labtime"
	"testbed/internal/run/recorder"
)

// listenUDP opens the one socket by which a node sends and receives all of its UDP of one version.
func (a *Apps) listenUDP(at end) error {
	if a.udp[at] != nil {
		return nil
	}
	return a.fabric.Nodes[at.node].Do(func() error {
		conn, err := net.ListenUDP("udp"+at.version(), net.UDPAddrFromAddrPort(a.local(at)))
		if err != nil {
			return err
		}
		a.udp[at] = conn
		var watchErr error
		err = withFD(conn, func(fd int) {
			rawio.Enlarge(fd, 8<<20)
			_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1) // any socket takes it
			if a.time.Stepped() {
				watchErr = a.pacer.WatchFlows(at.node, fd)
			}
		})
		return errors.Join(err, watchErr)
	})
}

func (a *Apps) udpSender(index int) func(recorder.Label) {
	flow := &a.plan.Flows[index]
	conn, to, payload := a.udp[end{flow.From, flow.Address.Is6()}], remote(flow), make([]byte, flow.Size)
	return func(label recorder.Label) {
		label.Put(payload)
		switch _, err := conn.WriteToUDPAddrPort(payload, to); {
		case errors.Is(err, syscall.ENETUNREACH), errors.Is(err, syscall.EHOSTUNREACH): // an external router says so
			a.recorder.Unroutable(label)
		case err != nil:
			a.mutex.Lock()
			defer a.mutex.Unlock()
			a.missed++
		}
	}
}

// newUDPReceiver has room for labels only: the kernel discards the rest.
func newUDPReceiver() *rawio.Receiver { return rawio.NewReceiver(16, recorder.LabelSize) }

func (a *Apps) receiveUDP(node int, conn *net.UDPConn) {
	if raw, err := conn.SyscallConn(); err == nil {
		receiver := newUDPReceiver()
		_ = raw.Read(func(fd uintptr) bool { // it ends when the socket is closed
			a.readUDP(node, int(fd), receiver)
			return false
		})
	}
}

// Receive reads what has reached a node. Under a stepped clock no goroutine does, and the stepper calls this.
func (a *Apps) Receive(node int) {
	for _, ipv6 := range []bool{false, true} {
		if conn := a.udp[end{node, ipv6}]; conn != nil {
			_ = withFD(conn, func(fd int) { a.readUDP(node, fd, a.receiver) }) // it is open until Close
		}
	}
}

// readUDP dates each packet by the kernel's stamp, so that a late reader adds nothing to its delay.
func (a *Apps) readUDP(node, fd int, receiver *rawio.Receiver) {
	for more := true; more; {
		var datagrams []rawio.Datagram
		datagrams, more = receiver.Receive(fd)
		now := time.Now()
		for i := range datagrams {
			if label, ok := recorder.ReadLabel(datagrams[i].Data); ok {
				a.recorder.Delivered(a.time.At(labtime.Stamp(&datagrams[i], now)), node, label)
			}
		}
	}
}
