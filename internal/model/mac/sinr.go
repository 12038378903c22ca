package mac

import (
	"time"

	"testbed/internal/model/errorrate"
	"testbed/internal/model/reach"
	"testbed/units"
)

// SINR describes a receiver whose errors follow from the ratio of a frame's power to noise and all else on the air.
// Links must go as far as a frame is worth adding to that sum.
type SINR struct {
	Noise  units.Watts
	Detect units.Watts // from this power, alone or together, frames keep the channel busy
}

const (
	// LockRatio is the least SINR at which a preamble is found: 4 dB.
	LockRatio = 2.51188643150958
	// lockTime is how long that takes. A frame that begins meanwhile may prevent it, or take its place.
	lockTime = 4 * time.Microsecond
	// energyDetect is the power from which what is no frame keeps the channel busy: the standard's -62 dBm.
	energyDetect units.Watts = 6.309573444801933e-10
)

// summing is that receiver.
type summing struct {
	*dcf
	SINR
	curves []errorrate.Curve
	ears   []ear // by station
}

func newSumming(m *dcf) *summing {
	return &summing{m, *m.SINR, m.Curves(), make([]ear, len(m.stations))}
}

// An ear is what reaches one station. The ends of transmissions do not visit it, but for the one that it reads.
type ear struct {
	// others is all but that one, with those that end last first. Those that overlap it stay until it has ended.
	others  []arrival
	reading *transmission // nil if there is none
	power   units.Watts   // of that
	spoilt  bool          // by its link's own loss
}

type arrival struct {
	start, end time.Duration
	power      units.Watts
	jams       bool
}

func (e *ear) add(a arrival) {
	needed, i := a.start, len(e.others)
	if e.reading != nil {
		needed = e.reading.start
	}
	for i > 0 && e.others[i-1].end <= needed {
		i--
	}
	e.others = append(e.others[:i], a)
	for ; i > 0 && e.others[i-1].end < a.end; i-- {
		e.others[i], e.others[i-1] = e.others[i-1], a
	}
}

// around is the power of the others, after all that begins and ends at a time.
func (e *ear) around(at time.Duration) (frames, jammers units.Watts) {
	for _, a := range e.others {
		switch {
		case a.end <= at:
			return frames, jammers
		case a.start > at:
		case a.jams:
			jammers += a.power
		default:
			frames += a.power
		}
	}
	return frames, jammers
}

// busyUntil is when the other frames together fall under a power, or 0 if they are under it now.
func (e *ear) busyUntil(now time.Duration, least units.Watts) time.Duration {
	var sum units.Watts
	for i := 0; i < len(e.others) && e.others[i].end > now; i++ {
		if a := &e.others[i]; !a.jams {
			if sum += a.power; sum >= least {
				return a.end
			}
		}
	}
	return 0
}

func (r *summing) spread(t *transmission, row []reach.Link) {
	now, meters := t.start, r.config.Meters
	for i := range row {
		link := &row[i]
		if meters[link.To].Silent(now) {
			continue
		}
		s, e := &r.stations[link.To], &r.ears[link.To]
		if e.reading != nil && now-e.reading.start <= lockTime {
			r.relock(s, e, now, link.Power, false)
		}
		if link.InRange && r.lock(s, e, t, link) {
			r.sense(s, now, t.end)
			continue
		}
		e.add(arrival{start: now, end: t.end, power: link.Power})
		if until := e.busyUntil(now, r.Detect); until > s.carrierUntil {
			r.sense(s, now, until)
		}
	}
}

// lock reports whether a station begins to read a frame.
func (r *summing) lock(s *station, e *ear, t *transmission, link *reach.Link) bool {
	frames, jammers := e.around(t.start)
	free := e.reading == nil && t.start >= s.transmitUntil
	switch {
	case free && link.Power >= LockRatio*(r.Noise+frames+jammers):
		e.reading, e.power, e.spoilt = t, link.Power, r.chance(link.Loss)
		t.locked = append(t.locked, int32(link.To))
		return true
	case !t.isFor(s):
	case free && jammers > 0 && link.Power >= LockRatio*(r.Noise+frames):
		r.blameJammer(s, t)
	case !free || frames > 0:
		r.listener.Collided(s.id, t.frame)
	}
	return false
}

