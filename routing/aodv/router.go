package aodv

import (
	"errors"
	"slices"
	"time"

	"testbed/routing"
	"testbed/routing/hold"
	"testbed/routing/internal/flat"
	"testbed/routing/jitter"
	"testbed/routing/recent"
)

// Bounds on each table, far above what a real network needs, so that no flood can exhaust memory.
const (
	mostRoutes      = 16384
	mostNeighbours  = 2048
	mostRequests    = 16384
	mostDiscoveries = 1024
	mostCopies      = 4096
)

// A Router is one node's AODV.
type Router struct {
	realTime bool // timers are kept up to date, and not left to find out when they fire
	// acknowledged is true where a unicast that is not reported as failed has been acknowledged.
	acknowledged bool
	host         routing.Host
	config       *Config
	variant      Variant
	self         routing.Addr
	attack       *routing.Attack // nil on an honest node

	sequence  Sequence
	requestID uint32
	// quietUntil is the end of the wait after a restart (section 6.13).
	quietUntil time.Duration

	routes      flat.Map[routing.Addr, *route]
	neighbours  flat.Map[routing.Addr, *neighbour]
	discoveries map[routing.Addr]*discovery
	seen        recent.Table[requestKey, *Flood]
	blacklist   recent.Table[routing.Addr, struct{}]
	used        *recent.Table[routing.Addr, struct{}] // the destinations that data has gone to lately
	buffer      *hold.Buffer
	delayer     jitter.Delayer
	gathered    int  // copies of requests that are waiting to be settled
	latest      Copy // kept here because most copies are duplicates, and need no memory of their own

	requestLimit, errorLimit rateLimit

	helloTimer    routing.Timer
	lastBroadcast time.Duration
	activeUntil   time.Duration // the node is part of an active route until then
}

// never is a time long before the start.
const never = -1000 * time.Hour

// NewRouter makes a router. The config is shared, and must not change.
func NewRouter(host routing.Host, config *Config, variant Variant) *Router {
	r := &Router{
		host:          host,
		config:        config,
		variant:       variant,
		self:          host.Node().Address,
		attack:        routing.AttackOf(host),
		discoveries:   map[routing.Addr]*discovery{},
		seen:          *recent.New[requestKey, *Flood](config.pathDiscoveryTime(), mostRequests),
		blacklist:     *recent.New[routing.Addr, struct{}](config.blacklistTimeout(), mostNeighbours),
		used:          recent.New[routing.Addr, struct{}](config.ActiveRouteTimeout, mostRoutes),
		requestLimit:  rateLimit{perSecond: config.RequestRateLimit},
		errorLimit:    rateLimit{perSecond: config.ErrorRateLimit},
		lastBroadcast: never,
		realTime:      host.Node().RealTime,
	}
	r.acknowledged = config.LinkFeedback && host.Node().Senses&routing.SenseFailures != 0
	r.buffer = hold.New(host, config.buffer, r.resend)
	r.helloTimer = host.NewTimer(r.helloDue)
	return r
}

// Start implements routing.Protocol.
func (r *Router) Start() {
	if r.host.Node().Restarted {
		r.quietUntil = r.host.Now() + r.config.deletePeriod()
	}
	if r.config.Hello.unconditional() {
		r.helloTimer.Set(r.host.Now() + jitter.UpTo(r.host, r.config.HelloInterval))
	}
	r.attack.Flood(r.host, r.askForNobody)
}

// Stop implements routing.Protocol.
func (r *Router) Stop() { r.buffer.Close() }

// Receive implements routing.Protocol.
func (r *Router) Receive(m routing.Message) {
	if m.From == r.self {
		return
	}
	if err := r.dispatch(m); err != nil {
		r.host.Malformed()
	}
}

var errImpossible = errors.New("impossible address or hop count")

func (r *Router) dispatch(m routing.Message) error {
	if len(m.Payload) < ackSize {
		return errTooShort
	}
	if !m.From.Unicast() {
		return errImpossible
	}
	switch m.Payload[0] {
	case typeRequest:
		return r.receiveRequest(m)
	case typeReply:
		return r.receiveReply(m)
	case typeError:
		return r.receiveError(m)
	case typeAck:
		r.receiveAck(m.From)
		return nil
	}
	return errors.New("unknown message type")
}

func (r *Router) quiet() bool { return r.host.Now() < r.quietUntil }

func (r *Router) send(to routing.Addr, ttl int, payload []byte) {
	if to == routing.Broadcast {
		r.lastBroadcast = r.host.Now()
	}
	r.host.Send(routing.Message{To: to, TTL: uint8(ttl), Payload: payload})
}

// afterJitter delays a broadcast, so that neighbours prompted by the same event do not all send at once.
func (r *Router) afterJitter(broadcast func()) {
	if r.config.Jitter == 0 {
		broadcast()
		return
	}
	r.delayer.After(r.host, jitter.UpTo(r.host, r.config.Jitter), broadcast)
}

// A rateLimit allows so many events in any one second.
type rateLimit struct {
	perSecond int
	times     []time.Duration // of the latest events, oldest first
}

// next is the earliest time at which another event is allowed.
func (l *rateLimit) next() time.Duration {
	if len(l.times) < l.perSecond {
		return never
	}
	return l.times[0] + time.Second
}

func (l *rateLimit) record(now time.Duration) {
	if len(l.times) == l.perSecond {
		l.times = slices.Delete(l.times, 0, 1)
	}
	l.times = append(l.times, now)
}
