package emu

import (
	"encoding/binary"
	"math"
	"slices"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"testbed/emu/internal/engine"
	"testbed/emu/internal/netem"
	"testbed/emu/internal/userspace"
	"testbed/internal/linux/fabric"
	"testbed/internal/linux/rawio"
	"testbed/internal/model/mac"
	"testbed/internal/model/mesh"
	"testbed/internal/model/reach"
	"testbed/internal/node/labtime"
	"testbed/internal/run/plan"
	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/linkmodel"
	"testbed/routing"
	"testbed/units"
)

// One suite for both engines. Times come from the kernel's stamps, and checks rest on least and median values,
// which a noisy host can only push one way.
func TestLinks(t *testing.T) {
	labtest.OnEachEngine(t, func(t *testing.T, medium string) {
		for _, c := range []struct {
			name string
			test func(*testing.T, string)
		}{
			{"nothing crosses beyond range", testRange},
			{"delay", testDelay},
			{"loss", testLoss},
			{"link rate", testLinkRate},
			{"radio rate is shared by a node's links", testRadioRate},
			{"reshaping loses nothing in flight", testReshaping},
			{"queue", testQueue},
			{"failed transmissions and signal", testReadings},
		} {
			t.Run(c.name, func(t *testing.T) { c.test(t, medium) })
		}
	})
}

// A bench is three nodes on an engine, with no routers. Node 0 sends.
type bench struct {
	t       *testing.T
	fabric  *fabric.Fabric
	engine  engine.Engine
	tracker *reach.Tracker
	sockets [3]int
	heard   *witness
}

const benchPort = 9

// witness is the engine's listener.
type witness struct {
	sync.Mutex
	failed, queued int
	queueDrops     uint64
	power          units.Watts
}

func (w *witness) note(change func()) {
	w.Lock()
	defer w.Unlock()
	change()
}

func (w *witness) Sent(time.Duration, *mac.Frame)                       {}
func (w *witness) Received(time.Duration, int, *mac.Frame, units.Watts) {}
func (w *witness) Missed(time.Duration, int, *mac.Frame, mac.Loss)      {}
func (w *witness) Collided(int, *mac.Frame)                             {}
func (w *witness) Jammed(time.Duration, int, *mac.Frame)                {}
func (w *witness) Busy(int, time.Duration)                              {}
func (w *witness) Rated(int, int, units.BitRate)                        {}
func (w *witness) Queued(_, length int)                                 { w.note(func() { w.queued = length }) }
func (w *witness) Signal(_, _ int, power units.Watts)                   { w.note(func() { w.power = power }) }

func (w *witness) QueuePolled(_, length int, drops uint64) {
	w.note(func() { w.queued, w.queueDrops = length, drops })
}

func (w *witness) Lost(_ time.Duration, _ *mac.Frame, why mac.Loss) {
	w.note(func() {
		if why.Noticed() {
			w.failed++
		} else if why == mac.QueueFull {
			w.queueDrops++
		}
	})
}

func newBench(t *testing.T, medium string, rate units.BitRate, queue int) *bench {
	p := plan.New(simtest.Load(t, "nodes: 3"))
	p.Networks[0].Radio.Rate, p.Networks[0].Radio.Queue = rate, queue
	f, err := fabric.Build(t.Context(), p.Mesh, false)
	labtest.Must(t, err)
	t.Cleanup(f.Close)
	b := &bench{t: t, fabric: f, tracker: reach.NewTracker(3), heard: &witness{}}
	clock := labtime.Real()
	if medium == "netem" {
		b.engine, err = netem.New(t.Context(), f, p, clock, false, b.heard)
	} else {
		b.engine, err = userspace.New(f, p, clock, nil, b.heard)
	}
	labtest.Must(t, err)
	t.Cleanup(b.engine.Close)
	b.reshape(make(reach.Table, 3))
	b.engine.Start()
	for node := range b.sockets {
		b.sockets[node] = b.open(node, func() (int, error) {
			return rawio.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0, 16<<20, rawio.Timestamps, rawio.Option{Level: unix.SOL_SOCKET, Name: unix.SO_BROADCAST, Value: 1})
		})
		labtest.Must(t, unix.Bind(b.sockets[node], &unix.SockaddrInet4{Port: benchPort}))
	}
	labtest.Must(t, f.Introduce(0, 1))
	return b
}

func (b *bench) open(node int, socket func() (int, error)) (fd int) {
	labtest.Must(b.t, b.fabric.Nodes[node].Do(func() (err error) {
		fd, err = socket()
		return err
	}))
	b.t.Cleanup(func() { _ = unix.Close(fd) })
	return fd
}

func (b *bench) reshape(links reach.Links) {
	labtest.Must(b.t, b.engine.Reshape([]engine.Shape{{Links: links, InRange: b.tracker, Changes: b.tracker.Update(links)}}))
}

