package movement

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"testbed/internal/input/tcl"
	"testbed/internal/model/mobility"
)

// This file reads SUMO's floating car data as a table, from SUMO itself or from its xml2csv.py. As in the XML, a
// vehicle is there only in the time steps that have it.

// A kindColumns is where a table has the vehicles, the persons or the containers.
type kindColumns struct {
	*layout
	kind  string
	speed int // counted from 0; negative if there is none
}

// kinds lists those whose name stands before some headings, as in person_x.
func (l *layout) kinds() (kinds []kindColumns) {
	for _, kind := range sumoKinds {
		names := make([]string, len(l.names))
		for i, name := range l.names {
			if strings.HasPrefix(headingOf(name), kind) {
				names[i] = strings.TrimPrefix(headingOf(name), kind)
			} else if i+1 == l.at[timeColumn] {
				names[i] = name
			}
		}
		if own := newLayout(l.separator, names); own.has(timeColumn, idColumn, xColumn, yColumn) {
			own.names = l.names
			kinds = append(kinds, kindColumns{own, kind, slices.Index(names, "speed")})
		}
	}
	return kinds
}

func (l *layout) column(heading string) int {
	return slices.IndexFunc(l.names, func(name string) bool { return headingOf(name) == heading })
}

// isSUMO also knows the plain headings of --output.column-header, by the columns that no other program has together.
func (l *layout) isSUMO() bool {
	if !l.has(timeColumn) {
		return false
	}
	onRoads := l.column("angle") >= 0 && l.column("pos") >= 0 && (l.column("lane") >= 0 || l.column("edge") >= 0)
	return l.has(idColumn, xColumn, yColumn) && (onRoads || l.column("timesteptime") >= 0) || len(l.kinds()) > 0
}

// A sighting is a vehicle in a time step. One with no track stands for a step with no vehicle.
type sighting struct {
	time  time.Duration
	track *fcdTrack
	place mobility.Place
	speed float64
	line  int
}

type stepReader struct {
	*tableReader
	fcd       fcdReader
	kinds     []kindColumns
	times     calendar
	sightings []sighting
}

func (t *tableReader) readSteps(text string) error {
	s := stepReader{tableReader: t, fcd: fcdReader{reading: t.reading, byID: map[[2]string]*fcdTrack{}}, kinds: t.kinds()}
	if s.kinds == nil {
		if !t.has(timeColumn, idColumn) {
			return t.fault(t.header, errors.New("a table of time steps needs the columns time and id"))
		}
		s.kinds = []kindColumns{{t.layout, sumoKinds[0], t.column("speed")}}
	}
	const mostRoom = 2 << 20 // rows; the lines may all be blank
	s.sightings = make([]sighting, 0, min(strings.Count(text, "\n")+1, mostRoom))
	if err := t.eachRow(text, s.row); err != nil {
		return err
	}
	slices.SortStableFunc(s.sightings, func(a, b sighting) int { return cmp.Compare(a.time, b.time) })
	err := s.takeSteps()
	s.fcd.finish()
	return err
}

func (s *stepReader) row(cells []string, line int) error {
	before := len(s.sightings)
	for _, columns := range s.kinds {
		id := columns.cell(cells, idColumn)
		if id+columns.cell(cells, s.first)+columns.cell(cells, s.second) == "" {
			continue
		}
		f, err := s.fixOf(columns.layout, cells, line)
		if err != nil {
			return err
		}
		seen := sighting{time: f.time, line: line}
		var placeErr error
		seen.place, placeErr = s.locate(&f)
		seen.track, err = s.fcd.trackOf(columns.kind, id, line)
		if err = cmp.Or(placeErr, err, s.times.add(f.time, f.dated)); err != nil {
			return err
		}
		if columns.speed >= 0 && columns.speed < len(cells) {
			seen.speed, _ = tcl.Number(strings.Replace(cells[columns.speed], ",", ".", 1)) // it may be left out
		}
		s.sightings = append(s.sightings, seen)
	}
	if len(s.sightings) > before {
		return nil
	}
	at, dated, err := parseTime(strings.Replace(s.cell(cells, timeColumn), ",", ".", 1), s.unit)
	s.sightings = append(s.sightings, sighting{time: at, line: line})
	return cmp.Or(err, s.times.add(at, dated))
}

// takeSteps puts back the first of the steps with no vehicle, which SUMO's own tables leave out.
func (s *stepReader) takeSteps() error {
	length := s.stepLength()
	whole := slices.ContainsFunc(s.sightings, func(seen sighting) bool { return seen.track == nil }) // xml2csv.py's
	stays := func(seen sighting) bool { return seen.track != nil && seen.track.on }
	for rest := s.sightings; len(rest) > 0; {
		size := 1
		for size < len(rest) && rest[size].time == rest[0].time {
			size++
		}
		step, at := rest[:size], rest[0].time-s.times.first
		if !whole && s.fcd.step > 0 && at-s.fcd.time > length*3/2 && !slices.ContainsFunc(step, stays) {
			_ = s.takeStep(s.fcd.time+length, nil) // only a sighting can be at fault
		}
		if err := s.takeStep(at, step); err != nil {
			return err
		}
		rest = rest[size:]
	}
	return nil
}

func (s *stepReader) stepLength() (shortest time.Duration) {
	for i := 1; i < len(s.sightings); i++ {
		if gap := s.sightings[i].time - s.sightings[i-1].time; gap > 0 {
			shortest = min(cmp.Or(shortest, gap), gap)
		}
	}
	return shortest
}

func (s *stepReader) takeStep(at time.Duration, sightings []sighting) error {
	s.fcd.step++
	s.fcd.time = at
	for _, seen := range sightings {
		if t := seen.track; t == nil || t.step == s.fcd.step && t.place == seen.place { // the same row again
			continue
		}
		if err := s.fcd.see(seen.track, seen.place, seen.speed); err != nil {
			return s.fault(seen.line, err)
		}
	}
	s.fcd.endStep()
	return nil
}

// warnOfSteps speaks up for a plain table that has a row for each node in each step, but some nodes in only some steps.
func (b *logbook) warnOfSteps() {
	const fewestSteps = 10
	var (
		begins, ends   time.Duration
		gaps           = map[time.Duration]int{}
		all, commonest int
	)
	moving := slices.DeleteFunc(slices.Clone(b.logs), func(l *log) bool { return len(l.fixes) < 2 })
	if len(moving) < 2 {
		return
	}
	begins = moving[0].fixes[0].time
	for _, l := range moving {
		begins, ends = min(begins, l.fixes[0].time), max(ends, l.fixes[len(l.fixes)-1].time)
		for i, f := range l.fixes[1:] {
			gap := (f.time - l.fixes[i].time).Round(time.Millisecond)
			gaps[gap]++
			all, commonest = all+1, max(commonest, gaps[gap])
		}
	}
	passing := slices.DeleteFunc(moving, func(l *log) bool {
		return l.fixes[0].time == begins && l.fixes[len(l.fixes)-1].time == ends
	})
	if len(passing) > 0 && all >= fewestSteps && 10*commonest >= 9*all {
		b.PresenceWarning = fmt.Sprintf("%s:%d: the rows of %d node(s), first %.60s, begin late or end early. "+
			"Outside those times they stand still and go on relaying. "+
			"Set mobility.format to %s if they are then gone, as SUMO's vehicles are; or to %s if they stay",
			b.File, passing[0].Line, len(passing), passing[0].Name, FCD, Table)
	}
}
