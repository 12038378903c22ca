package emu

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"testbed/emu/internal/netem"
	"testbed/internal/linux/fabric"
	"testbed/routing"
	"testbed/topo"
)

// A chosenEngine is the link engine that a lab uses.
type chosenEngine struct {
	name topo.Medium
	why  string
}

// chooseEngine changes nothing on the host. It also finds out whether this user may run a lab at all.
func chooseEngine(s *topo.Scenario) (chosenEngine, error) {
	err := fabric.ProbeNetem()
	_, missing := errors.AsType[fabric.MissingModule](err)
	if err != nil && !missing {
		return chosenEngine{}, err
	}
	for _, channel := range s.ChannelsInUse() {
		members := slices.DeleteFunc(slices.Clone(s.Nodes), func(n topo.Node) bool { return !n.HasRadio(channel.Name) })
		if len(members) > netem.MostNodes {
			err = fmt.Errorf("a bridge holds only %d nodes", netem.MostNodes)
		}
		err = cmp.Or(err, netem.CheckSlowed(channel.Delay, channel.Rate, s.Clock.Factor()))
	}
	for _, wire := range s.Wires {
		err = cmp.Or(err, netem.CheckSlowed(wire.Delay, wire.Rate, s.Clock.Factor()))
	}
	for i := 0; i < len(s.Events) && err == nil; i++ {
		err = checkSlowed(s.Events[i], s.Clock)
	}
	for i := 0; i < len(s.Links) && err == nil; i++ {
		err = netem.CheckSlowed(*cmp.Or(s.Links[i].Delay, new(time.Duration)), s.Links[i].Rate, s.Clock.Factor())
	}
	if err == nil && slices.ContainsFunc(s.Nodes, func(n topo.Node) bool { return n.Drops > 0 }) {
		err = netem.ProbeSelfish()
	}
	var beyondNetem string
	for _, r := range s.Routings() {
		beyondNetem = cmp.Or(beyondNetem, routing.RecallSetting(r.Config))
	}
	if s.StudiesAttacks() { // with no attacker too, so that the runs of one study share an engine
		beyondNetem = "an attack"
	} else if s.HasWatchers() {
		beyondNetem = "overhearing"
	}
	switch {
	case s.Medium == topo.Userspace:
		return chosenEngine{topo.Userspace, "as the scenario asks"}, nil
	case s.SharedAir() != "":
		return chosenEngine{topo.Userspace, fmt.Sprintf("as mac: %s needs", s.SharedAir())}, nil
	case s.Clock.Waits():
		return chosenEngine{topo.Userspace, fmt.Sprintf("as clock: %s needs", s.Clock)}, nil
	case beyondNetem != "" && s.Medium != topo.Netem:
		return chosenEngine{topo.Userspace, "as " + beyondNetem + " needs"}, nil
	case err == nil:
		return chosenEngine{topo.Netem, "in the kernel"}, nil
	case s.Medium == topo.Netem:
		return chosenEngine{}, fmt.Errorf("medium: netem cannot run: %w; use medium: userspace, or see `testbed doctor`", err)
	}
	return chosenEngine{topo.Userspace, "because " + err.Error()}, nil
}

func checkSlowed(event topo.Event, clock topo.Clock) error {
	return netem.CheckSlowed(*cmp.Or(event.Delay, new(time.Duration)), event.Rate, clock.Factor())
}

// A chosenClock is the clock that a lab uses.
type chosenClock struct {
	name      topo.Clock // never auto
	why       string
	wallBound string // what keeps clock: auto from being elastic, if anything
	virtual   bool   // would serve
}

// chooseClock is told whether our own routers can follow the lab's clock.
func chooseClock(s *topo.Scenario, medium topo.Medium, routersFollow bool) (chosenClock, error) {
	c := chosenClock{name: cmp.Or(s.Clock, topo.AutoClock), why: "as the scenario asks", wallBound: s.WallBound()}
	if medium == topo.Netem {
		c.wallBound = "netem"
	}
	if !routersFollow {
		c.wallBound = "a router from an earlier release"
	}
	c.virtual = routersFollow && s.KernelBound() == "" && len(s.Programs()) > 0
	switch {
	case c.name == topo.AutoClock && c.virtual:
		c.name, c.why = topo.RealClock, "as "+c.wallBound+" keeps the wall's time (clock: virtual would serve, and need not wait)"
	case c.name == topo.VirtualClock && s.Duration == 0 && routersFollow:
		c.why += ", but no faster than real time, as it has no duration"
	case c.name == topo.AutoClock && c.wallBound == "":
		c.name, c.why = topo.ElasticClock, "as every part of this lab can wait when the computer is busy"
	case c.name == topo.AutoClock:
		c.name, c.why = topo.RealClock, "as "+c.wallBound+" keeps the wall's time"
	case c.name != topo.RealClock && !routersFollow:
		return c, fmt.Errorf("clock: %s cannot run, as %s keeps the wall's time", c.name, c.wallBound)
	}
	return c, nil
}
