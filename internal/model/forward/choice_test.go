package forward_test

import (
	"testing"
	"time"

	"testbed/internal/model/forward"
	"testbed/routing"
	"testbed/units"
)

const weak, strong, wire = 0, 1, 2

type listener struct {
	forward.Choice
	now time.Duration
}

func newListener() *listener {
	return &listener{Choice: forward.Choice{Interfaces: []routing.Interface{{}, {}, {Wired: true}}, Guess: func(routing.Addr) int { return strong }}}
}

// hear has neighbour 1 broadcast on some interfaces, and counts the copies that get through.
func (l *listener) hear(content string, interfaces ...int) (copies int) {
	for _, place := range interfaces {
		signal := routing.Signal{Power: units.Watts(1 + 9*place), Sensitivity: 1}
		if l.Heard(l.now, &forward.Hop{From: 1, Interface: place, Frame: forward.ToAll, Signal: signal}, []byte(content)) {
			copies++
		}
	}
	l.now += time.Second
	return copies
}

func TestTheBestHeardInterfaceIsChosen(t *testing.T) {
	l := newListener()
	for i, step := range []struct {
		heardOn []int
		want    int
	}{
		{[]int{weak}, weak}, {[]int{weak, strong}, strong}, {[]int{weak, strong, wire}, wire}, {[]int{wire, weak}, wire},
		{[]int{wire}, wire}, {[]int{weak}, wire}, {[]int{weak}, weak}, // one missed broadcast moves nothing, and two do
	} {
		if copies := l.hear("hello", step.heardOn...); copies != 1 || l.For(1) != step.want {
			t.Fatalf("step %d: %d copies got through, and interface %d is chosen", i, copies, l.For(1))
		}
	}
	if l.For(2) != strong {
		t.Error("a stranger is not sought where the host guesses")
	}
}

func TestAFailureMovesToTheNextBest(t *testing.T) {
	l := newListener()
	l.hear("hello", wire, weak)
	l.Failed(1, wire)
	if l.For(1) != weak {
		t.Errorf("interface %d is chosen", l.For(1))
	}
}

func TestTheSameBytesOnOneInterfaceAreAnotherMessage(t *testing.T) {
	if copies := newListener().hear("again", weak, weak, strong, strong, strong); copies != 3 {
		t.Errorf("%d of three messages got through", copies)
	}
}
