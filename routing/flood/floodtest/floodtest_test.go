package floodtest

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"testbed/routing"
	"testbed/routing/flood"
	"testbed/setting"
)

type slip struct {
	key    string
	wait   func() time.Duration
	decide func(*flood.Message) routing.Decision
}

func (slip) Name() string                               { return "slip" }
func (s slip) Wait(*flood.Message) time.Duration        { return s.wait() }
func (s slip) Decide(m *flood.Message) routing.Decision { return s.decide(m) }
func (s slip) Settings() []setting.Setting {
	return []setting.Setting{setting.Bool(s.key, new(bool), "")}
}

func TestEachSlipFailsItsCheck(t *testing.T) {
	for want, change := range map[string]func(*slip){
		"":           func(*slip) {},
		"settings":   func(s *slip) { s.key = "counter" },
		"repeatable": func(s *slip) { s.wait = func() time.Duration { return rand.N(time.Second) } },
		"chain":      func(s *slip) { s.decide = func(*flood.Message) routing.Decision { return flood.Suppress("never") } },
		"answers":    func(s *slip) { s.decide = func(*flood.Message) routing.Decision { return flood.Forward("Why not") } },
		"answers chain repeatable": func(s *slip) {
			s.decide = func(m *flood.Message) routing.Decision { return flood.Forward(string(m.Copies[0].Note[99:])) }
		},
	} {
		s := slip{"own", func() time.Duration { return 0 }, func(*flood.Message) routing.Decision { return flood.Forward("always") }}
		change(&s)
		var failed []string
		for _, c := range checks {
			if c.attempt(t, func() flood.Rule { return s }, nil) != nil {
				failed = append(failed, c.name)
			}
		}
		if got := strings.Join(failed, " "); got != want {
			t.Errorf("failed %q, want %q", got, want)
		}
	}
}
