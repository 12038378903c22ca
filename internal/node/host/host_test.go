package host

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/containernetworking/plugins/pkg/utils/sysctl"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/fabric"
	"testbed/internal/testkit/labtest"
	"testbed/routing"
	"testbed/setting"
)

// These tests run hosts as `router` does outside a lab: two namespaces and a veth, with ARP and no feed.

const (
	port                          = 6543
	left, right, far routing.Addr = 172<<24 | 20<<16 | 1, 172<<24 | 20<<16 | 2, 172<<24 | 20<<16 | 9
)

// A spy is a protocol and its Config. It tells what it is given.
type spy struct {
	routing.Host
	start func(routing.Host)
	needs routing.Senses
	seen  chan string
}

func (*spy) Settings() []setting.Setting { return nil }
func (*spy) Validate() error             { return nil }
func (s *spy) Needs() routing.Senses     { return s.needs }
func (*spy) Stop()                       {}
func (*spy) Routes() []routing.Route     { return nil }
func (*spy) Neighbours() []routing.Addr  { return nil }
func (*spy) Carried(routing.Traffic)     {}

func (*spy) TransmitFailed(routing.Packet, routing.Addr) {}

func (s *spy) New(host routing.Host) routing.Protocol {
	s.Host = host
	return s
}

func (s *spy) Start() {
	s.start(s.Host)
	s.seen <- "started"
}

func (s *spy) Receive(m routing.Message) {
	s.seen <- fmt.Sprintf("%q from %v to %v with TTL %d", m.Payload, m.From, m.To, m.TTL)
}

func (s *spy) NoRoute(packet routing.Packet) {
	s.seen <- fmt.Sprintf("no route from %v to %v with TTL %d", packet.Source(), packet.Destination(), packet.TTL())
}

func (s *spy) expect(t *testing.T, want string) {
	t.Helper()
	select {
	case got := <-s.seen:
		if got != want {
			t.Errorf("%s; expected %s", got, want)
		}
	case <-time.After(time.Minute):
		t.Fatalf("waited a minute for %s", want)
	}
}

func newSpy(start func(routing.Host)) *spy { return &spy{start: start, seen: make(chan string, 16)} }

func optionsFor(s *spy) Options {
	return Options{Interfaces: []routing.Interface{{Name: "radio"}}, Protocol: routing.Definition{Name: "spy", Port: port}, Config: s}
}

func twoNodes(t *testing.T) (nodes [2]*fabric.Namespace) {
	t.Helper()
	labtest.NeedRoot(t)
	for i := range nodes {
		var err error
		nodes[i], err = fabric.NewNamespace()
		labtest.Must(t, err)
		t.Cleanup(nodes[i].Close)
	}
	veth := netlink.NewVeth(netlink.LinkAttrs{Name: "radio", Index: 7, TxQLen: -1})
	veth.PeerName, veth.PeerNamespace = "radio", netlink.NsFd(nodes[1].FD())
	labtest.Must(t, nodes[0].Netlink.LinkAdd(veth))
	for i, address := range []routing.Addr{left, right} {
		radio, err := nodes[i].Netlink.LinkByName("radio")
		labtest.Must(t, err)
		network := &net.IPNet{IP: address.Append(nil), Mask: net.CIDRMask(24, 32)}
		labtest.Must(t, nodes[i].Netlink.AddrAdd(radio, &netlink.Addr{IPNet: network}))
		labtest.Must(t, nodes[i].Netlink.LinkSetUp(radio))
	}
	for _, node := range nodes {
		labtest.Eventually(t, "carrier", func() bool {
			radio, err := node.Netlink.LinkByName("radio")
			return err == nil && radio.Attrs().OperState == netlink.OperUp
		})
	}
	return nodes
}

func open(node *fabric.Namespace, options Options) (h *Host, err error) {
	err = node.Do(func() error {
		h, err = Open(options)
		return err
	})
	return h, err
}

// run returns once the protocol has started. What it returns stops the host and closes it, as the test's end does.
func run(t *testing.T, node *fabric.Namespace, s *spy) (stop func()) {
	t.Helper()
	h, err := open(node, optionsFor(s))
	labtest.Must(t, err)
	ended := make(chan error, 1)
	go func() { // it ends with stop
		ended <- node.Do(func() error {
			defer h.Close()
			return h.Run()
		})
		close(ended)
	}()
	stop = sync.OnceFunc(func() {
		h.Stop()
		labtest.Must(t, <-ended)
	})
	t.Cleanup(stop)
	s.expect(t, "started")
	return stop
}

