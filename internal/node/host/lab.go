package host

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/rawio"
	"testbed/internal/model/ethernet"
	"testbed/internal/node/feed"
	"testbed/internal/node/labtime"
	"testbed/routing"
	"testbed/units"
)

// openFeed joins the lab that started this router.
func (h *Host) openFeed() (err error) {
	if !h.options.Fed {
		return nil
	}
	shape := feed.Shape{Flat: !h.open(), Nodes: h.options.NetworkSize, Interfaces: len(h.links)}
	if h.page, err = feed.OpenPage(feed.PageFD, shape); err != nil {
		return err
	}
	if err := errors.Join(unix.Close(feed.PageFD), unix.SetNonblock(feed.SocketFD, true)); err != nil {
		return fmt.Errorf("opening the feed: %w", err)
	}
	rawio.Enlarge(feed.SocketFD, socketRoom)
	h.orders = make([]byte, 2*h.node.MTU)
	return h.loop.watch(feed.SocketFD, 0, func() { h.readFeed() })
}

// announce says that the router is ready. The lab watches the TUN device, to hold its clock for what falls into it.
// A stepped clock is held for everything.
func (h *Host) announce() {
	var inputs []byte
	if h.loop.time.Stepped() {
		inputs = unix.UnixRights(h.loop.inputs...)
	} else if h.joinsClock {
		inputs = unix.UnixRights(h.tun)
	}
	h.complain("writing to the lab", unix.Sendmsg(feed.SocketFD, []byte{byte(feed.Ready)}, inputs, nil, unix.MSG_NOSIGNAL))
}

// readFeed obeys one message, and reports whether there was any.
func (h *Host) readFeed() bool {
	n, err := rawio.Read(feed.SocketFD, h.orders)
	switch {
	case errors.Is(err, unix.EAGAIN):
		return false
	case n == 0: // the lab has died
		h.loop.end()
	default:
		h.obey(feed.Kind(h.orders[0]), h.orders[1:n])
	}
	return !h.loop.stopped
}

// on reports whether the protocol is running. A router that wakes late may find a packet beside the order to start
// that came before it, so one that is off reads its feed first.
func (h *Host) on() bool {
	for more := h.options.Fed; more && !h.protocol.On(); {
		more = h.readFeed()
	}
	return h.protocol.On()
}

func (h *Host) obey(kind feed.Kind, body []byte) {
	if kind.HoldsClock(h.loop.time.Stepped()) {
		h.loop.progress.Obeyed++
	}
	switch kind {
	case feed.Wake: // waking was all
	case feed.Nudge:
		if len(body) == 8 {
			if upTo := labtime.Wall(binary.BigEndian.Uint64(body)); h.loop.catchUp() {
				h.loop.progress.Heard = max(h.loop.progress.Heard, upTo)
			}
		}
	case feed.Start:
		h.protocol.Switch(true)
	case feed.Off:
		h.protocol.Switch(false)
		h.choice.Forget()
	case feed.Show:
		for _, message := range feed.EncodeTables(h.protocol.Tables()) {
			h.tell(message)
		}
	case feed.Missed:
		if len(body) == 5 && int(body[4]) < len(h.links) {
			h.choice.Failed(routing.ReadAddr(body), int(body[4]))
		}
	case feed.Failed:
		if packet, nextHop, ok := feed.DecodeFailed(body); ok {
			h.protocol.TransmitFailed(packet, nextHop)
		}
	case feed.Taken:
		if packet, nextHop, ok := feed.DecodeFailed(body); ok {
			h.protocol.Recalled(packet, nextHop)
		}
	case feed.Heard:
		if frame, ok := feed.DecodeHeard(body); ok {
			h.protocol.Heard(frame)
		}
	case feed.Finished:
		if outcome, ok := feed.DecodeFinished(body); ok {
			h.protocol.Finished(outcome)
		}
	case feed.Query:
		h.report(feed.Report)
	case feed.Stop:
		h.protocol.Stop()
		h.report(feed.Final)
		h.loop.end()
	}
}

// Recall implements routing.Recaller. Only a lab's queue gives packets back.
func (h *Host) Recall(nextHop routing.Addr) {
	if h.options.Fed {
		h.tell(nextHop.Append([]byte{byte(feed.Recall)}))
	}
}

// Discovered implements routing.Reporter. A lab is told at once, for its time series.
func (h *Host) Discovered(took time.Duration, found bool) {
	h.Router.Discovered(took, found)
	if found && h.options.Fed {
		h.tell(feed.EncodeLine(feed.Found, took, ""))
	}
}

// Locate implements routing.Locator. Only a lab tells.
func (h *Host) Locate(node routing.Addr) (at routing.Place, known bool) {
	if h.page == nil {
		return at, false
	}
	return h.page.Locate(node)
}

// ChannelBusy implements routing.ChannelSenser. Only a lab tells.
func (h *Host) ChannelBusy() bool { return h.page != nil && h.Now() < h.page.BusyUntil() }

// RateTo implements routing.RateReader. Only a lab tells.
func (h *Host) RateTo(neighbour netip.Addr, place int) units.BitRate {
	if h.page == nil {
		return 0
	}
	address := ethernet.TagOf(0).For(neighbour).Address()
	if place == routing.BestInterface {
		place = h.choice.For(address)
	}
	return h.page.Rate(place, address)
}

func (h *Host) report(kind feed.Kind) {
	known := h.protocol.Tables()
	h.Routes, h.Neighbours = known.Counts()
	counters := h.Router
	for _, fd := range []int{h.control, h.control6} {
		if fd >= 0 {
			counters.Missed += rawio.Drops(fd)
		}
	}
	counters.Missed += h.packetDrops()
	body, err := json.Marshal(&counters)
	h.complain("encoding a report", err)
	h.tell(append([]byte{byte(kind)}, body...))
}

func (h *Host) tell(message []byte) {
	if err := unix.Send(feed.SocketFD, message, unix.MSG_NOSIGNAL); err != nil {
		h.Missed++
		h.complain("writing to the lab", err)
	} else if feed.Kind(message[0]).HoldsClock(h.loop.time.Stepped()) {
		h.loop.progress.Asked++
	}
}
