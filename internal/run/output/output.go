// Package output sets up where a run's measurements go, for every engine.
package output

import (
	"errors"

	"testbed/internal/run/plan"
	"testbed/internal/run/protolog"
	"testbed/internal/run/recorder"
	"testbed/internal/run/results"
)

// Options say what is wanted.
type Options struct {
	Engine   string
	RealTime bool   // a live page may watch, even if no replay is recorded
	Path     string // of the result folder; "" for none

	Capture, Packets, Routes, Replay bool
	Log                              *protolog.Options // may be nil

	// Claimed, if it is not nil, is called as soon as the folder is the run's.
	Claimed func(*results.Folder) error
}

// An Output is a run's.
type Output struct {
	Folder   *results.Folder // nil if no files are wanted
	Recorder *recorder.Recorder
	Log      *protolog.Log // may be nil
}

// Open leaves nothing behind if it fails.
func Open(p *plan.Plan, options Options) (_ *Output, err error) {
	o := &Output{Recorder: recorder.New(p)}
	if options.Path == "" {
		if options.Capture || options.Packets || options.Routes || options.RealTime {
			return nil, errors.New("a lab, a capture or a table of packets or routes needs a result folder: set Out")
		}
		o.Log, err = protolog.Open(options.Log, p, nil)
		return o, err
	}
	if o.Folder, err = results.Create(options.Path, p.Scenario); err != nil {
		return nil, err
	}
	if err := o.openFiles(p, options); err != nil {
		o.Folder.Discard()
		return nil, err
	}
	return o, nil
}

func (o *Output) openFiles(p *plan.Plan, options Options) (err error) {
	if options.Claimed != nil {
		if err := options.Claimed(o.Folder); err != nil {
			return err
		}
	}
	if err := o.Recorder.UseFolder(o.Folder); err != nil {
		return err
	}
	if options.Capture {
		if err := o.Recorder.Capture(o.Folder); err != nil {
			return err
		}
	}
	if options.Packets {
		if err := o.Recorder.ListPackets(o.Folder); err != nil {
			return err
		}
	}
	if options.Routes {
		if err := o.Recorder.Routes.List(o.Folder); err != nil {
			return err
		}
	}
	if o.Log, err = protolog.Open(options.Log, p, o.Folder); err != nil {
		return err
	}
	switch {
	case options.Replay:
		return o.Recorder.Watch(options.Engine, options.RealTime, o.Folder)
	case options.RealTime:
		return o.Recorder.Watch(options.Engine, true, nil)
	}
	return nil
}
