package reqset

import (
	"encoding/binary"
	"math"
	"time"

	"testbed/routing"
	"testbed/routing/internal/srcroute"
	"testbed/units"
)

// A place is where a node was, and when by this node's clock. Clocks are not shared, so the wire has its age.
type place struct {
	at   units.Point
	time time.Duration
}

const placeSize = 12

func appendFloat(b []byte, v float64) []byte {
	return binary.BigEndian.AppendUint32(b, math.Float32bits(float32(v)))
}

// readFloats reads as many as b holds, all of which must be finite.
func readFloats(b []byte) ([]float64, error) {
	var values []float64
	for ; len(b) >= 4; b = b[4:] {
		v := float64(math.Float32frombits(binary.BigEndian.Uint32(b)))
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, srcroute.ErrMalformed
		}
		values = append(values, v)
	}
	return values, nil
}

func (p place) encode(now time.Duration) []byte {
	return appendFloat(appendFloat(appendFloat(nil, float64(p.at.X)), float64(p.at.Y)), (now - p.time).Seconds())
}

func decodePlace(b []byte, now time.Duration) (place, error) {
	v, err := readFloats(b)
	if err != nil || len(b) != placeSize || v[2] < 0 {
		return place{}, srcroute.ErrMalformed
	}
	return place{units.Point{X: units.Metres(v[0]), Y: units.Metres(v[1])}, now - units.Seconds(v[2])}, nil
}

// stampPlace has a request or a reply say where its source is.
func (r *router) stampPlace(p *srcroute.Packet) {
	if r.config.location {
		p.Put(optionPlace, place{r.host.Readings().Position, r.host.Now()}.encode(r.host.Now()))
	}
}

// notePlace remembers the place in an option, if it is fresher than the one known.
func (r *router) notePlace(node routing.Addr, option []byte) error {
	heard, err := decodePlace(option, r.host.Now())
	if known, ok := r.placeOf(node); err == nil && (!ok || heard.time > known.time) {
		r.places.Put(r.host.Now(), node, heard)
	}
	return err
}

func (r *router) placeOf(node routing.Addr) (place, bool) {
	p, known := r.places.Get(r.host.Now(), node)
	return p, known && r.host.Now()-p.time < r.config.placeTimeout
}

// stampZone gives a request the distance to beat: this node's from the target's last known place, and as far again
// as the target may have gone since.
func (r *router) stampZone(p *srcroute.Packet) {
	now := r.host.Now()
	if target, known := r.placeOf(p.Request.Target); known {
		distance := float64(r.host.Readings().Position.Distance(target.at)) + float64(r.config.maxSpeed)*(now-target.time).Seconds()
		p.Put(optionZone, appendFloat(target.encode(now), distance))
	}
}

// readZone reports whether this node is inside a request's zone, by the fresher of the request's place for the target
// and its own. A node that has none of its own does not apply the filter, as in the paper.
func (r *router) readZone(p *srcroute.Packet) (inside bool, err error) {
	b, found := p.Get(optionZone)
	if !found {
		return true, nil
	}
	values, err := readFloats(b)
	if err != nil || len(b) != placeSize+4 {
		return false, srcroute.ErrMalformed
	}
	if _, known := r.placeOf(p.Request.Target); !known {
		return true, nil
	}
	err = r.notePlace(p.Request.Target, b[:placeSize])
	target, _ := r.placeOf(p.Request.Target)
	return float64(r.host.Readings().Position.Distance(target.at)) < values[3], err
}
