package emu

import (
	"context"
	"path/filepath"

	"testbed/internal/lab/control"
	outputs "testbed/internal/run/output"
	"testbed/internal/run/protolog"
	"testbed/internal/run/recorder"
	"testbed/internal/run/results"
)

// An output is where a lab's measurements and messages go. Its fields are set once, by openResults.
type output struct {
	folder   *results.Folder
	journal  *journal
	log      *protolog.Log // may be nil
	recorder *recorder.Recorder
}

func (l *lab) openResults(context.Context) error {
	o, engine := l.out, string(l.medium.name)
	opened, err := outputs.Open(l.plan, outputs.Options{
		Engine: engine, RealTime: true, Path: l.options.Out, Log: l.options.ProtocolLog,
		Capture: l.options.Pcap, Packets: l.options.Packets, Routes: l.options.Routes, Replay: !l.options.NoReplay,
		Claimed: func(folder *results.Folder) error { return l.janitor.Guard(folder.Root) },
	})
	if err != nil {
		return err
	}
	o.folder, o.log, o.recorder = opened.Folder, opened.Log, opened.Recorder
	file, err := o.folder.Stream(filepath.Join(results.LogDir, "testbed.log"))
	if err != nil {
		return err
	}
	l.life.later(func() { _ = file.Close() })
	o.journal = &journal{file: file, user: l.options.Log}
	o.journal.printf("lab %s: %d nodes, %s, %s links (%s)", l.plan.Name, len(l.plan.Nodes), l.plan.ProtocolName(), engine, l.medium.why)
	return nil
}

// conclude removes the folder of a run that never began, and says how the run ended.
func (o *output) conclude(summary *Summary, err error) (outcome control.Outcome) {
	if o.folder != nil && summary == nil {
		o.folder.Discard()
	} else if o.folder != nil {
		outcome = control.Outcome{Summary: summary, Out: o.folder.Path}
	}
	if err != nil {
		outcome.Error = err.Error()
	}
	return outcome
}

func logOf(program, node string) string {
	return filepath.Join(results.LogDir, program+"-"+node+".log")
}
