package recorder

import (
	"io"
	"slices"
	"time"

	"testbed/internal/model/ip"
	"testbed/internal/model/mac"
	"testbed/internal/model/mesh"
	"testbed/internal/run/results"
	"testbed/internal/run/scene"
	"testbed/topo"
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
	r.ledger.watch = newLossWatch(r.plan, engine, realTime)
	for i := range r.plan.Flows {
		if r.plan.Flows[i].Count > 0 {
			r.unfinished = append(r.unfinished, i)
		}
	}
	if r.plan.Adapts() {
		r.inUse = map[[2]int]time.Duration{}
	}
	return nil
}

func (r *Recorder) trail(now time.Duration, frame *mac.Frame, packet ip.Packet) {
	if r.Camera == nil || frame.To < 0 {
		return
	}
	ends := scene.Ends{From: r.mesh.NodeAt(packet.Source()), To: r.mesh.NodeAt(packet.Destination()), IPv6: packet.Is6()}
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

// takeFinished lists the flows that have come to the end of their counts since it was last called.
func (r *Recorder) takeFinished() (finished []int) {
	r.unfinished = slices.DeleteFunc(r.unfinished, func(flow int) bool {
		done := r.hasFinished(flow)
		if done {
			finished = append(finished, flow)
		}
		return done
	})
	return finished
}

func (r *Recorder) hasFinished(index int) bool {
	flow, packets := &r.plan.Flows[index], &r.ledger.flows[index]
	if flow.ForMany() {
		return r.spread.Sent(index) >= flow.Count
	}
	return packets.Len() >= flow.Count && (flow.Type != topo.TCP || packets.At(flow.Count-1).delivered)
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
