package recorder

import (
	"io"
	"time"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/mac"
	"testbed/internal/run/results"
	"testbed/internal/run/scene"
	"testbed/routing"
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
	if realTime {
		r.ledger.watch.checked = make([]int, len(r.plan.Flows))
	}
	return nil
}

func (r *Recorder) trail(now time.Duration, frame *mac.Frame, packet routing.Packet) {
	from, to := ethernet.NodeOf(packet.Source(), len(r.nodes)), ethernet.NodeOf(packet.Destination(), len(r.nodes))
	if r.Camera != nil && from >= 0 && to >= 0 && frame.To >= 0 {
		r.Camera.Trails.Data(now, [2]int{from, to}, frame.From, frame.To)
	}
}

// TakeFrame adds the queues to a view, and has the camera take it.
func (r *Recorder) TakeFrame(view scene.View) {
	view.Queue = make([]int, len(r.nodes))
	r.mutex.Lock()
	for i := range r.nodes {
		view.Queue[i] = r.nodes[i].Queued
	}
	if r.ledger.watch != nil {
		r.showLosses(view.Time)
	}
	news := r.ledger.watch.news()
	r.mutex.Unlock()
	if r.Camera.TakeFrame(&view); news != nil {
		r.Camera.Lose(view.Time, *news)
	}
}
