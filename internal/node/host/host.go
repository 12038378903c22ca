// Package host runs a routing protocol on a stock Linux kernel.
//
// The kernel forwards. The network's prefix is routed to a TUN device, where packets with no host route fall and
// reach the protocol. One goroutine at a time runs it, so it needs no locks.
package host

import (
	"cmp"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/rawio"
	"testbed/internal/model/counters"
	"testbed/internal/model/forward"
	"testbed/internal/model/ip"
	"testbed/internal/model/onoff"
	"testbed/internal/model/seed"
	"testbed/internal/node/feed"
	"testbed/routing"
)

// Options say what to run, and where.
type Options struct {
	Interfaces        []routing.Interface // by name, and whether they are wired
	Announces         []netip.Prefix
	Prefix            netip.Prefix // of the whole network, or 0.0.0.0/0; by default the first interface's
	Protocol          routing.Definition
	Config            routing.Config
	Flooding          routing.Flooding // may be nil
	Attack            *routing.Attack  // may be nil
	Seed              uint64
	NetworkSize       int
	Restarted         bool
	LogFrom, LogUntil time.Duration // when the protocol's lines are shown
	Fed               bool          // a lab has passed the descriptors of package feed
}

// A Host is the routing.Host of a Linux machine.
type Host struct {
	counters.Router
	options  Options
	node     routing.Node
	rules    forward.Rules
	random   *rand.Rand
	protocol *onoff.Router

	loop      *loop
	netlink   *netlink.Handle
	links     []netlink.Link // as in the rules
	choice    *forward.Choice
	claims    bool // what has no route falls into the TUN device
	tunIndex  int
	installed map[routing.Addr]routing.Addr
	following map[netip.Prefix]routing.Addr // the next hops of the routes that take the best interface
	met       map[meeting]bool              // the next hops that the router has itself told the kernel of

	control, control6, raw, tun int
	observer                    observer
	packets                     packetTap
	page                        *feed.Page // nil outside a lab
	joinsClock                  bool       // a lab has passed its clock
	orders                      []byte     // room for one message of the feed

	undo       []func() // run last to first
	complained map[string]bool
	fault      error // the protocol's panic
}

// Open prepares the interface. On error it leaves everything as it was.
func Open(options Options) (_ *Host, err error) {
	h := &Host{
		options: options, installed: map[routing.Addr]routing.Addr{}, following: map[netip.Prefix]routing.Addr{},
		met: map[meeting]bool{}, control: -1, control6: -1,
		complained: map[string]bool{}, joinsClock: options.Fed && rawio.IsShared(feed.ClockFD),
	}
	defer func() {
		if err != nil {
			h.Close()
		}
	}()
	h.node = routing.Node{NetworkSize: options.NetworkSize, Restarted: options.Restarted, Senses: routing.SenseQueue, RealTime: true}
	if options.Fed {
		h.node.Senses = routing.SenseAll | routing.SenseLocations
	}
	if options.NetworkSize > 0 {
		h.node.Senses |= routing.SenseNetworkSize
	}
	needs := options.Config.Needs()
	if options.Flooding != nil {
		needs |= options.Flooding.Needs()
	}
	if lacking := needs &^ h.node.Senses; lacking != 0 {
		return nil, fmt.Errorf("%s needs a reading that this host does not give: %v (a testbed lab feeds them all, and --nodes gives the size)",
			options.Protocol.Name, lacking)
	}
	if key := routing.RecallSetting(options.Config); key != "" && !options.Fed {
		return nil, fmt.Errorf("%s takes packets back out of the interface queue, which only a testbed lab allows", key)
	}
	if routing.Watches(options.Config) && !options.Fed {
		return nil, fmt.Errorf("%s overhears frames and learns their tries, which only a testbed lab tells", options.Protocol.Name)
	}
	for _, step := range []func() error{
		h.openLoop, h.findInterfaces, h.openTime, h.openControl, h.openControl6,
		h.openTUN, h.tuneKernel, h.claimRoutes, h.claimBroadcasts, h.openDataPath, h.openFeed,
	} {
		if err := step(); errors.Is(err, unix.EPERM) || errors.Is(err, unix.EACCES) {
			return nil, fmt.Errorf("%w; a router needs root, or CAP_NET_ADMIN, CAP_NET_RAW and CAP_NET_BIND_SERVICE", err)
		} else if err != nil {
			return nil, err
		}
	}
	h.random = seed.Stream(options.Seed, seed.Routing, int(h.node.Address))
	h.protocol = onoff.New(options.Config, h, h.rules, h.panicked)
	h.protocol.Flooding, h.protocol.Attack = options.Flooding, options.Attack
	return h, nil
}

// Run serves until Stop, or until the lab ends.
func (h *Host) Run() error {
	if h.options.Fed {
		h.announce()
	} else {
		h.protocol.Switch(true)
	}
	err := h.loop.run()
	return cmp.Or(h.fault, err)
}

// Stop ends Run. It may be called from any goroutine.
func (h *Host) Stop() { h.loop.stop() }

// Close puts the kernel back as it was found.
func (h *Host) Close() {
	for _, undo := range slices.Backward(h.undo) {
		undo()
	}
	h.undo = nil
}

func (h *Host) closeLater(fd int) { h.undo = append(h.undo, func() { _ = unix.Close(fd) }) }

// complain logs the first failure of each kind, so that a fault at every packet cannot fill a disk.
func (h *Host) complain(doing string, err error) {
	if err != nil && !h.complained[doing] {
		h.complained[doing] = true
		log.Printf("%s: %v (further failures of this kind are not logged)", doing, err)
	}
}

// Node implements routing.Host.
func (h *Host) Node() routing.Node { return h.node }

// Now implements routing.Host.
func (h *Host) Now() time.Duration { return h.loop.clock.Now() }

// NewTimer implements routing.Host.
func (h *Host) NewTimer(run func()) routing.Timer { return h.loop.clock.NewTimer(run) }

// Rand implements routing.Host.
func (h *Host) Rand() *rand.Rand { return h.random }

// Readings implements routing.Host.
func (h *Host) Readings() routing.Readings {
	readings := routing.Readings{Queued: -1}
	if h.page != nil {
		readings = h.page.Readings()
	}
	if readings.Queued < 0 {
		readings.Queued, readings.QueueSize = h.fullestQueue()
	}
	return readings
}

// Drop implements routing.Host.
func (h *Host) Drop(packet routing.Packet, why routing.DropReason) { h.lose(ip.Packet(packet), why) }

func (h *Host) lose(packet ip.Packet, why routing.DropReason) {
	if h.options.Fed {
		h.tell(feed.EncodeDropped(packet, why))
	}
}
