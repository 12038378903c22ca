package recorder

import (
	"io"
	"time"

	"testbed/internal/model/ip"
	"testbed/internal/model/mac"
	"testbed/internal/model/mesh"
	"testbed/internal/run/results"
	"testbed/internal/run/scene"
)

// Watch sets a camera on the run, and has it record into a folder unless that is nil. It is for before the run.
func (r *Recorder) Watch(engine string, realTime bool, folder *results.Folder) (err error) {
	var file io.WriteCloser
	if folder != nil {
		if file, err = folder.Stream(scene.File); err != nil {
			return err
		}
	}
	r.Camera = scene.NewCamera(r.plan, engine, realTime, file)
	r.realTime = realTime
	r.ledger.watch = &lossWatch{counts: map[string]uint64{}, listed: map[uint8]int{}}
	if r.plan.Adapts() {
		r.inUse = map[[2]int]time.Duration{}
	}
	if realTime {
		r.ledger.watch.checked = make([]int, len(r.plan.Flows))
	}
	return nil
}

func (r *Recorder) trail(now time.Duration, frame *mac.Frame, packet ip.Packet) {
	if r.Camera == nil || frame.To < 0 {
		return
	}
	ends := scene.Ends{From: r.mesh.NodeAt(packet.Source()), To: r.mesh.NodeAt(packet.Destination())}
	if ends.To == mesh.None {
		flow, known := r.announced[packet.Destination()]
		if !known {
			return
		}
		ends.To, ends.Flow = r.plan.Flows[flow].To[0], flow+1
	}
	if ends.From != mesh.None {
		r.Camera.Trails.Data(now, ends, r.mesh.NodeOf(frame.From), r.mesh.NodeOf(frame.To))
	}
}

// TakeFrame adds the queues to a view, and has the camera take it.
func (r *Recorder) TakeFrame(view scene.View) {
	view.Loops = r.Routes.Loops(view.Time)
	view.Queue = make([]int, len(r.nodes))
	r.mutex.Lock()
	for i := range r.interfaces {
		view.Queue[r.mesh.NodeOf(i)] += r.interfaces[i].Queued
	}
	if r.ledger.watch != nil {
		r.showLosses(view.Time)
	}
	news := r.ledger.watch.news()
	view.Rates, view.Spread = r.ratesInUse(view.Time), r.spread.Picture(view.Time)
	r.mutex.Unlock()
	if r.Camera.TakeFrame(&view); news != nil {
		r.Camera.Lose(view.Time, *news)
	}
}