// kernelState is a node's devices, routes and settings.
func kernelState(t *testing.T, node *fabric.Namespace) (state []string) {
	t.Helper()
	links, err := node.Netlink.LinkList()
	labtest.Must(t, err)
	for _, link := range links {
		state = append(state, link.Attrs().Name)
	}
	routes, err := node.Netlink.RouteList(nil, unix.AF_INET)
	labtest.Must(t, err)
	for _, route := range routes {
		state = append(state, fmt.Sprint(route.Dst, " via ", route.Gw))
	}
	for _, name := range strings.Fields("radio/forwarding radio/accept_local radio/send_redirects all/send_redirects") {
		labtest.Must(t, node.Do(func() error {
			value, err := sysctl.Sysctl("net/ipv4/conf/" + name)
			state = append(state, name+"="+value)
			return err
		}))
	}
	return state
}

func TestMessagesCrossWithTheirTTL(t *testing.T) {
	nodes, listener := twoNodes(t), newSpy(func(routing.Host) {})
	run(t, nodes[1], listener)
	run(t, nodes[0], newSpy(func(host routing.Host) {
		host.Send(routing.Message{To: routing.Broadcast, TTL: 7, Payload: []byte("all")})
		host.NewTimer(func() { host.Send(routing.Message{To: right, Payload: []byte("you")}) }).Set(time.Millisecond)
	}))
	listener.expect(t, `"all" from 172.20.0.1 to 255.255.255.255 with TTL 7`)
	listener.expect(t, `"you" from 172.20.0.1 to 172.20.0.2 with TTL 1`)
}

func TestTheKernelForwardsByTheTableAndAsksOfTheRest(t *testing.T) {
	nodes := twoNodes(t)
	source, relay := newSpy(func(host routing.Host) { host.SetRoute(far, right) }), newSpy(func(routing.Host) {})
	run(t, nodes[0], source)
	run(t, nodes[1], relay)
	for _, to := range []routing.Addr{far, far + 1} {
		labtest.Must(t, nodes[0].Do(func() error {
			conn, err := net.DialUDP("udp4", nil, &net.UDPAddr{IP: to.Append(nil), Port: 9})
			if err != nil {
				return err
			}
			defer func() { _ = conn.Close() }()
			_, err = conn.Write(nil)
			return err
		}))
	}
	relay.expect(t, "no route from 172.20.0.1 to 172.20.0.9 with TTL 63")
	source.expect(t, "no route from 172.20.0.1 to 172.20.0.10 with TTL 64")
}

func TestTheKernelIsLeftAsItWasFound(t *testing.T) {
	node := twoNodes(t)[0]
	before := kernelState(t, node)
	stop := run(t, node, newSpy(func(host routing.Host) { host.SetRoute(far, right) }))
	during := kernelState(t, node)
	if !slices.Contains(during, "172.20.0.9/32 via 172.20.0.2") || !slices.Contains(during, "radio/forwarding=1") {
		t.Errorf("while it runs: %q", during)
	}
	if _, err := open(node, optionsFor(newSpy(nil))); err == nil || !strings.Contains(err.Error(), "another router") {
		t.Errorf("a second router: %v", err)
	}
	if now := kernelState(t, node); !slices.Equal(now, during) {
		t.Errorf("the second router changed it to %q", now)
	}
	stop()
	if after := kernelState(t, node); !slices.Equal(after, before) {
		t.Errorf("it was %q, and is %q", before, after)
	}
}

func TestWhatCannotRunIsRefusedWithNothingChanged(t *testing.T) {
	node := twoNodes(t)[0]
	before := kernelState(t, node)
	for want, change := range map[string]func(*Options){
		"interface wlan9":      func(o *Options) { o.Interfaces[0].Name = "wlan9" },
		"must be up":           func(o *Options) { o.Interfaces[0].Name = "lo" },
		"no room for other":    func(o *Options) { o.Prefix = netip.MustParsePrefix("172.20.0.0/31") },
		"needs a reading that": func(o *Options) { o.Config = &spy{needs: routing.SenseAll} },
	} {
		options := optionsFor(newSpy(nil))
		change(&options)
		if _, err := open(node, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v; expected %q", err, want)
		}
	}
	if after := kernelState(t, node); !slices.Equal(after, before) {
		t.Errorf("it was %q, and is %q", before, after)
	}
}

func TestAPanicEndsTheRouterAndIsNamed(t *testing.T) {
	node := twoNodes(t)[0]
	h, err := open(node, optionsFor(newSpy(func(host routing.Host) {
		host.NewTimer(func() { panic("no such entry") }).Set(time.Millisecond)
	})))
	labtest.Must(t, err)
	err = node.Do(func() error {
		defer h.Close()
		return h.Run()
	})
	if err == nil || !strings.Contains(err.Error(), "panicked on 172.20.0.1 at 0.001000 s: no such entry") {
		t.Error(err)
	}
}
