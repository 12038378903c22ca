package movement

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"testbed/internal/model/geo"
	"testbed/units"
)

// This file puts logs in order, and takes out the points that a receiver got wrong.

// A tally counts points, and keeps what is wrong with the first.
type tally struct {
	count, line int
	cause       error
}

func (t *tally) add(line int, cause error) {
	if t.count == 0 || line < t.line {
		t.line, t.cause = line, cause
	}
	t.count++
}

// skip is for a point of a kind that loggers write, any number of times.
func (b *logbook) skip(line int, cause error) { b.skipped.add(line, cause) }

// skipDamaged is for a point that cannot be read. If most are so, it is the file that is misunderstood.
func (b *logbook) skipDamaged(line int, cause error) {
	b.skipped.add(line, cause)
	b.damaged.add(line, cause)
}

func (b *logbook) skipWhere(l *log, cause error, bad func(f *fix) bool) {
	kept := l.fixes[:0]
	for i := range l.fixes {
		if f := &l.fixes[i]; bad(f) {
			b.skip(int(f.line), cause)
		} else {
			kept = append(kept, *f)
		}
	}
	l.fixes = kept
}

// tidy leaves only logs that have fixes, each in order of time, and says what it left out.
func (b *logbook) tidy() error {
	if b.damaged.count > int(b.added) {
		return b.fault(b.damaged.line, b.damaged.cause)
	}
	if b.logged {
		b.skipUnfixed()
	}
	for _, l := range b.logs {
		if b.logged {
			b.skipUnsetClock(l)
		}
		if b.anonymous {
			if err := b.checkOrder(l); err != nil {
				return err
			}
		}
		slices.SortStableFunc(l.fixes, func(a, b fix) int { return cmp.Compare(a.time, b.time) })
		if b.logged {
			b.skipLeaps(l)
		}
	}
	if b.skipped.count == 0 {
		return nil
	}
	isEmpty := func(l *log) bool { return len(l.fixes) == 0 }
	all, firstEmpty := slices.Clone(b.logs), slices.IndexFunc(b.logs, isEmpty)
	b.logs = slices.DeleteFunc(b.logs, isEmpty)
	if len(b.logs) == 0 {
		return b.fault(b.skipped.line, b.skipped.cause)
	}
	b.warn(b.skipped.line, "%d point(s) are skipped; the first is here: %w", b.skipped.count, b.skipped.cause)
	if firstEmpty >= 0 {
		l := all[firstEmpty]
		b.warn(l.Line, "%d node(s), first %.60s, have no good point, and are left out", len(all)-len(b.logs), l.Name)
	}
	return nil
}

// skipUnfixed takes out latitude 0, longitude 0, unless the file really is of that part of the ocean.
func (b *logbook) skipUnfixed() {
	var (
		zero      geo.Position
		near, far int
	)
	for _, l := range b.logs {
		for i := range l.fixes {
			if at := l.fixes[i].position(); !at.Near(zero) {
				far++
			} else if at != zero {
				near++
			}
		}
	}
	if far <= near {
		return
	}
	cause := errors.New("latitude 0, longitude 0 is what a logger writes when it has no fix")
	for _, l := range b.logs {
		b.skipWhere(l, cause, func(f *fix) bool { return f.position() == zero })
	}
}

// skipUnsetClock takes out the points that are a year or more from all the rest. A receiver that has not yet learnt
// the date writes 1970, 1980 or 2000.
func (b *logbook) skipUnsetClock(l *log) {
	const year = 365 * 24 * time.Hour
	times := make([]time.Duration, len(l.fixes))
	for i := range l.fixes {
		times[i] = l.fixes[i].time
	}
	slices.Sort(times)
	first, last := len(times)/2, len(times)/2
	for first > 0 && times[first]-times[first-1] < year {
		first--
	}
	for last+1 < len(times) && times[last+1]-times[last] < year {
		last++
	}
	if 2*(last-first+1) > len(times) {
		cause := errors.New("its date is a year or more from the others'")
		b.skipWhere(l, cause, func(f *fix) bool { return f.time < times[first] || f.time > times[last] })
	}
}

// checkOrder takes one node's rows, oldest or newest first, and refuses what seems to be several nodes'.
func (b *logbook) checkOrder(l *log) error {
	late := lateFixes(l.fixes)
	if late.count == 0 {
		return nil
	}
	slices.Reverse(l.fixes)
	if backwards := lateFixes(l.fixes); backwards.count < late.count {
		late = backwards
	} else {
		slices.Reverse(l.fixes)
	}
	switch {
	case late.count == 0:
	case b.logged && late.count <= max(1, len(l.fixes)/10):
		b.warn(late.line, "%d row(s), first this one, are out of order, and are sorted by time; several nodes "+
			"need a column id", late.count)
	default:
		return b.fault(late.line, errors.New("the time goes back; a table of several nodes needs a column id"))
	}
	return nil
}

// lateFixes counts those that come after a later one.
func lateFixes(fixes []fix) (late tally) {
	var latest time.Duration
	for i, f := range fixes {
		if f.time < latest || i > 0 && f.time == latest && fixes[i-1].time < latest {
			late.add(int(f.line), nil)
		}
		latest = max(latest, f.time)
	}
	return late
}

// skipLeaps works outwards from the middle of a track, and takes out the points that nothing on Earth could have
// reached. If those are half or more, there is no telling which are the bad ones.
func (b *logbook) skipLeaps(l *log) {
	if len(l.fixes) < 3 {
		return
	}
	leaps, middle := map[int32]bool{}, l.middle()
	for _, step := range []int{1, -1} {
		good := &l.fixes[middle]
		for i := middle + step; i >= 0 && i < len(l.fixes); i += step {
			if f := &l.fixes[i]; isLeap(good, f) {
				leaps[f.number] = true
			} else {
				good = f
			}
		}
	}
	if len(leaps) > 0 && 2*len(leaps) < len(l.fixes) {
		cause := errors.New("it is too far from the points around it, at over 1 km/s")
		b.skipWhere(l, cause, func(f *fix) bool { return leaps[f.number] })
	}
}

func isLeap(from, to *fix) bool {
	const (
		fastest                = 1000 // m/s
		slack     units.Metres = 1000
		perDegree              = 112e3 // metres, at the most
	)
	allowed := slack + units.Metres(fastest*(to.time-from.time).Abs().Seconds())
	atMost := units.Metres(perDegree * (math.Abs(to.first-from.first) + math.Abs(to.second-from.second)))
	return atMost > allowed && from.position().Distance(to.position()) > allowed
}

// middle is the fix nearest to the median latitude and longitude.
func (l *log) middle() (nearest int) {
	latitudes, longitudes := make([]float64, len(l.fixes)), make([]float64, len(l.fixes))
	for i, f := range l.fixes {
		latitudes[i], longitudes[i] = f.first, f.second
	}
	slices.Sort(latitudes)
	slices.Sort(longitudes)
	latitude, longitude := latitudes[len(l.fixes)/2], longitudes[len(l.fixes)/2]
	away := func(i int) float64 {
		return math.Abs(l.fixes[i].first-latitude) + math.Abs(l.fixes[i].second-longitude)
	}
	for i := range l.fixes {
		if away(i) < away(nearest) {
			nearest = i
		}
	}
	return nearest
}
