package emu

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"testbed/internal/lab/control"
	"testbed/internal/lab/metrics"
	"testbed/internal/node/labtime"
	"testbed/internal/run/expect"
)

// run takes a lab that is set up from time 0 to its saved results.
func (l *lab) run(ctx context.Context) (*Summary, error) {
	pacer := l.clock.pacer
	untilApps, untilWarm, untilRow, untilEnd := pacer.Hold(), pacer.Hold(), pacer.Hold(), pacer.Hold()
	untilFrame, untilTables := l.clock.onlyIfStepped(), l.clock.onlyIfStepped()
	l.routes.catchUp()
	l.clock.start()
	l.out.recorder.StartedAt(l.clock.epoch)
	l.engine.Start()
	for node, off := range l.ticker.currentWorld().Halted {
		l.processes.switchNode(node, !off)
	}
	l.ticker.runPrograms(l.ticker.currentWorld().Events)
	l.apps.Start()
	l.life.enter(control.Running)

	// These are the lab's own goroutines. Each returns once `running` is done, and none outlives this function.
	running, end := context.WithCancel(ctx)
	var (
		workers sync.WaitGroup
		tickErr error
		endedAt atomic.Int64 // by the first empty battery
	)
	l.ticker.endEarly = func(at time.Duration) {
		endedAt.CompareAndSwap(0, int64(at))
		end()
	}
	workers.Go(func() {
		tickErr = l.ticker.run(running)
		end()
	})
	workers.Go(func() { l.processes.startApps(running, untilApps) })
	workers.Go(func() { l.monitor.keepSeries(running, untilRow) })
	workers.Go(func() { l.monitor.warmUp(running, untilWarm) })
	workers.Go(func() { l.monitor.keepInterim(running) })
	workers.Go(func() { l.showProgress(running) })
	workers.Go(func() { l.monitor.recordFrames(running, untilFrame) })
	workers.Go(func() { l.monitor.recordTables(running, untilTables) })
	workers.Go(func() { l.processes.watch(running) })
	workers.Go(func() { l.processes.restartDaemons(running) })
	workers.Go(func() { l.routes.follow(running, l.clock.Stepped()) })
	awaitSteps := l.runSteps(running)
	duration := l.plan.Duration
	complete := untilEnd.SleepUntil(running, cmp.Or(duration, labtime.Never))
	end()
	if awaitSteps(); !complete && endedAt.Load() > 0 {
		duration, complete = time.Duration(endedAt.Load()), true
	} else if !complete {
		duration, complete = l.clock.Now(), duration == 0
	}
	l.clock.stop()
	l.apps.StopSending()
	l.routes.read()
	l.out.recorder.Routes.Stop(duration)
	checks := l.processes.judgeCommands()
	l.engine.Stop()
	l.processes.tracing.free()
	l.life.enter(control.Stopping)
	workers.Wait()

	run, recordErr := l.monitor.measure(duration, complete && tickErr == nil)
	l.processes.closePrograms()
	logsErr := l.processes.logs.close()
	expect.Judge(l.plan.Scenario, run, checks)
	defer l.scrapes.awaitLast(func() map[string]*metrics.Page { return l.finalMetrics(duration) })
	saveErr := l.out.folder.Save(run, l.processes.folders.Root)
	return &run.Summary, errors.Join(tickErr, saveErr, recordErr, logsErr, l.out.log.Close())
}

func (l *lab) showProgress(ctx context.Context) {
	if l.options.Progress == nil {
		return
	}
	for ctx.Err() == nil {
		l.options.Progress(l.status(ctx, false))
		select {
		case <-ctx.Done():
		case <-time.After(250 * time.Millisecond): // by the wall, so that a held clock shows
		}
	}
}
