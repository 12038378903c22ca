package recorder

import (
	"fmt"

	"testbed/internal/run/results"
	"testbed/internal/run/scene"
	"testbed/topo"
)

// Happened records the events of one instant, of which so many, the last, were taken by hand. It leaves out, with a
// warning, those that could not take effect.
func (r *Recorder) Happened(events []topo.Event, byHand int) {
	for i, event := range events {
		row := results.Event{Event: event, ByHand: i >= len(events)-byHand}
		if !r.addEvent(row) {
			continue
		}
		r.Routes.Happened(event)
		if r.Camera != nil {
			r.Camera.Note(scene.Happening{Time: event.Time.Seconds(), ByHand: row.ByHand, Text: event.String()})
		}
	}
}

func (r *Recorder) addEvent(row results.Event) (tookEffect bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if row.Action == topo.On && r.ledger.history.wasEmpty(r.plan.Index(row.Node), row.Time) {
		r.refused = append(r.refused, row.Event)
		return false
	}
	r.events = append(r.events, row)
	return true
}

func (r *Recorder) refusedWarnings() []string {
	if len(r.refused) == 0 {
		return nil
	}
	first := r.refused[0]
	warning := fmt.Sprintf("%s was not switched on at %g s: its battery is empty", first.Node, first.Time.Seconds())
	if more := len(r.refused) - 1; more > 0 {
		warning += fmt.Sprintf(". Nor did %d later `on` take effect, for the same reason", more)
	}
	return []string{warning}
}
