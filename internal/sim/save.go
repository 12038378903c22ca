package sim

import (
	"context"
	"errors"
	"time"

	"testbed/internal/plan"
	"testbed/internal/recorder"
	"testbed/internal/results"
	"testbed/topo"
)

// Save simulates a scenario that passes Check, and writes its result folder. The summary is nil only if the run
// never began.
func Save(ctx context.Context, scenario *topo.Scenario, out string, pcap bool, progress func(time.Duration)) (*results.Summary, error) {
	folder, err := results.Create(out, scenario)
	if err != nil {
		return nil, err
	}
	p := plan.New(scenario)
	record := recorder.New(p)
	if pcap {
		if err := record.Capture(folder); err != nil {
			folder.Discard()
			return nil, err
		}
	}
	run, captureErr := New(p, record).Run(ctx, progress)
	return &run.Summary, errors.Join(folder.Save(run), captureErr)
}
