package movement

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"testbed/internal/input/tcl"
	"testbed/internal/input/textfile"
	"testbed/internal/model/mobility"
)

// An fcdReader reads SUMO's floating car data. A vehicle is switched on only in the time steps that have it.
type fcdReader struct {
	*reading
	tracks  []*fcdTrack
	byID    map[[2]string]*fcdTrack // by element and id
	present []*fcdTrack             // in this step or the one before

	step int // counted from 1
	time time.Duration
	// How far the places moved, and how far the speeds say that they did.
	moved, driven float64
}

// sumoKinds are the things that move in SUMO.
var sumoKinds = []string{"vehicle", "person", "container"}

type fcdTrack struct {
	track
	step int // the last that had it
	on   bool
}

func (r *reading) readFCD(text string) error {
	fcd := fcdReader{reading: r, byID: map[[2]string]*fcdTrack{}}
	err := textfile.WalkXML(r.File, text, func(token xml.Token, depth, line int) error {
		if element, starts := token.(xml.StartElement); starts {
			return fcd.element(element, depth, line)
		} else if _, ends := token.(xml.EndElement); ends && depth == 1 {
			fcd.endStep()
		}
		return nil
	})
	fcd.finish()
	return err
}

func (r *fcdReader) finish() {
	r.surelyDegrees = r.driven > 1 && r.moved < r.driven/100 && (r.moved > 0 || r.extent.LooksLikeDegrees())
	for _, track := range r.tracks {
		markGaps(track.Switches)
		r.Nodes = append(r.Nodes, track.Node)
	}
}

func (r *fcdReader) element(element xml.StartElement, depth, line int) error {
	switch name := element.Name.Local; {
	case depth == 0 && name == "fcd-export":
		return nil
	case depth == 1 && name == "timestep":
		return r.beginStep(textfile.Attribute(element, "time"))
	case depth == 2 && slices.Contains(sumoKinds, name):
		return r.sighting(element, line)
	default:
		return fmt.Errorf("<%.60s> is not understood here; expected GPX, or what `sumo --fcd-output` writes", name)
	}
}

// clockTime also reads what --human-readable-time writes: days, hours, minutes and seconds, with colons.
func clockTime(text string) (total time.Duration, err error) {
	parts := strings.SplitN(text, ":", 4)
	sizes := []time.Duration{86400, 3600, 60, 1}[4-len(parts):]
	for i, part := range parts {
		t, err := tcl.Time(part)
		if err != nil || len(parts) > 1 && t > time.Hour {
			return 0, fmt.Errorf("%.60q is not a time", text)
		}
		total += t * sizes[i]
	}
	return total, nil
}

func (r *fcdReader) beginStep(text string) error {
	at, err := clockTime(text)
	if err == nil && r.step > 0 && at <= r.time {
		return fmt.Errorf("the time step %s is not after the one before", text)
	}
	r.step, r.time = r.step+1, at
	return err
}

func (r *fcdReader) sighting(element xml.StartElement, line int) error {
	id := textfile.Attribute(element, "id")
	xyz, err := numbers(textfile.Attribute(element, "x"), textfile.Attribute(element, "y"), cmp.Or(textfile.Attribute(element, "z"), "0"))
	if err != nil || id == "" {
		return fmt.Errorf("a %s needs an id, and x and y as numbers", element.Name.Local)
	}
	place, err := r.place(xyz[0], xyz[1], xyz[2])
	if err != nil {
		return err
	}
	t, err := r.trackOf(element.Name.Local, id, line)
	if err != nil {
		return err
	}
	speed, _ := tcl.Number(textfile.Attribute(element, "speed")) // it may be left out
	return r.see(t, place, speed)
}

// see notes where a vehicle is in the present step.
func (r *fcdReader) see(t *fcdTrack, place mobility.Place, speed float64) error {
	switch {
	case t.step == r.step:
		return fmt.Errorf("%.60q is in this time step twice", t.Name)
	case t.on:
		if speed > 0 {
			r.moved, r.driven = r.moved+float64(t.place.Point.Distance(place.Point)), r.driven+speed*(r.time-t.time).Seconds()
		}
	case t.begun: // it comes back somewhere else
		t.Orders, t.place = append(t.Orders, mobility.Order{Time: r.time, To: place, Jump: true}), place
	case r.time > 0:
		t.Switches = []Switch{{}}
	}
	if !t.on {
		r.present = append(r.present, t)
		if r.time > 0 {
			t.Switches = append(t.Switches, Switch{Time: r.time, On: true})
		}
	}
	t.on, t.step = true, r.step
	return t.pass(r.time, place)
}

func (r *fcdReader) trackOf(kind, id string, line int) (*fcdTrack, error) {
	id = norm.NFC.String(id)
	if t := r.byID[[2]string{kind, id}]; t != nil {
		return t, nil
	} else if len(r.tracks) == r.MostNodes {
		return nil, r.tooMany()
	} else if strings.ContainsRune(id, utf8.RuneError) {
		return nil, fmt.Errorf("the id %.60q is not UTF-8: save the file as UTF-8", id)
	}
	t := &fcdTrack{track: track{Node: Node{Name: nameOf(id), Line: line, Visitor: true}}}
	if kind != "vehicle" { // each kind has ids of its own
		t.Name = kind + "-" + id
	}
	r.tracks, r.byID[[2]string{kind, id}] = append(r.tracks, t), t
	return t, nil
}

func (r *fcdReader) endStep() {
	staying := r.present[:0]
	for _, t := range r.present {
		if t.on = t.step == r.step; t.on {
			staying = append(staying, t)
		} else {
			t.Switches = append(t.Switches, Switch{Time: r.time})
		}
	}
	r.present = staying
}
