package emu

import (
	"context"
	"math"
	"time"

	"testbed/internal/run/results"
	"testbed/internal/run/scene"
)

// recordFrames takes them until the context is done.
func (m *monitor) recordFrames(ctx context.Context, timer sleeper) {
	const afterTick = 20 * time.Millisecond // so that a frame shows the tick that it falls on
	camera := m.out.recorder.Camera
	for at := afterTick; timer.SleepUntil(ctx, at); at = m.clock.Now().Truncate(camera.Interval) + camera.Interval + afterTick {
		m.recordFrame(m.clock.Now())
	}
}

func (m *monitor) recordFrame(now time.Duration) {
	var dead []int
	world := m.ticker.currentWorld()
	for i, n := range m.processes.nodes {
		if n.routerDead() {
			dead = append(dead, i)
		}
	}
	view := scene.View{Time: now, World: world.Instant, Energy: world.energy, Dead: dead}
	if slowdown := m.clock.present(); slowdown >= results.Slowed {
		view.Slowdown = math.Round(slowdown*10) / 10
	} else if speed := 1 / slowdown; speed >= results.Hastened {
		view.Speed = math.Round(speed*10) / 10
	}
	if problems := m.problems.Load(); problems != nil {
		view.Problems = *problems
	}
	m.out.recorder.TakeFrame(view)
}

// recordTables is apart from recordFrames, which must not wait for a router that is slow to answer.
func (m *monitor) recordTables(ctx context.Context, timer sleeper) {
	for camera := m.out.recorder.Camera; timer.SleepUntil(ctx, m.clock.Now()+camera.Interval); {
		camera.Survey(func(node int) *scene.Tables { return m.processes.tables(ctx, node) })
	}
}
