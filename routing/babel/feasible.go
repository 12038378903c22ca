package babel

import "time"

// A source is the feasibility distance for one origin of a prefix: the best that this node has announced for it.
type source struct {
	origin routerID
	seqno  seqno
	metric metric
	until  time.Duration
}

// mostSources is of one prefix. Routes from any further origin are unfeasible until one of them lapses.
const mostSources = 64

func (d *destination) source(origin routerID) *source {
	for i := range d.sources {
		if d.sources[i].origin == origin {
			return &d.sources[i]
		}
	}
	return nil
}

// feasible is the condition of section 3.5.1: a neighbour whose distance is strictly better than any that this node has
// announced cannot be routing through it.
func (d *destination) feasible(origin routerID, number seqno, advertised metric) bool {
	s := d.source(origin)
	if s == nil {
		return len(d.sources) < mostSources
	}
	return s.beatenBy(number, advertised)
}

func (s *source) beatenBy(number seqno, m metric) bool {
	return s.seqno.before(number) || s.seqno == number && m < s.metric
}

func (route *route) feasible() bool {
	return route.destination.feasible(route.origin, route.seqno, route.advertised)
}

// noteAnnounced is for before a route is announced (section 3.7.3).
func (r *router) noteAnnounced(route *route) {
	d := route.destination
	announced := source{route.origin, route.seqno, route.metric, r.host.Now() + r.config.sourceLifetime()}
	switch s := d.source(route.origin); {
	case s == nil:
		d.sources = append(d.sources, announced)
	case s.beatenBy(route.seqno, route.metric):
		*s = announced
	default:
		s.until = announced.until
	}
}