// link joins node 0 to both others.
func (b *bench) link(link linkmodel.Link) {
	link.InRange = true
	b.reshape(reach.Table{{{To: 1, Link: link}, {To: 2, Link: link}}, nil, nil})
}

// send sends frames of a size, each carrying the time at which it was sent.
func (b *bench) send(to routing.Addr, count, frameSize int) {
	payload := make([]byte, frameSize-mac.EthernetHeaderSize-routing.IPHeaderSize-routing.UDPHeaderSize)
	for range count {
		binary.BigEndian.PutUint64(payload, uint64(time.Now().UnixNano()))
		labtest.Must(b.t, unix.Sendto(b.sockets[0], payload, 0, &unix.SockaddrInet4{Addr: to.Bytes(), Port: benchPort}))
	}
}

type arrival struct {
	at    time.Time
	delay time.Duration
	size  int
}

// collect reads until a socket has been quiet for a while.
func collect(fd int, quiet time.Duration) (arrivals []arrival) {
	receiver := rawio.NewReceiver(64, 2000)
	for last := time.Now(); time.Since(last) < quiet; time.Sleep(20 * time.Millisecond) {
		for more := true; more; {
			var datagrams []rawio.Datagram
			datagrams, more = receiver.Receive(fd)
			for i := range datagrams {
				last = time.Now()
				at := last.Add(-datagrams[i].Age(last))
				sent := time.Unix(0, int64(binary.BigEndian.Uint64(datagrams[i].Data)))
				arrivals = append(arrivals, arrival{at, at.Sub(sent), len(datagrams[i].Data)})
			}
		}
	}
	return arrivals
}

const quiet = 400 * time.Millisecond

var node1, node2 = mesh.Numbered(1), mesh.Numbered(2)

func testRange(t *testing.T, medium string) {
	b := newBench(t, medium, 0, 50)
	everything := b.open(2, func() (int, error) {
		return rawio.Tap(unix.SOCK_RAW, b.fabric.Nodes[2].Links[0].Attrs().Index, 1<<20, nil)
	})
	radio := &linkmodel.Radio{Path: linkmodel.Path{Propagation: linkmodel.Disk, TxPower: 1}, Range: 250}
	place := func(x units.Metres) { b.reshape(reach.NewField(radio, 500, []units.Point{{}, {X: -250}, {X: x}})) }
	tryAll := func() {
		b.send(routing.AddrOf(mesh.SubnetBroadcast), 5, 100)
		b.send(node2, 1, 100) // not introduced, so this asks by ARP
	}
	tryAll() // before any link has been set
	for _, x := range []units.Metres{251, 250, 251} {
		collect(b.sockets[1], quiet)
		if early := collect(everything, quiet/4); x == 250 && len(early) > 0 {
			t.Fatalf("%d frames crossed before the node was in range", len(early))
		}
		place(x)
		tryAll()
		if got := len(collect(b.sockets[1], quiet)); got != 5 {
			t.Errorf("%d of 5 broadcasts reached the node at 250 m", got)
		}
		if got := len(collect(everything, quiet)); (got > 0) != (x == 250) {
			t.Errorf("%d frames were seen at %v", got, x)
		}
	}
}

// slack is what the host itself may add to a time.
func slack() time.Duration {
	if labtest.InGuest() {
		return 3 * time.Millisecond
	}
	return time.Millisecond
}

func testDelay(t *testing.T, medium string) {
	const rate, size = 1e6, 1250 // 10 ms to send
	b := newBench(t, medium, rate, 50)
	for _, link := range []linkmodel.Link{{Delay: 40 * time.Millisecond, Rate: rate}, {Delay: 15 * time.Millisecond}, {}} {
		b.link(link)
		for range 20 {
			b.send(node1, 1, size)
			time.Sleep(25 * time.Millisecond)
		}
		arrivals := collect(b.sockets[1], quiet)
		if len(arrivals) != 20 {
			t.Fatalf("%d of 20 arrived", len(arrivals))
		}
		want := link.Delay + mac.TimeToSend(size, link.Rate)
		least := slices.MinFunc(arrivals, func(a, b arrival) int { return int(a.delay - b.delay) }).delay
		t.Logf("set %v, measured %v", want, least)
		if least < want-10*time.Microsecond || least > want+slack() {
			t.Errorf("the least delay is %v, not %v", least, want)
		}
	}
}

func testLoss(t *testing.T, medium string) {
	const count = 2000
	b := newBench(t, medium, 0, count)
	for _, loss := range []float64{0.3, 1, 0} {
		b.link(linkmodel.Link{Loss: units.Probability(loss)})
		b.send(node1, count, 100)
		lost := float64(count - len(collect(b.sockets[1], quiet)))
		t.Logf("set %g, measured %g", loss, lost/count)
		if deviation := math.Sqrt(count * loss * (1 - loss)); math.Abs(lost-loss*count) > 5*deviation {
			t.Errorf("%g of %d were lost, with loss %g", lost, count, loss)
		}
	}
	if b.heard.note(func() {}); b.heard.failed > 0 {
		t.Errorf("random loss was reported as %d failed transmissions", b.heard.failed)
	}
}

