package sim

import (
	"context"
	"io"
	"time"

	"testbed/internal/run/plan"
	"testbed/internal/run/recorder"
	"testbed/internal/run/scene"
	"testbed/topo"
)

type discard struct{ io.Writer }

func (discard) Close() error { return nil }

// RunWithFrames is Run with a camera that takes frames at any interval.
func RunWithFrames(ctx context.Context, scenario *topo.Scenario, interval time.Duration) (*Summary, error) {
	p := plan.New(scenario)
	r := recorder.New(p)
	r.Camera = scene.NewCamera(p, engine, false, discard{io.Discard})
	r.Camera.Interval = interval
	run, err := newSimulation(p, r, nil).run(ctx, nil)
	return &run.Summary, err
}

// CountFrames runs a scenario, and returns how many frames reached a node.
func CountFrames(ctx context.Context, scenario *topo.Scenario) (uint64, error) {
	p := plan.New(scenario)
	s := newSimulation(p, recorder.New(p), nil)
	_, err := s.run(ctx, nil)
	return s.framesDelivered, err
}
