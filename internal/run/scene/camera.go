package scene

import (
	"io"
	"slices"
	"sync"
	"time"

	"testbed/internal/model/mesh"
	"testbed/internal/run/plan"
)

const (
	shortestInterval = 200 * time.Millisecond
	mostFrames       = 3000 // of a simulation; a longer one gets them further apart
	tablesPerFrame   = 4    // more would keep waking a lab's routers, and slow a simulation

	keptFrames = 25
	keptPoints = 3600
)

// A Camera takes a run's pictures. It keeps the latest for the live page, and may record them all.
type Camera struct {
	Trails   Trails
	Interval time.Duration // between frames
	stage    Stage
	mesh     *mesh.Table
	live     bool
	uneven   []int // the networks whose links each frame lists

	mutex    sync.Mutex
	album    album
	moments  []Frame   // in which packets were lost, oldest first
	writer   *writer   // nil if nothing is recorded
	recorded []*Tables // the latest of each node
	turn     int       // the node whose tables are recorded next
}

// NewCamera records to a file, unless that is nil. A run in real time gets frames at the full rate, however long it is.
func NewCamera(p *plan.Plan, engine string, realTime bool, file io.WriteCloser) *Camera {
	c := &Camera{Interval: shortestInterval, mesh: p.Mesh, live: realTime, recorded: make([]*Tables, len(p.Nodes))}
	if !realTime {
		c.Interval *= 1 + (p.Duration-1)/(mostFrames*shortestInterval)
	}
	for i := range p.Networks {
		if p.Networks[i].Uneven {
			c.uneven = append(c.uneven, i)
		}
	}
	if c.stage = stageOf(p, engine, c.Interval); file != nil {
		c.writer = newWriter(file, c.stage)
	}
	return c
}

// TakeFrame records the world as it is now.
func (c *Camera) TakeFrame(view *View) {
	frame := frameOf(view, c.mesh)
	for _, network := range c.uneven {
		frame.Links = append(frame.Links, listLinks(network, c.mesh.Networks[network].Nodes, view.World.Unharmed[network]))
	}
	frame.Paths, frame.Requests = c.Trails.take(view.Time, c.stage.Flows)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if last := len(c.album.frames) - 1; last >= 0 && c.album.frames[last].Time >= frame.Time {
		return
	}
	c.album.frames = append(c.album.frames[max(0, len(c.album.frames)+1-keptFrames):], frame)
	c.writer.write(entry[Frame]{Time: frame.Time, Frame: &frame})
}

// Survey records the tables of the next few nodes in turn. It is for one goroutine.
func (c *Camera) Survey(ask func(node int) *Tables) {
	nodes := len(c.stage.Nodes)
	for i := 0; c.writer != nil && i < min(nodes, tablesPerFrame); i++ {
		if tables := ask(c.turn); tables != nil {
			c.mutex.Lock()
			c.writer.write(entry[Frame]{Time: tables.Time, Tables: pack(tables, c.recorded[c.turn])})
			c.recorded[c.turn] = tables
			c.mutex.Unlock()
		}
		c.turn = (c.turn + 1) % nodes
	}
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
