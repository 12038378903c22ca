package recorder

import (
	"errors"
	"fmt"
	"math"
	"time"

	"testbed/internal/model/counters"
	"testbed/internal/model/energy"
	"testbed/internal/model/mobility"
	"testbed/internal/run/results"
	"testbed/routing"
	"testbed/units"
)

// The reasons for a loss that only the recorder gives.
const (
	Unknown        routing.DropReason = "unknown"
	TCPUndelivered routing.DropReason = "tcp_undelivered"
	Loop           routing.DropReason = "loop" // it came back to its source, which has an external router
)

// An Ending is the state in which an engine leaves a run.
type Ending struct {
	Engine      string
	Duration    time.Duration
	Complete    bool
	States      []mobility.State
	Energy      []energy.Reading
	ByInterface []units.Joules // the energy that each has drawn; it may be nil for an interim result
	Routers     []counters.Router
	// Explain, if it is not nil, may name the reason for a loss that nothing reported.
	Explain func(where Whereabouts, lastSeen time.Duration) routing.DropReason
}

// Finish works out the results. They are worth saving even if the error is not nil.
func (r *Recorder) Finish(end Ending) (*results.Run, error) {
	r.writeArrivals(math.MaxInt64)
	r.closeBroadcasts(end.Duration, true)
	r.Routes.Stop(end.Duration)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	run := r.newRun(end)
	r.addFlows(run, end)
	r.addNodes(run, end)
	r.addLifetime(run)
	r.addInterfaces(run, end)
	r.Routes.AddTo(run)
	run.Summary.Warnings = append(r.unmatchedWarnings(), r.refusedWarnings()...)
	r.addMeasures(run, end)
	r.addBroadcasts(run)
	r.addAirtime(run)
	if err := r.scratch.store.Err; err != nil {
		run.Summary.Complete = false
		return run, errors.Join(fmt.Errorf("the figures lack packets whose record could not be read back: %w", err), r.closeFiles())
	}
	run.Summary.Complete = run.Summary.Complete && r.fault == nil
	return run, errors.Join(r.fault, r.closeFiles())
}

func (r *Recorder) newRun(end Ending) *results.Run {
	p := r.plan
	run := &results.Run{Events: r.events, Summary: results.Summary{
		Format: results.Format, Name: p.Name, Engine: end.Engine, MAC: p.MACName(), Protocol: p.ProtocolName(),
		Seed: p.Seed, Nodes: len(p.Nodes), Duration: end.Duration.Seconds(), Complete: end.Complete,
		Warmup: p.Warmup.Seconds(), Version: results.Version(),
		ControlByType: map[string]uint64{}, Decisions: map[string]uint64{}, Drops: map[string]uint64{string(Unknown): 0},
	}}
	if r.locates {
		run.Summary.LocationAge = new(p.LocationAge.Seconds())
	}
	for _, event := range r.events {
		run.Summary.Events++
		if event.ByHand {
			run.Summary.EventsByHand++
		}
	}
	return run
}

// closeFiles leaves it to the folder to report what could not be written.
func (r *Recorder) closeFiles() (err error) {
	r.scratch.close()
	err = r.Routes.Close()
	if r.capture != nil {
		err = errors.Join(err, r.capture.Close())
		r.capture = nil
	}
	if r.series != nil {
		err = errors.Join(err, r.series.Close())
	}
	if r.packets != nil {
		err = errors.Join(err, r.packets.table.Close())
	}
	if r.floods.table != nil {
		err = errors.Join(err, r.floods.table.Close())
	}
	if r.Camera != nil {
		err = errors.Join(err, r.Camera.Close())
	}
	return err
}
