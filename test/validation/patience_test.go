package validation

import (
	"fmt"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

// They share the lab's one core, so none is done for 24 s, though each stays within its 5 s of processor time.
func TestProgramsThatWaitForACoreFollowAVirtualClock(t *testing.T) {
	slow(t)
	labtest.Begin(t)
	labtest.NeedTools(t, "python3")
	const computes = "import time\nwhile time.process_time() < 3: sum(range(100000))"
	scenario := fmt.Sprintf("nodes: 8\nclock: virtual\nduration: 5s\napps: [{start: 1s, command: [python3, -c, %q]}]", computes)
	if s, _ := labtest.Run(t, "up", labtest.Scenario(t, scenario)); !s.Realtime.Trusted {
		t.Errorf("got:\n%v", s)
	}
}

// No one process uses enough processor time to be taken for spinning.
func TestEndlessChildrenDoNotHoldAVirtualClock(t *testing.T) {
	slow(t)
	for name, child := range map[string]string{
		"brief": "/bin/true",
		"long":  "sh -c 'i=0; while [ $i -lt 200000 ]; do i=$((i+1)); done'",
	} {
		t.Run(name, func(t *testing.T) {
			labtest.Begin(t)
			loop := fmt.Sprintf("while :; do %s; done", child)
			lab := labtest.Up(t, fmt.Sprintf("nodes: [a]\nclock: virtual\napps: [{command: [sh, -c, %q]}]", loop))
			labtest.Eventually(t, "the program to be given up", func() bool { return lab.Now().Elapsed > 1 })
			if s := lab.Down(); !strings.Contains(fmt.Sprint(s), "held the clock") {
				t.Errorf("got:\n%v", s)
			}
		})
	}
}
