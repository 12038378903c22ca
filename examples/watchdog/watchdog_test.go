package watchdog

import (
	"testing"
	"time"

	"testbed/routing"
	"testbed/routing/routingtest"
)

// Node 0 reaches node 3 through 1 and 2. Node 4 is next to it, and claims a shorter way.
func TestItFindsItsWayRoundABlackHole(t *testing.T) {
	n := routingtest.NewNetwork(Definition().Defaults(), 5, 1, routingtest.Graph([2]int{0, 1}, [2]int{1, 2}, [2]int{2, 3}, [2]int{0, 4}))
	n.Nodes[4].Attacking = &routing.Attack{Kind: routing.BlackHole}
	n.Boot(4)
	for range 40 {
		n.Originate(0, 3)
		n.Run(250 * time.Millisecond)
	}
	if lost, got := n.Nodes[4].Dropped[routing.InBlackHole], len(n.Nodes[3].Delivered); lost < 5 || lost > 8 || lost+got != 40 {
		t.Errorf("%d packets fell into the hole, and %d arrived", lost, got)
	}
}
