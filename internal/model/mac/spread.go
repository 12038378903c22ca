package mac

import (
	"slices"
	"time"

	"testbed/internal/model/reach"
)

// This file is the simulator's innermost loops: the start and the end of a frame at each station, under the threshold.
// Each has a short way for the usual case, which a test holds to the general rule.

func (r *threshold) spread(t *transmission, row []reach.Link) {
	t.locked = slices.Grow(t.locked, len(row))
	for row = r.spreadToQuiet(t, row); len(row) > 0; row = r.spreadToQuiet(t, row[1:]) {
		r.spreadTo(t, &row[0])
	}
}

// spreadTo is the rule for any station.
func (r *threshold) spreadTo(t *transmission, link *reach.Link) {
	meter, s := &r.config.Meters[link.To], &r.stations[link.To]
	if meter.Silent(t.start) {
		return
	}
	meter.Receive(t.start, t.end)
	if s.phase == contending && s.startsBy(t.start+senseDelay) {
		r.arrive(s, t, link) // too late to stop it
		return
	}
	r.freeze(s)
	r.arrive(s, t, link)
	r.resume(s)
}

// spreadToQuiet is short for spreadTo, at most stations: the channel was quiet there, no back-off was being counted,
// and there is no loss to draw. It returns the row from the first that is otherwise. All that it calls is inlined.
func (r *threshold) spreadToQuiet(t *transmission, row []reach.Link) []reach.Link {
	m, now, end := r.dcf, t.start, t.end
	meters, stations := m.config.Meters, m.stations[:len(m.config.Meters)]
	locked, count := t.locked[:cap(t.locked)], len(t.locked)
	eifsEnd := [2]time.Duration{end + m.eifs, 0} // by whether the frame can be read
	for ; len(row) > 0; row = row[1:] {
		link := &row[0]
		meter, s, inRange := &meters[link.To], &stations[link.To], oneIf(link.InRange)
		if now <= s.carrierUntil || !meter.Ready(now) || inRange&oneIf(link.Loss > 0) != 0 {
			break
		}
		eifsUntil := max(s.eifsUntil, eifsEnd[inRange])
		countFrom := max(max(end, s.navUntil)+m.difs, eifsUntil)
		if s.slots != 0 || s.phase == contending {
			if now+senseDelay >= s.countFrom {
				break
			}
			if s.phase == contending && !s.timer.PutOff(countFrom+time.Duration(s.slots)*m.Slot) {
				break
			}
		}
		s.carrierUntil, s.eifsUntil, s.countFrom = end, eifsUntil, countFrom
		s.follow(t, link.Power, link.InRange)
		meter.ReceiveAfresh(now, end)
		locked[count] = int32(link.To)
		count += inRange
	}
	t.locked = t.locked[:count]
	return row
}

func (r *threshold) end(t *transmission, cutShort bool) {
	if cutShort {
		return
	}
	m := r.dcf
	allTake := m.adaptive != nil || t.kind == data && (t.to == Broadcast || m.config.Overhear || m.config.Watcher != nil)
	for _, station := range t.locked {
		s := &m.stations[station]
		if s.receiving != t || !s.readable || m.config.Meters[station].Silent(t.end) {
			continue
		}
		if allTake || t.to == s.id {
			m.take(s, t, s.power)
			continue
		}
		// Short for take, where the frame only sets the NAV.
		m.endEIFS(s, t)
		s.navUntil = max(s.navUntil, t.end+t.reserves)
		if s.countFrom = m.idleFrom(s); s.phase == contending {
			m.plan(s)
		}
	}
}

// oneIf spares a branch, where the answer cannot be predicted.
func oneIf(condition bool) (one int) {
	if condition {
		one = 1
	}
	return one
}
