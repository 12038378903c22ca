package flood

import (
	"time"

	"testbed/routing"
	"testbed/routing/recent"
	"testbed/setting"
	"testbed/units"
)

// thrifty is managed with two changes. Its waits are longer, so that nodes which cannot hear each other seldom send at once.
// And in a crowd a client that is near the sender stays silent: it would add little ground, and under managed it speaks
// whenever the copies of those further out collide round it. It learns of the crowd from the data alone.
type thrifty struct {
	managed
	near  units.Decibels
	crowd int
	heard *recent.Table[routing.Addr, struct{}] // only as many as make a crowd
}

func newThrifty() *thrifty {
	r := &thrifty{managed: *newManaged(), near: 7, crowd: 8}
	r.stretch = 12
	return r
}

func (*thrifty) Name() string { return "thrifty" }

func (r *thrifty) Settings() []setting.Setting {
	return append(r.managed.Settings(),
		setting.Int("stretch", &r.stretch, 1, 100, "thrifty: how many times longer its waits are than managed's"),
		setting.Of("near", &r.near, setting.Between(units.ParseDecibels, 0, 200), "thrifty: a copy so far above the sensitivity is from near by"),
		setting.Int("crowd", &r.crowd, 1, 1000, "thrifty: so many neighbours, heard within the hour, are a crowd"))
}

func (r *thrifty) note(m *Message) {
	if r.heard == nil {
		r.heard = recent.New[routing.Addr, struct{}](time.Hour, r.crowd)
	}
	r.heard.Put(m.Host.Now(), m.Copies[len(m.Copies)-1].From, struct{}{})
}

func (r *thrifty) superfluous(m *Message) bool {
	first := m.Copies[0].Signal
	return r.roleOf(m) == client && first.Power > first.Sensitivity*units.Watts(r.near.Ratio()) && len(r.heard.Keys(m.Host.Now())) == r.crowd
}

func (r *thrifty) Wait(m *Message) time.Duration {
	if r.note(m); r.superfluous(m) {
		return 0
	}
	return r.managed.Wait(m)
}

func (r *thrifty) Settled(m *Message) bool {
	r.note(m)
	return r.managed.Settled(m)
}

func (r *thrifty) Decide(m *Message) routing.Decision {
	if len(m.Copies) == 1 && r.superfluous(m) {
		return Suppress("near")
	}
	return r.managed.Decide(m)
}