// measureRate is the median, over stretches of ten frames, of the rate at which they arrived.
func measureRate(t *testing.T, arrivals []arrival, count, frameSize int) float64 {
	t.Helper()
	if len(arrivals) != count {
		t.Fatalf("%d of %d arrived", len(arrivals), count)
	}
	var rates []float64
	for i := 10; i < count; i++ {
		rates = append(rates, float64(10*8*frameSize)/arrivals[i].at.Sub(arrivals[i-10].at).Seconds())
	}
	slices.Sort(rates)
	return rates[len(rates)/2]
}

func testLinkRate(t *testing.T, medium string) {
	b := newBench(t, medium, 0, 200)
	for _, rate := range []float64{1e6, 500e3, 0} {
		b.link(linkmodel.Link{Rate: units.BitRate(rate)})
		b.send(node1, 100, 1400)
		got := measureRate(t, collect(b.sockets[1], quiet), 100, 1400)
		t.Logf("set %g, measured %.0f", rate, got)
		if rate > 0 && math.Abs(got/rate-1) > 0.03 || rate == 0 && got < 4e6 {
			t.Errorf("the rate is %.0f, not %g", got, rate)
		}
	}
}

func testRadioRate(t *testing.T, medium string) {
	const rate = 1e6
	b := newBench(t, medium, rate, 200)
	labtest.Must(t, b.fabric.Introduce(0, 2))
	b.link(linkmodel.Link{Rate: rate})
	for range 60 {
		b.send(node1, 1, 1400)
		b.send(node2, 1, 1400)
	}
	for node := 1; node <= 2; node++ {
		got := measureRate(t, collect(b.sockets[node], quiet), 60, 1400)
		t.Logf("half of %g is measured as %.0f", rate, got)
		if math.Abs(2*got/rate-1) > 0.03 {
			t.Errorf("node %d got %.0f bit/s, not half of %g", node, got, rate)
		}
	}
}

func testReshaping(t *testing.T, medium string) {
	b := newBench(t, medium, 0, 50)
	for tick := range 20 {
		b.link(linkmodel.Link{Delay: time.Duration(250+tick%3*10) * time.Millisecond, Rate: units.BitRate(1+tick%2) * 1e6})
		b.send(node1, 10, 200)
		time.Sleep(100 * time.Millisecond)
	}
	b.reshape(make(reach.Table, 3)) // with two ticks' frames still on their way
	if got := len(collect(b.sockets[1], 2*quiet)); got != 200 {
		t.Errorf("%d of 200 arrived", got)
	}
}

func testQueue(t *testing.T, medium string) {
	const queue, rate = 10, 56e3 // 200 ms a frame: the burst is over before the first has gone
	b := newBench(t, medium, rate, queue)
	b.link(linkmodel.Link{Rate: rate})
	b.send(node1, 1, 100) // HTB lets each lane's very first frame pass free
	collect(b.sockets[1], quiet)
	b.send(node1, 30, 1400)
	time.Sleep(20 * time.Millisecond)
	b.engine.PollQueue(0)
	b.heard.note(func() {
		if b.heard.queued != queue || b.heard.queueDrops != 30-queue-1 {
			t.Errorf("%d wait and %d were dropped; expected %d and %d", b.heard.queued, b.heard.queueDrops, queue, 30-queue-1)
		}
	})
	time.Sleep(200 * time.Millisecond) // for one place to come free
	labtest.Must(t, unix.SetsockoptInt(b.sockets[0], unix.IPPROTO_IP, unix.IP_TOS, routing.ControlTOS))
	b.send(node1, 1, 100)
	arrivals := collect(b.sockets[1], 2*quiet)
	place := slices.IndexFunc(arrivals, func(a arrival) bool { return a.size < 100 })
	if len(arrivals) != queue+2 || place < 0 || place > 4 {
		t.Errorf("%d frames arrived, with the routing one at place %d", len(arrivals), place)
	}
}

func testReadings(t *testing.T, medium string) {
	b := newBench(t, medium, 0, 50)
	b.link(linkmodel.Link{Power: 3e-9})
	b.send(node1, 2, 100)
	collect(b.sockets[1], quiet)
	b.reshape(make(reach.Table, 3))
	b.send(node1, 3, 100)
	b.send(routing.AddrOf(mesh.SubnetBroadcast), 1, 100)
	collect(b.sockets[1], quiet)
	b.heard.note(func() {
		if b.heard.failed != 3 || b.heard.power != 3e-9 {
			t.Errorf("%d transmissions failed, not 3; the signal was %v, not 3 nW", b.heard.failed, b.heard.power)
		}
	})
}

func (*witness) Watch([]mac.Config) {}
