// Package apps is the scenario's traffic: real sockets, opened inside the nodes' namespaces.
package apps

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"
	"syscall"

	"testbed/emu/internal/pace"
	"testbed/internal/linux/fabric"
	"testbed/internal/linux/rawio"
	"testbed/internal/model/clock"
	"testbed/internal/model/counters"
	"testbed/internal/node/labtime"
	"testbed/internal/run/plan"
	"testbed/internal/run/recorder"
	"testbed/topo"
)

// Apps is every flow of a run.
type Apps struct {
	plan     *plan.Plan
	fabric   *fabric.Fabric
	recorder *recorder.Recorder
	time     *labtime.Clock
	pacer    *pace.Pacer
	hold     *pace.Hold // for the next paced packet
	sent     func()     // called after each

	udp       map[end]*net.UDPConn
	listeners map[end]net.Listener
	streams   []*stream
	receiver  *rawio.Receiver // for Receive

	stopSending, stopAll context.CancelFunc
	senders, others      sync.WaitGroup

	mutex              sync.Mutex
	lag                counters.Histogram
	missed, overflowed uint64 // by senders, and by receivers
}

// Open makes the sockets.
func Open(p *plan.Plan, f *fabric.Fabric, r *recorder.Recorder, time *labtime.Clock, pacer *pace.Pacer, sent func()) (*Apps, error) {
	a := &Apps{
		plan: p, fabric: f, recorder: r, time: time, pacer: pacer, hold: pacer.Hold(), sent: sent,
		udp: map[end]*net.UDPConn{}, listeners: map[end]net.Listener{}, stopAll: func() {}, receiver: newUDPReceiver(),
	}
	for i := range p.Flows {
		if err := a.openSockets(&p.Flows[i]); err != nil {
			a.Close()
			return nil, fmt.Errorf("opening a flow's socket: %w", err)
		}
	}
	return a, nil
}

func (a *Apps) openSockets(flow *plan.Flow) (err error) {
	listen := a.listenUDP
	if flow.Type == topo.TCP {
		listen, err = a.listenTCP, a.checkCongestion(flow)
	} else {
		err = listen(end{flow.From, flow.Address.Is6()})
	}
	for _, node := range flow.To {
		err = errors.Join(err, listen(end{node, flow.Address.Is6()}))
	}
	return err
}

// An end is a node, and a version of IP.
type end struct {
	node int
	ipv6 bool
}

func (e end) version() string { return map[bool]string{false: "4", true: "6"}[e.ipv6] }

// local is the node's own address, or any if there are more behind it, or it takes broadcasts.
func (a *Apps) local(e end) netip.AddrPort {
	node := &a.plan.Mesh.Nodes[e.node]
	address := node.Address.IP()
	if e.ipv6 {
		address = node.Address6
	}
	if len(node.Announces) > 0 || a.plan.Rules(e.node).Floods {
		address = netip.PrefixFrom(address, 0).Masked().Addr()
	}
	return netip.AddrPortFrom(address, recorder.Port)
}

func remote(flow *plan.Flow) netip.AddrPort { return netip.AddrPortFrom(flow.Address, recorder.Port) }

func withFD(conn syscall.Conn, use func(fd int)) error {
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	return raw.Control(func(fd uintptr) { use(int(fd)) })
}

// Start begins the flows. One goroutine keeps time for the senders, until StopSending.
// Each socket and each TCP flow has one more, until Close.
func (a *Apps) Start() {
	var all, sending context.Context
	all, a.stopAll = context.WithCancel(context.Background())
	sending, a.stopSending = context.WithCancel(all)
	for at, conn := range a.udp {
		if !a.time.Stepped() {
			a.others.Go(func() { a.receiveUDP(at.node, conn) })
		}
	}
	for at, listener := range a.listeners {
		a.others.Go(func() { a.acceptTCP(all, at.node, listener) })
	}
	schedule := new(clock.Clock)
	for i := range a.plan.Flows {
		if a.plan.Flows[i].Type != topo.TCP {
			a.pace(schedule, i, a.udpSender(i))
			continue
		}
		s := &stream{apps: a, index: i, flow: &a.plan.Flows[i], more: make(chan struct{}, 1)}
		if a.streams = append(a.streams, s); s.flow.Rate > 0 {
			a.pace(schedule, i, s.offer)
		}
		a.others.Go(func() { s.run(all, sending) })
	}
	a.senders.Go(func() { a.keepTime(sending, schedule) })
}

// pace originates each of a flow's packets when it is due.
func (a *Apps) pace(schedule *clock.Clock, index int, send func(recorder.Label)) {
	a.plan.Schedule(index, schedule, func() {
		now := a.time.Now()
		send(a.recorder.Originated(now, index))
		a.pacer.Stir(a.plan.Flows[index].From)
		a.mutex.Lock()
		a.lag.Add(now - schedule.Now())
		a.mutex.Unlock()
	})
}

func (a *Apps) keepTime(ctx context.Context, schedule *clock.Clock) {
	defer a.hold.Release()
	for at, set := schedule.Next(); set; at, set = schedule.Next() {
		if !a.hold.SleepUntil(ctx, at) {
			return
		}
		schedule.Advance(at)
		a.sent()
	}
}

// StopSending ends the flows. Their receivers go on until Close.
func (a *Apps) StopSending() {
	a.stopSending()
	a.senders.Wait()
	a.countResends()
}

// Health is how late the sends ran, and how many datagrams the host's sockets lost.
func (a *Apps) Health() (lag counters.Histogram, drops uint64) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	for _, conn := range a.udp {
		_ = withFD(conn, func(fd int) { drops += rawio.Drops(fd) }) // a closed socket has none to add
	}
	a.overflowed = max(a.overflowed, drops)
	return a.lag, a.missed + a.overflowed
}

// Close ends everything, and waits. It may be called again.
func (a *Apps) Close() {
	a.stopAll()
	a.Health() // while the sockets can still be asked
	var sockets []io.Closer
	for at, conn := range a.udp {
		_ = withFD(conn, func(fd int) { a.readUDP(at.node, fd, newUDPReceiver()) }) // its goroutine may be behind
		sockets = append(sockets, conn)
	}
	for _, listener := range a.listeners {
		sockets = append(sockets, listener)
	}
	for _, socket := range sockets {
		_ = socket.Close()
	}
	a.senders.Wait()
	a.others.Wait()
}
