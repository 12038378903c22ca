// Package routers starts a lab's router processes, and speaks to each over its feed.
package routers

import (
	"context"
	"errors"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/fabric"
	"testbed/internal/linux/procs"
	"testbed/internal/model/ip"
	"testbed/internal/model/mesh"
	"testbed/internal/node/feed"
	"testbed/internal/node/labtime"
	"testbed/routing"
)

// A Router is one node's. It outlasts its process, which can be started again if it dies.
type Router struct {
	// Page holds the node's readings until Close.
	Page *feed.Page

	spec               Spec
	slot               *feed.Slot
	pageFile, slotFile *os.File
	process            atomic.Pointer[process]
	missed             atomic.Uint64
	reports

	switching sync.Mutex
	on        bool
}

// A Log takes what a router prints.
type Log interface {
	io.Writer
	// Head is the start of that.
	Head() string
}

// A Spec says how to start a router.
type Spec struct {
	Program   string
	Arguments []string
	Namespace *fabric.Namespace
	Mesh      *mesh.Table
	Node      int
	Protocol  routing.Definition
	Clock     *os.File
	Stepped   bool
	Locates   bool // its protocol asks where other nodes are
	Log       Log
	// Found is called, on the router's own goroutine, with the time that each discovery took.
	Found func(time.Duration)
	// Dropped is called, on the router's own goroutine, for each data packet that it gives up.
	Dropped func(ip.Packet, routing.DropReason)
	// Said is called there too, for a line of its protocol's log or for its panic.
	Said func(kind feed.Kind, at time.Duration, line string)
	// Told is called after each message that is sent to it.
	Told func()
	// Watch is given each descriptor that the clock is to be held for, which is closed afterwards.
	Watch func(fd int) error
	// Recall is called there too, when the router wants back what is queued for a next hop.
	Recall func(nextHop routing.Addr)
	// Died is called there too, when its process ends with no last report.
	Died func(how string)
}

// Start returns once a router has prepared its node, and waits to be switched on.
func Start(ctx context.Context, spec Spec) (_ *Router, err error) {
	r := &Router{spec: spec, reports: reports{reported: make(chan struct{}), shown: make(chan struct{})}}
	r.Page, r.pageFile, err = feed.NewPage(spec.Mesh, spec.Node, spec.Locates)
	if err != nil {
		return nil, err
	}
	r.slot, r.slotFile, err = feed.NewSlot(spec.Mesh.Nodes[spec.Node].Address)
	if err != nil {
		return nil, errors.Join(err, r.Page.Close(), r.pageFile.Close())
	}
	p, err := r.launch(ctx)
	if err != nil {
		r.closePages()
		return nil, err
	}
	r.process.Store(p)
	return r, nil
}

// Restart gives a router that has died a new process, which is on or off as the old one would be by now.
func (r *Router) Restart(ctx context.Context) error {
	r.carryOver()
	r.slot.Publish(feed.Progress{Due: labtime.Never})
	p, err := r.launch(ctx, "--restarted")
	if err != nil {
		return err
	}
	r.switching.Lock()
	defer r.switching.Unlock()
	_ = r.process.Swap(p).conn.Close() // nobody reads it
	r.carryOver()                      // a poll meanwhile went to the dead one
	if r.on {
		r.send([]byte{byte(feed.Start)})
	}
	return nil
}

// send never blocks: the medium's thread calls it.
func (r *Router) send(message []byte) {
	p := r.process.Load()
	_ = p.raw.Control(func(fd uintptr) { // a closed feed belongs to a router that is known to be dead
		if err := unix.Send(int(fd), message, unix.MSG_DONTWAIT|unix.MSG_NOSIGNAL); errors.Is(err, unix.EAGAIN) {
			r.missed.Add(1)
		} else if err == nil && feed.Kind(message[0]).HoldsClock(r.spec.Stepped) {
			p.sent.Add(1)
		}
	})
	r.spec.Told()
}

// Switch turns the router's protocol on or off. It is off until time 0.
func (r *Router) Switch(on bool) {
	r.switching.Lock()
	defer r.switching.Unlock()
	r.on = on
	r.send([]byte{byte(map[bool]feed.Kind{true: feed.Start, false: feed.Off}[on])})
}

// TransmitFailed tells the router of a unicast that did not arrive.
func (r *Router) TransmitFailed(packet routing.Packet, nextHop routing.Addr, place int) {
	if len(r.spec.Mesh.Nodes[r.spec.Node].Interfaces) > 1 {
		r.send(append(nextHop.Append([]byte{byte(feed.Missed)}), byte(place)))
	}
	r.send(feed.EncodeFailed(feed.Failed, packet, nextHop))
}

// Recalled hands the router a packet that was taken out of its queue.
func (r *Router) Recalled(packet routing.Packet, nextHop routing.Addr) {
	r.send(feed.EncodeFailed(feed.Taken, packet, nextHop))
}

// Heard implements routing.Watcher.
func (r *Router) Heard(f routing.Frame) { r.send(feed.EncodeHeard(f)) }

// Finished implements routing.Watcher.
func (r *Router) Finished(o routing.Outcome) { r.send(feed.EncodeFinished(o)) }

// PID is the router's process id.
func (r *Router) PID() int { return r.process.Load().command.Process.Pid }

// Up reports whether the process is running.
func (r *Router) Up() bool { return r.process.Load().running() }

// Dead reports whether the process has ended unasked.
func (r *Router) Dead() bool {
	p := r.process.Load()
	return !p.running() && !p.dismissed.Load()
}

// Changed is what a signal has done to the process since the last call.
func (r *Router) Changed() procs.Change {
	if !r.Up() {
		return procs.Unchanged
	}
	return procs.Changed(r.PID())
}

// Close releases a router that has exited.
func (r *Router) Close() {
	_ = r.process.Load().conn.Close() // nobody reads it
	r.closePages()
}

func (r *Router) closePages() {
	_ = errors.Join(r.Page.Close(), r.slot.Close(), r.pageFile.Close(), r.slotFile.Close()) // they are only memory
}
