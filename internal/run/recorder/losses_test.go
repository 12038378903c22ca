package recorder_test

import (
	"testing"
	"time"

	"testbed/internal/run/scene"
	"testbed/internal/testkit/labtest"
)

func TestAFrameOnASlowLinkIsNotShownAsLost(t *testing.T) {
	for engine, lostInTheEnd := range map[string]uint64{"netem": 1, "userspace": 0} { // which reports every loss
		r := newRecord(t, "events: [{time: 1s, action: impair, link: [a, b], delay: 3s}]")
		labtest.Must(t, r.Watch(engine, true, nil))
		world := r.plan.At(time.Second)
		r.Reshaped(&world)
		_, packet := r.send(2 * time.Second)
		r.Sent(2*time.Second, r.frame(a, b, packet))
		shownAt := func(now time.Duration) uint64 {
			r.TakeFrame(scene.View{Time: now, World: world, Energy: r.meters})
			return r.Camera.Losses(0).Counts["link_loss"]
		}
		if early, late := shownAt(5*time.Second), shownAt(8*time.Second); early != 0 || late != lostInTheEnd {
			t.Errorf("with %s, %d are lost as it is due, and %d long after", engine, early, late)
		}
	}
}
