package scene

import (
	"io"
	"slices"
	"sync"
	"time"

	"testbed/internal/model/mesh"
	"testbed/internal/run/plan"
	"testbed/topo"
	"testbed/units"
)

const (
	shortestInterval = 200 * time.Millisecond
	mostFrames       = 3000 // of a simulation, and as many for its events; a longer one gets them further apart

	keptFrames = 50
	keptPoints = 3600
)

// A Camera takes a run's pictures. It keeps the latest for the live page, and may record them all.
type Camera struct {
	Trails   Trails
	Interval time.Duration // between frames
	stage    Stage
	plan     *plan.Plan
	mesh     *mesh.Table
	live     bool
	gauges   []lossGauge // by network

	// Only TakeFrame uses these.
	view  View  // of the latest regular frame
	frame Frame // the latest of all

	mutex   sync.Mutex
	album   album
	coming  []plan.Instant // in which events take effect, and that no frame has shown
	spare   int            // how many more of those a simulation may have between its regular frames
	moments moments
	writer  *writer // nil if nothing is recorded
	survey  survey
}

// NewCamera records to a file, unless that is nil. A run in real time gets frames at the full rate, however long it is.
func NewCamera(p *plan.Plan, engine string, realTime bool, file io.WriteCloser) *Camera {
	c := &Camera{Interval: shortestInterval, plan: p, mesh: p.Mesh, live: realTime, gauges: newGauges(p), spare: mostFrames}
	c.survey.recorded = make([]*Tables, len(p.Nodes))
	if !realTime {
		c.Interval *= 1 + (p.Duration-1)/(mostFrames*shortestInterval)
	}
	c.stage = stageOf(p, c.gauges, engine, c.Interval)
	if file != nil {
		c.writer = newWriter(file, c.stage)
	}
	return c
}

// Foresee is told of each world, no later than it takes effect. One that events have changed gets a frame of its own,
// so that what they cause is never seen in the network from before them.
func (c *Camera) Foresee(world *plan.Instant) {
	if len(world.Events) == 0 {
		return
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if !c.live && world.Time%c.Interval != 0 {
		if c.spare == 0 {
			return
		}
		c.spare--
	}
	c.coming = append(c.coming, *world)
}

// due takes the worlds that have been foreseen for up to a time.
func (c *Camera) due(now time.Duration) (worlds []plan.Instant) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for len(c.coming) > 0 && c.coming[0].Time <= now {
		worlds = append(worlds, c.coming[0])
		c.coming = slices.Delete(c.coming, 0, 1)
	}
	return worlds
}

// TakeFrame records the world as it is now, and as it was at each event since the last time. It is for one goroutine.
func (c *Camera) TakeFrame(view *View) {
	var jumped []int
	for _, world := range c.due(view.Time) {
		jumped = append(jumped, c.jumpsIn(world.Events)...)
		if world.Time > view.World.Time { // a lab is still carrying it out
			view.World = world
		}
		between := c.view // all but the world is as it was
		between.World, between.Time = world, max(world.Time, units.Seconds(c.frame.Time)+timeStep)
		if c.frame.X != nil && Seconds(between.Time) < Seconds(view.Time) {
			frame := c.picture(&between)
			frame.Paths, frame.Jumped, jumped = c.frame.Paths, jumped, nil
			c.keep(frame)
		}
	}
	frame := c.picture(view)
	frame.Paths, frame.Requests = c.Trails.take(view.Time, c.stage.Flows)
	frame.Jumped, c.view = jumped, *view
	if c.frame.X == nil || frame.Time > c.frame.Time {
		c.keep(frame)
	}
}

func (c *Camera) jumpsIn(events []topo.Event) (nodes []int) {
	for _, event := range events {
		if event.Action == topo.Move && event.Speed == 0 {
			nodes = append(nodes, c.plan.Index(event.Node))
		}
	}
	return nodes
}

func (c *Camera) picture(view *View) Frame {
	frame := frameOf(view, c.mesh)
	for i := range c.gauges {
		if gauge := &c.gauges[i]; gauge.network.Uneven {
			links := listLinks(i, gauge.network.Nodes, view.World.Unharmed[i])
			links.Lossy = gauge.pairsIn(view.Time, view.World.Unharmed[i])
			frame.Links = append(frame.Links, links)
		}
	}
	return frame
}

func (c *Camera) keep(frame Frame) {
	c.frame = frame
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.album.frames = append(c.album.frames[max(0, len(c.album.frames)+1-keptFrames):], frame)
	c.moments.catchUp(c.album.frames)
	c.writer.write(entry[Frame]{Time: frame.Time, Frame: &frame})
}

// Plot adds a point to the charts.
func (c *Camera) Plot(point Point) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.album.points = append(c.album.points[max(0, len(c.album.points)+1-keptPoints):], point)
	c.writer.write(entry[Frame]{Time: point.Time, Point: &point})
}

// Note adds an event that took effect.
func (c *Camera) Note(happening Happening) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.album.happenings = append(c.album.happenings, happening)
	c.writer.write(entry[Frame]{Time: happening.Time, Happening: &happening})
}

// Flush lets what has been recorded be played even if the run is killed.
func (c *Camera) Flush() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.writer.flush()
}

// Close ends the recording.
func (c *Camera) Close() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.writer.close()
}

// Stage is as for a Source.
func (c *Camera) Stage() Stage { return c.stage }

// Frames is as for a Source.
func (c *Camera) Frames(after float64, most int) []Frame {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	frames := later(c.album.frames, after)
	return slices.Clone(frames[:min(len(frames), most)])
}

// Points is as for a Source.
func (c *Camera) Points(after float64) []Point {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.album.Points(after)
}

// Happenings is as for a Source.
func (c *Camera) Happenings(skip int) []Happening {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.album.Happenings(skip)
}
