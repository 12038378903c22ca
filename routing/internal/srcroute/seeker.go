package srcroute

import (
	"maps"
	"slices"
	"time"

	"testbed/routing"
	"testbed/routing/hold"
	"testbed/routing/jitter"
	"testbed/routing/recent"
)

// A Seeker is the send buffer and the route request table (sections 4.2, 4.3 and 8.2.1).
type Seeker struct {
	host   routing.Host
	config *Config
	// ask sends a discovery's request with the given number, from 0, and says how long to wait for a reply.
	ask func(target routing.Addr, attempt int) time.Duration

	buffer   *hold.Buffer
	searches map[routing.Addr]*search
	failed   *recent.Table[routing.Addr, int] // the attempts made in vain, so that the back-off goes on until a reply comes
	lastID   uint16
	seen     *recent.Table[requestKey, struct{}]
}

type search struct {
	started  time.Duration
	attempts int // of this search
	earlier  int // of failed ones before it
	timer    routing.Timer
}

type requestKey struct {
	initiator, target routing.Addr
	id                uint16
}

const (
	mostSearches = 1024
	mostRequests = 16384
	// Longer than any copy of a request can linger in queues.
	requestMemory = 30 * time.Second
)

// NewSeeker returns a node's seeker. send is given each packet that has waited, once its route is found.
func NewSeeker(host routing.Host, config *Config, ask func(target routing.Addr, attempt int) time.Duration, send func(routing.Packet)) *Seeker {
	return &Seeker{
		host: host, config: config, ask: ask, buffer: hold.New(host, config.buffer, send), searches: map[routing.Addr]*search{},
		failed: recent.New[routing.Addr, int](config.MaxRequestPeriod, mostSearches),
		seen:   recent.New[requestKey, struct{}](requestMemory, mostRequests),
		lastID: uint16(host.Rand().Uint32()), // so that a restarted node's requests are not taken for old ones
	}
}

// Seek holds a packet, and looks for its destination unless that is under way.
func (s *Seeker) Seek(packet routing.Packet) {
	target := packet.Destination()
	switch {
	case !target.Unicast() || target == s.host.Node().Address:
		s.host.Drop(packet, routing.NoRoute)
	case s.searches[target] != nil:
		s.buffer.Put(packet)
	case len(s.searches) >= mostSearches:
		s.host.Drop(packet, routing.BufferFull)
	default:
		s.buffer.Put(packet)
		earlier, _ := s.failed.Get(s.host.Now(), target)
		s.searches[target] = &search{started: s.host.Now(), earlier: earlier, timer: s.host.NewTimer(func() { s.advance(target) })}
		s.advance(target)
	}
}

func (s *Seeker) advance(target routing.Addr) {
	search := s.searches[target]
	if search.attempts > s.config.MaxRequestRexmt || !s.buffer.Holds(target) {
		s.end(target, false)
		s.failed.Put(s.host.Now(), target, search.earlier+search.attempts)
		s.buffer.Abandon(target)
		return
	}
	// The jitter keeps two discoveries that began together from colliding at every retry.
	wait := s.ask(target, search.earlier+search.attempts) + jitter.UpTo(s.host, s.config.BroadcastJitter)
	search.timer.Set(s.host.Now() + wait)
	search.attempts++
}

func (s *Seeker) end(target routing.Addr, found bool) {
	search := s.searches[target]
	search.timer.Stop()
	delete(s.searches, target)
	s.host.Discovered(s.host.Now()-search.started, found)
}

// Wanted lists the destinations being looked for, in order.
func (s *Seeker) Wanted() []routing.Addr { return slices.Sorted(maps.Keys(s.searches)) }

// Seeks reports whether any is.
func (s *Seeker) Seeks() bool { return len(s.searches) > 0 }

// Wants reports whether a destination is being looked for.
func (s *Seeker) Wants(target routing.Addr) bool { return s.searches[target] != nil }

// Found ends the search for a destination, if there is one, and releases the packets that waited for it. Each will be
// sent as so many frames.
func (s *Seeker) Found(target routing.Addr, frames int) {
	if s.Wants(target) {
		s.end(target, true)
		s.failed.Delete(target)
		s.buffer.Release(target, frames)
	}
}

// NewRequest returns a request from this node.
func (s *Seeker) NewRequest(target routing.Addr, ttl int) *Packet {
	s.lastID++
	p := Control(s.host.Node().Address, routing.Broadcast, uint8(ttl))
	p.Request = &Request{ID: s.lastID, Target: target}
	return p
}

// Seen reports whether this node has dealt with a request already, or is in its record.
func (s *Seeker) Seen(p *Packet) bool {
	self := s.host.Node().Address
	_, seen := s.seen.Get(s.host.Now(), requestKey{p.Source, p.Request.Target, p.Request.ID})
	return seen || p.Source == self || slices.Contains(p.Request.Record, self)
}

// Note records that this node has dealt with a request.
func (s *Seeker) Note(p *Packet) {
	s.seen.Put(s.host.Now(), requestKey{p.Source, p.Request.Target, p.Request.ID}, struct{}{})
}

// Extend adds this node to a request's record, unless the request may go no further.
func (s *Seeker) Extend(p *Packet) bool {
	if p.TTL <= 1 || len(p.Request.Record)+2 > s.config.MaxHops {
		return false
	}
	p.TTL--
	p.Request.Record = append(p.Request.Record, s.host.Node().Address)
	return true
}

// Close drops what is held, at the end of a run.
func (s *Seeker) Close() { s.buffer.Close() }

// NewReply returns a reply that offers a path to the node at its start.
func NewReply(from routing.Addr, path []routing.Addr) *Packet {
	p := Control(from, path[0], MostHops)
	p.Replies = [][]routing.Addr{path[1:]}
	return p
}