// relock gives up a frame that has only just begun, if a newcomer hides its preamble.
func (r *summing) relock(s *station, e *ear, now time.Duration, newcomer units.Watts, jams bool) {
	if frames, jammers := e.around(now); e.power >= LockRatio*(r.Noise+frames+jammers+newcomer) {
		return
	}
	if jams && e.reading.isFor(s) {
		r.blameJammer(s, e.reading)
	}
	r.abandon(s, e, !jams)
}

func (r *summing) abandon(s *station, e *ear, collided bool) {
	if collided && e.reading.isFor(s) {
		r.listener.Collided(s.id, e.reading.frame)
	}
	t := e.reading
	e.add(arrival{start: t.start, end: t.end, power: e.power})
	e.reading = nil
}

func (r *summing) deafen(s *station) {
	if e := &r.ears[s.id-r.config.First]; e.reading != nil {
		r.abandon(s, e, true)
	}
}

func (r *summing) disturb(s *station, t *transmission, power units.Watts) bool {
	e := &r.ears[s.id-r.config.First]
	if e.reading != nil && t.start-e.reading.start <= lockTime {
		r.relock(s, e, t.start, power, true)
	}
	e.add(arrival{t.start, t.end, power, true})
	_, jammers := e.around(t.start)
	return jammers >= energyDetect
}

func (r *summing) end(t *transmission, cutShort bool) {
	for _, station := range t.locked {
		s := &r.stations[station]
		if power, intact := r.read(s, t); intact && !cutShort && !r.silent(s.id) {
			r.take(s, t, power)
		}
	}
}

func (r *summing) read(s *station, t *transmission) (units.Watts, bool) {
	e := &r.ears[s.id-r.config.First]
	if e.reading != t {
		return 0, false
	}
	e.reading = nil
	if e.spoilt || !r.survives(s, e, t) {
		s.eifsUntil = max(s.eifsUntil, t.end+r.eifs)
		r.resume(s)
		return 0, false
	}
	if t.kind == data && t.to == s.id {
		frames, jammers := e.around(t.end - 1)
		t.from.noiseRise = float64(1 + (frames+jammers)/r.Noise)
	}
	return e.power, true
}

// What a frame's chance is worked out against.
type harm uint8

const (
	noiseAlone harm = iota
	framesToo
	jammersToo
)

// survives draws a frame's fate. The same draw tells what it would have survived.
func (r *summing) survives(s *station, e *ear, t *transmission) bool {
	worst := r.Noise
	for _, a := range e.others {
		if a.end > t.start {
			worst += a.power
		}
	}
	if float64(e.power/worst) >= max(r.curves[0].Clean, r.curves[t.rate].Clean) {
		return true
	}
	switch luck := r.random.ExpFloat64(); {
	case luck >= r.hazard(e, t, jammersToo):
		return true
	case !t.isFor(s) || worst == r.Noise:
	case r.Jammers != nil && luck >= r.hazard(e, t, framesToo):
		r.blameJammer(s, t)
	case luck >= r.hazard(e, t, noiseAlone):
		r.listener.Collided(s.id, t.frame)
	}
	return false
}

// hazard is minus the logarithm of a frame's chance. It goes piece by piece, from each change of the SINR to the next.
func (r *summing) hazard(e *ear, t *transmission, against harm) (hazard float64) {
	payload := t.start + r.Preamble + r.Header
	for from := t.start + r.Preamble; from < t.end; {
		rate, to, floor := t.rate, t.end, r.Noise
		if from < payload {
			rate, to = 0, payload
		}
		for _, a := range e.others {
			switch {
			case a.end <= from || against == noiseAlone || a.jams && against == framesToo:
			case a.start > from:
				to = min(to, a.start)
			default:
				to, floor = min(to, a.end), floor+a.power
			}
		}
		hazard += r.bitsIn(to-from, rate) * r.curves[rate].Hazard(float64(e.power/floor))
		from = to
	}
	return hazard
}
