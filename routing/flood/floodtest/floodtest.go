// Package floodtest checks a flooding rule on a virtual clock, with no root and no network.
package floodtest

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"testbed/routing"
	"testbed/routing/flood"
	"testbed/routing/olsr"
	"testbed/routing/routingtest"
	"testbed/setting"
	"testbed/units"
)

// Conform runs the checks that every rule should pass, each as a subtest. Settings are KEY=VALUE.
//
//	settings    its name is a word, its keys are its own, and each reads back what it prints
//	answers     whatever the copies and their notes, it does not panic, its wait is from 0 to an hour, its note fits,
//	            and it forwards or suppresses with a reason that is a word
//	chain       of twenty messages, some cross four nodes in a row
//	repeatable  one seed gives the same packets at the same times
func Conform(t *testing.T, newRule func() flood.Rule, settings ...string) {
	t.Helper()
	for _, c := range checks {
		t.Run(c.name, func(t *testing.T) {
			if err := c.attempt(t, newRule, settings); err != nil {
				t.Error(err)
			}
		})
	}
}

type check struct {
	name string
	run  func(trial) error
}

var checks = []check{{"settings", trial.settings}, {"answers", trial.answers}, {"chain", trial.chain}, {"repeatable", trial.repeatable}}

type trial struct {
	newRule func() flood.Rule
	config  routing.Config
}

func (c check) attempt(t testing.TB, newRule func() flood.Rule, settings []string) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("panic: %v\n%s", value, debug.Stack())
		}
	}()
	config := routingtest.Configure(t, flood.Definition(newRule).Defaults(), append([]string{"rule=" + newRule().Name()}, settings...)...)
	return c.run(trial{newRule, config})
}

var word = regexp.MustCompile(`^[a-z][a-z0-9_-]*$`)

func (t trial) settings() error {
	rule := t.newRule()
	if !word.MatchString(rule.Name()) {
		return fmt.Errorf("its name, %q, is not a word of lower-case letters, digits, '-' and '_'", rule.Name())
	}
	common := []string{"protocol", "rule", "hop_limit", "delay", "slot", "frame_time", "neighbour_interval", "note"}
	for _, s := range rule.Settings() {
		printed := s.String()
		if slices.Contains(common, s.Key) {
			return fmt.Errorf("the key %s is flooding's own: give the rule's another", s.Key)
		} else if err := s.Set(printed); err != nil || s.String() != printed {
			return fmt.Errorf("%s does not read back its default, %s", s.Key, printed)
		}
		if shared, _ := setting.Find(t.config.Settings(), s.Key); shared.Help != s.Help {
			return fmt.Errorf("the key %s is a built-in rule's, and means something else there: %s", s.Key, shared.Help)
		}
	}
	return nil
}

func (t trial) answers() error {
	random, clock := rand.New(rand.NewPCG(1, 1)), new(routingtest.Clock)
	host := routingtest.NewHost(routingtest.Address(0), clock, random)
	node, rule := &flood.Node{Host: host, Delay: 10 * time.Millisecond, Slot: time.Millisecond, Frame: time.Millisecond}, t.newRule()
	if _, social := rule.(flood.Social); social {
		node.Neighbourhood = olsr.NewNeighbourhood(host, time.Second)
	}
	for range 1000 {
		m := &flood.Message{Node: node, Origin: routingtest.Address(1), Size: 100, Copies: []flood.Copy{anyCopy(random)}}
		if wait := rule.Wait(m); wait < 0 || wait > time.Hour {
			return fmt.Errorf("it waits for %v", wait)
		}
		for range random.IntN(4) {
			m.Copies = append(m.Copies, anyCopy(random))
			if hasty, is := rule.(flood.Hasty); is && hasty.Settled(m) {
				break
			}
		}
		if d := rule.Decide(m); d.Action != routing.Forwarded && d.Action != routing.Suppressed || !word.MatchString(d.Reason) {
			return fmt.Errorf("it decides %+v: return flood.Forward or flood.Suppress, with a lower-case word", d)
		}
		if noter, is := rule.(flood.Noter); is {
			m.Copies = m.Copies[:random.IntN(2)] // the origin has none
			if room := 16 + random.IntN(100); len(noter.Note(m, room)) > room {
				return fmt.Errorf("its note does not fit a room of %d bytes, and would be cut short", room)
			}
		}
		clock.Advance(clock.Now() + time.Second)
	}
	return nil
}

func anyCopy(random *rand.Rand) flood.Copy {
	c := flood.Copy{From: routingtest.Address(1 + random.IntN(20)), Hops: 1 + random.IntN(5), HopsLeft: 1 + random.IntN(5)}
	if random.IntN(10) > 0 { // a host need not measure it
		c.Signal = routing.Signal{Power: units.Watts(1e-12 * (1 + 1000*random.Float64())), Noise: 1e-13, Sensitivity: 1e-12}
	}
	for range random.IntN(16) {
		c.Note = append(c.Note, byte(random.Uint32()))
	}
	return c
}

// flood has the first node send messages, once all have had time to meet.
func (t trial) flood(n *routingtest.Network) {
	n.Run(30 * time.Second)
	for i := range uint16(20) {
		header := routing.Header{Source: routingtest.Address(0), Destination: routing.Broadcast, TTL: 64, ID: i}
		n.Nodes[0].Protocol.NoRoute(routing.NewDatagram(header, 7654, make([]byte, 64)))
		n.Run(30 * time.Second)
	}
}

func (t trial) chain() error {
	n := routingtest.NewField(t.config, 1, units.Point{}, units.Point{X: 240}, units.Point{X: 480}, units.Point{X: 720})
	if t.flood(n); len(n.Nodes[3].Delivered) == 0 {
		return fmt.Errorf("no message crossed the chain: its nodes got %d, %d and 0", len(n.Nodes[1].Delivered), len(n.Nodes[2].Delivered))
	}
	return nil
}

func (t trial) repeatable() error {
	var runs [2][]string
	for i := range runs {
		var places []units.Point
		for node := range 16 {
			places = append(places, units.Point{X: units.Metres(node % 4 * 110), Y: units.Metres(node / 4 * 110)})
		}
		n := routingtest.NewField(t.config, 1, places...)
		n.OnPacket = func(from int, packet routing.Packet) {
			runs[i] = append(runs[i], fmt.Sprintf("%v %d %x", n.Clock.Now(), from, packet))
		}
		t.flood(n)
	}
	if !slices.Equal(runs[0], runs[1]) {
		return errors.New("two runs of one seed differ: take time and chance from m.Host, keep no state outside the rule, and do not go by a map's order")
	}
	return nil
}
