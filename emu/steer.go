package emu

import (
	"context"
	"errors"
	"fmt"

	"testbed/internal/lab/control"
	"testbed/topo"
)

// An order is an action taken by hand, on its way to the tick loop.
type order struct {
	event topo.Event
	done  chan struct{} // closed once it has taken effect
}

// steer carries out an action, given as an item of `events:` with no time.
func (l *lab) steer(ctx context.Context, text string) error {
	event, err := l.plan.ParseEvent(text)
	if err == nil && l.medium.name == topo.Netem {
		err = checkSlowed(event, l.plan.Clock)
	}
	if err != nil {
		return control.Refusal(err.Error())
	}
	if state := l.life.whileRunning(func() {}); state != control.Running {
		return fmt.Errorf("the lab %s is %s", l.plan.Name, state)
	}
	if event.Action == topo.On && l.ticker.currentWorld().energy[l.plan.Index(event.Node)].Empty {
		return control.Refusal(event.Node + " cannot be switched on: its battery is empty")
	}
	return l.ticker.carryOut(ctx, event)
}

// carryOut returns once the event has taken effect.
func (k *ticker) carryOut(ctx context.Context, event topo.Event) error {
	o := order{event, make(chan struct{})}
	for orders := k.orders; ; orders = nil {
		select {
		case orders <- o:
		case <-o.done:
			return nil
		case <-k.ended:
			return errors.New("the run ended first")
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
