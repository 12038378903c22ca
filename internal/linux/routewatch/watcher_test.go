package routewatch

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/fabric"
	"testbed/internal/model/mesh"
	"testbed/internal/testkit/labtest"
)

func watched(t *testing.T) (*Watcher, *fabric.Node) {
	t.Helper()
	labtest.NeedRoot(t)
	labtest.NeedTools(t, "ip")
	f, err := fabric.Build(t.Context(), mesh.NewFlat(2), true)
	labtest.Must(t, err)
	t.Cleanup(f.Close)
	labtest.Must(t, f.Nodes[1].EnableIPv6())
	w, err := Open(t.Context(), f, func(_ int, edit func() Change) { edit() })
	labtest.Must(t, err)
	t.Cleanup(w.Close)
	return w, f.Nodes[1]
}

// ip carries out lines, many of which the kernel may refuse.
func ip(node *fabric.Node, lines ...string) {
	command := exec.Command("ip", "-force", "-batch", "-")
	command.Stdin = strings.NewReader(strings.Join(lines, "\n") + "\n")
	_ = node.Do(command.Run)
}

func randomChange(random *rand.Rand) string {
	pick := func(words ...string) string { return words[random.IntN(len(words))] }
	prefix, gateway := pick("0.0.0.0/0", "172.16.0.0/16", "172.16.0.1/32"), func() string { return pick("10.0.0.7", "10.0.0.8", "10.0.0.9") }
	if random.IntN(2) == 0 {
		prefix, gateway = pick("::/0", "fd07::/64", "fd07::1/128"), func() string { return pick("fe80::7", "fe80::8", "fe80::9") }
	}
	place := prefix + pick(" metric 5", " metric 9") + pick("", "", " table 66")
	verb := "route " + pick("add", "replace", "append", "del") + " "
	switch random.IntN(30) {
	case 0:
		return "link set wlan0 down\nlink set wlan0 up"
	case 1, 2:
		return "rule " + pick("add", "del") + " to " + pick("172.16.0.0/16", "172.16.0.1/32") + " table 66"
	case 3, 4:
		return "route " + pick("replace", "del") + pick(" unreachable ", " throw ") + place
	case 5, 6, 7, 8:
		return verb + place + " nexthop via " + gateway() + " dev wlan0 nexthop via " + gateway() + " dev wlan0"
	case 9, 10, 11:
		return "route del " + place
	}
	return verb + place + " via " + gateway() + " dev wlan0"
}

// kernelsGateways asks the kernel for the route that it would take.
func kernelsGateways(node *fabric.Node, to netip.Addr) (gateways []string) {
	routes, _ := node.Netlink.RouteGetWithOptions(to.AsSlice(), &netlink.RouteGetOptions{FIBMatch: true}) // there may be none
	for _, r := range routes {
		if r.Type == unix.RTN_UNICAST && r.Gw != nil {
			gateways = append(gateways, r.Gw.String())
		}
		for _, path := range r.MultiPath {
			gateways = append(gateways, path.Gw.String())
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(gateways)))
}

func ourGateways(tables *Tables, to netip.Addr) (gateways []string) {
	if route := tables.Lookup(to); route != nil {
		for _, hop := range route.Hops {
			gateways = append(gateways, hop.Gateway.String())
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(gateways)))
}

func TestTheCopyLeadsWhereTheKernelDoes(t *testing.T) {
	w, node := watched(t)
	var (
		random  = rand.New(rand.NewPCG(1, 2))
		done    []string
		several int
	)
	for range 200 {
		batch := []string{randomChange(random), randomChange(random), randomChange(random)}
		done = append(done, batch...)
		ip(node, batch...)
		w.Read()
		for _, text := range []string{"172.16.0.1", "172.16.0.2", "172.17.0.1", "fd07::1", "fd07::2", "fd08::1"} {
			to := netip.MustParseAddr(text)
			ours, theirs := ourGateways(&w.Tables[1], to), kernelsGateways(node, to)
			if !slices.Equal(ours, theirs) {
				t.Fatalf("for %v we have %v, and the kernel %v, after:\n%s", to, ours, theirs, strings.Join(done[max(0, len(done)-30):], "\n"))
			}
			several += len(ours) / 2
		}
	}
	if several < 20 || w.Lost() > 0 || w.Tables[0].Lookup(netip.MustParseAddr("172.17.0.1")) != nil {
		t.Errorf("%d routes had several paths, and notices were lost %d times", several, w.Lost())
	}
}

func TestLostNoticesAreCountedAndMadeGood(t *testing.T) {
	w, node := watched(t)
	labtest.Must(t, unix.SetsockoptInt(w.fd, unix.SOL_SOCKET, unix.SO_RCVBUF, 4096))
	var lines []string
	for i := range 200 {
		lines = append(lines, fmt.Sprintf("route add 172.16.0.%d via 10.0.0.7", i))
	}
	ip(node, lines...)
	w.Read()
	if w.Lost() != 1 || w.Tables[1].Lookup(netip.MustParseAddr("172.16.0.199")) == nil {
		t.Errorf("notices were lost %d times", w.Lost())
	}
}
