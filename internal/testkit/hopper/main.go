// Hopper is a small distance-vector daemon, which stands in the tests for anybody's program in Go. It knows nothing of
// the testbed. Every two seconds or so it broadcasts what it can reach, and it forgets what it has not heard for seven.
package main

import (
	"log"
	"math/rand/v2"
	"net"
	"net/netip"
	"time"

	"github.com/vishvananda/netlink"
)

const (
	port             = 5200
	period, lifetime = 2 * time.Second, 7 * time.Second
	farthest         = 8
	entrySize        = 4 + 4 + 1 // a destination, the next hop, and the hops
)

type route struct {
	via   netip.Addr
	hops  byte
	heard time.Time
}

type advert struct {
	from    netip.Addr
	entries []byte
}

type daemon struct {
	link   netlink.Link
	self   netip.Addr
	routes map[netip.Addr]route
}

func must[T []netlink.Addr | *net.UDPConn](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	link, err := netlink.LinkByName("wlan0")
	if err != nil {
		log.Fatal(err)
	}
	own := must(netlink.AddrList(link, netlink.FAMILY_V4))[0]
	d := &daemon{link, netip.AddrFrom4([4]byte(own.IP.To4())), map[netip.Addr]route{}}
	conn, adverts := must(net.ListenUDP("udp4", &net.UDPAddr{Port: port})), make(chan advert)
	go func() { // it ends with the process
		for {
			data := make([]byte, 1500)
			if n, from, err := conn.ReadFromUDPAddrPort(data); err == nil {
				adverts <- advert{from.Addr(), data[:n]}
			}
		}
	}()
	for due := time.After(rand.N(period)); ; {
		select {
		case a := <-adverts:
			d.hear(a)
		case <-due:
			_, _ = conn.WriteToUDP(d.advertise(), &net.UDPAddr{IP: net.IPv4(10, 0, 255, 255), Port: port}) // the next may get through
			due = time.After(period*3/4 + rand.N(period/2))
		}
	}
}

func (d *daemon) advertise() []byte {
	entries := append(append(d.self.AsSlice(), d.self.AsSlice()...), 0)
	for to, r := range d.routes {
		if time.Since(r.heard) > lifetime {
			delete(d.routes, to)
			_ = netlink.RouteDel(d.inKernel(to, r))
		} else {
			entries = append(append(append(entries, to.AsSlice()...), r.via.AsSlice()...), r.hops)
		}
	}
	return entries
}

func (d *daemon) hear(a advert) {
	for rest := a.entries; len(rest) >= entrySize && a.from != d.self; rest = rest[entrySize:] {
		to, theirHop := netip.AddrFrom4([4]byte(rest)), netip.AddrFrom4([4]byte(rest[4:]))
		offered := route{a.from, rest[8] + 1, time.Now()}
		known, has := d.routes[to]
		if to == d.self || theirHop == d.self || offered.hops > farthest || has && known.via != a.from && known.hops <= offered.hops {
			continue
		}
		if d.routes[to] = offered; !has || known.via != a.from {
			_ = netlink.RouteReplace(d.inKernel(to, offered))
		}
	}
}

func (d *daemon) inKernel(to netip.Addr, r route) *netlink.Route {
	destination := &net.IPNet{IP: to.AsSlice(), Mask: net.CIDRMask(32, 32)}
	return &netlink.Route{LinkIndex: d.link.Attrs().Index, Dst: destination, Gw: r.via.AsSlice(), Flags: int(netlink.FLAG_ONLINK)}
}
