package topo

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"testbed/setting"
)

// This file is about the life of somebody else's routing daemon.

// External is a routing daemon that is not the testbed's.
type External struct {
	Program
	// Its control packets are those to or from this UDP port, or of this IP protocol. With neither, they are
	// whatever is meant only for the link.
	Port, IPProtocol int
	// Overlay is for one that carries the data inside packets of its own.
	Overlay bool

	Restart      Restart
	RestartDelay time.Duration

	MetricsPort int // on which it serves Prometheus's text format; 0 if it does not
	MetricsPath string
}

// A Restart says when a daemon that has ended is started again.
type Restart string

// The policies. None stands for RestartNever.
const (
	RestartNever     Restart = "never"
	RestartOnFailure Restart = "on-failure"
	RestartAlways    Restart = "always"
)

// MaxRestarts is how often one node's daemon is restarted. The next time, it has died.
const MaxRestarts = 100

func defaultExternal() *External {
	return &External{Restart: RestartNever, RestartDelay: time.Second, MetricsPath: "/metrics"}
}

var urlPath = regexp.MustCompile(`^/[\w./?&=-]{0,200}$`)

func parseURLPath(text string) (string, error) {
	if !urlPath.MatchString(text) {
		return "", fmt.Errorf("%.80q is not a path such as /metrics", text)
	}
	return text, nil
}

// pairs leaves out the later keys where they are at their defaults.
func (e *External) pairs() []string {
	usual := slices.Concat(pairs(defaultExternal().settings(), nil), pairs(new(External).settings(), nil))
	written := slices.DeleteFunc(pairs(e.settings(), nil), func(line string) bool {
		return slices.Contains(usual, line) && line != "port: 0" && line != "ip_protocol: 0"
	})
	return append(written, e.Program.pairs()...)
}

// A Signal is the name of one, without SIG.
type Signal string

var signals = []Signal{"HUP", "INT", "QUIT", "ABRT", "KILL", "USR1", "USR2", "ALRM", "TERM", "STOP", "CONT"}

func parseSignal(text string) (signal Signal, err error) {
	err = setting.Choice("", &signal, signals, "").Set(strings.TrimPrefix(strings.ToUpper(text), "SIG"))
	return signal, err
}

// checkSignals is apart from the reading of events, which comes before that of the routing.
func (l *loader) checkSignals(top section) error {
	for i, item := range top.get("events").items {
		s := section{item, fmt.Sprintf("events.%d", i)}
		if !s.has("signal") {
			continue
		}
		node, _ := l.nodeNamed(s, "node", s.get("node").text) // it has been read before
		if err := l.checkSignal(node); err != nil {
			return s.fault("signal", "%w", err)
		}
	}
	return nil
}

func (l *loader) checkSignal(node string) error {
	if r := l.RoutingOf(l.index[node]); r.External == nil {
		return fmt.Errorf("%s runs %s, and only an external daemon takes signals: use off and on", node, r.Protocol.Name)
	}
	return nil
}
