// Package pace keeps a lab's clock from running ahead of the work that is still to be done.
//
// A Pacer lets time flow. Everything that is due has a deadline a little after it, and the clock's limit is the earliest
// deadline. A Stepper moves time only when nothing has work, and then straight to whatever is next.
package pace

import (
	"time"

	"testbed/internal/model/forward"
	"testbed/internal/model/mac"
	"testbed/internal/node/labtime"
)

// How late each kind of work may run, in lab time.
const (
	// Window is for broadcasts and timers. Routers replay them at their own times, so only what they send is late, and
	// protocols spread that by more on purpose.
	Window = 5 * time.Millisecond
	// prompt is for work that a packet waits on at every hop: a unicast, a packet with no route, a failed transmission.
	// It is about what an idle host takes to wake a process.
	prompt = 150 * time.Microsecond
	// The medium's own thread has more during a flood, when it has much to write. At other times a busy host would use
	// all of that, at every hop of every packet.
	quietSlack, floodSlack = 250 * time.Microsecond, 2 * time.Millisecond
)

// In wall time.
const (
	renewal    = 2 * time.Millisecond // between surveys of a quiet lab
	firstNudge = 5 * time.Millisecond
	// Patience is how long the lab waits while no router makes progress.
	Patience = time.Second
)

// A Pacer sets the limit of a lab's clock. Follow, Hold and WatchInput are for set-up. After that, only whoever holds the
// medium may call its methods; GivenUp and Stir are for anyone.
type Pacer struct {
	keeper    *labtime.Keeper
	followers []follower // by node
	holds     []*Hold
	inputs    *inputs
	stirred   stirred
	readWall  func() labtime.Wall
	spacing   time.Duration // the least wall time between surveys

	surveyed labtime.Wall
	moved    labtime.Wall  // when the clock was last seen to have
	deadline time.Duration // the earliest
	alarm    time.Duration // the next timer of any router
	busy     bool          // some router has work
	unread   bool          // a kernel may have just sent a frame, which the medium has yet to take in
	flooded  time.Duration // when a broadcast last woke a router
	stall    stall
}

// A stall is a time in which neither the clock nor any router that holds it has moved.
type stall struct {
	at      time.Duration
	holders int
	lasted  time.Duration
	nudgeAt time.Duration
}

// New makes a pacer for a lab of so many nodes.
func New(keeper *labtime.Keeper, nodes int) (*Pacer, error) {
	inputs, err := newInputs(nodes)
	if err != nil {
		return nil, err
	}
	// A survey reads every slot, and must not take more than a small share of a core.
	spacing := max(prompt, time.Duration(nodes)*600*time.Nanosecond)
	return &Pacer{keeper: keeper, followers: make([]follower, nodes), inputs: inputs, spacing: spacing, readWall: labtime.WallNow}, nil
}

// Close releases the pacer.
func (p *Pacer) Close() { p.inputs.close() }

// Follow has the clock wait for a node's router. Different nodes may be added at once.
func (p *Pacer) Follow(node int, router Router, rules forward.Rules) {
	f := &p.followers[node]
	f.router, f.rules, f.rung = router, rules, -1
}

// Delivering is told of a frame that is about to be written to a node, and that was due at a time.
func (p *Pacer) Delivering(wall labtime.Wall, due time.Duration, node int, frame *mac.Frame, addressing forward.Addressing) {
	f := &p.followers[node]
	if !f.wokenBy(frame, addressing) {
		p.unread = p.unread || addressing == forward.ToNode
		return
	}
	deadline := due + f.window()
	if addressing == forward.ToNode {
		deadline = due + prompt
	} else {
		p.flooded = due
	}
	f.expect(wall, deadline)
	p.tighten(deadline)
}

// Offered is told that an application has sent a packet, which a router or the medium has yet to take.
func (p *Pacer) Offered() { p.tighten(p.keeper.At(p.readWall()) + prompt) }

func (p *Pacer) tighten(deadline time.Duration) {
	p.busy = true
	if deadline < p.deadline {
		p.deadline = deadline
		p.keeper.Limit(p.readWall(), deadline)
	}
}

// Step renews the limit, given the medium's next event. It returns the wall time until it should be called again.
func (p *Pacer) Step(event time.Duration) time.Duration {
	wall := p.readWall()
	since := time.Duration(wall - p.surveyed)
	wait := p.spacing - since
	if wait <= 0 {
		p.surveyed, wait = wall, p.spacing
		now := p.keeper.At(wall)
		p.survey(wall, now, since)
		if !p.busy && p.deadline > now+renewal {
			wait = max(wait, min(renewal, p.alarm-now))
		}
		wait = max(wait, min(renewal, time.Duration(wall-p.moved)/4)) // a long hold means that the routers need the cores
	}
	wall = p.readWall()
	now, slack := p.keeper.At(wall), quietSlack
	if p.busy && now < p.flooded+Window {
		slack = floodSlack
	}
	limit := min(p.deadline, event+slack)
	if p.unread {
		limit, wait, p.unread = min(limit, now+slack), min(wait, prompt), false
	}
	p.keeper.Limit(wall, limit)
	if event <= max(p.deadline, now) {
		wait = min(wait, event-now)
	}
	return wait
}

// survey finds the earliest deadline, and wakes the routers whose timers are due.
func (p *Pacer) survey(wall labtime.Wall, now, since time.Duration) {
	if now != p.stall.at {
		p.moved = wall
	}
	p.deadline, p.alarm, p.busy = now+Window, labtime.Never, false
	for _, h := range p.holds {
		p.deadline = min(p.deadline, time.Duration(h.due.Load())+Window)
	}
	p.inputs.poll(func(node int) { p.followers[node].input = true })
	holders := 0
	for node := range p.followers {
		f := &p.followers[node]
		if f.router == nil {
			continue
		}
		working := f.review(now)
		if f.deadline > now && f.excused.Load() { // it has caught up
			f.excused.Store(false)
		}
		f.holding = false
		if working && !f.router.Up() {
			f.frames = f.frames[:0] // it will never hear them
			continue
		}
		if f.excused.Load() {
			continue
		}
		f.holding = f.deadline <= now
		if f.holding {
			holders++
		}
		p.deadline, p.busy = min(p.deadline, f.deadline), p.busy || working
		if !working {
			p.alarm = min(p.alarm, f.due)
		}
	}
	p.watchStall(wall, now, since, holders)
}

// watchStall nudges the routers that hold the clock, in case one waits for a frame that never reached it, and in the end
// gives up on them.
func (p *Pacer) watchStall(wall labtime.Wall, now, since time.Duration, holders int) {
	s := &p.stall
	if holders == 0 || now != s.at || holders < s.holders {
		*s = stall{at: now, holders: holders, nudgeAt: firstNudge}
		return
	}
	s.holders, s.lasted = holders, s.lasted+min(since, firstNudge) // a pause of the whole machine is no router's fault
	if s.lasted < min(s.nudgeAt, Patience) {
		return
	}
	s.nudgeAt *= 2
	for node := range p.followers {
		if f := &p.followers[node]; f.holding && s.lasted < Patience {
			f.router.Nudge(wall)
		} else if f.holding {
			f.excused.Store(true)
			f.givenUp.Store(true)
		}
	}
}

// GivenUp reports whether the clock has ever gone on without a node's router, and whether it still does.
func (p *Pacer) GivenUp(node int) (ever, still bool) {
	return p.followers[node].givenUp.Load(), p.followers[node].excused.Load()
}
