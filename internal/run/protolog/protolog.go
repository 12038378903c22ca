// Package protolog shows what protocols have to say: the lines that they log, and their panics. Each has its node and
// its lab time.
package protolog

import (
	"cmp"
	"fmt"
	"io"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"testbed/internal/model/mesh"
	"testbed/internal/run/plan"
	"testbed/internal/run/results"
	"testbed/topo"
	"testbed/units"
)

// File is where a result folder keeps the lines.
const File = "logs/protocol.log"

// Options choose the lines. They are also kept in the result folder, if there is one.
type Options struct {
	To          io.Writer     // may be nil
	Nodes       []string      // none is all
	From, Until time.Duration // an Until of 0 is the end
}

// Check finds what the scenario does not have. The options may be nil.
func (o *Options) Check(s *topo.Scenario) error {
	if o == nil {
		return nil
	}
	for _, name := range o.Nodes {
		if !slices.ContainsFunc(s.Nodes, func(n topo.Node) bool { return n.Name == name }) {
			return fmt.Errorf("the log names a node %.80q, which the scenario does not have", name)
		}
	}
	if o.From < 0 || o.Until != 0 && o.Until <= o.From || s.Duration > 0 && o.From >= s.Duration {
		return fmt.Errorf("the log would begin at %v, and nothing of the run or of its own time is left by then", o.From)
	}
	return nil
}

// A Log is safe for concurrent use. A nil one covers nothing.
type Log struct {
	Options
	mesh  *mesh.Table
	mutex sync.Mutex
	file  io.WriteCloser // may be nil; its folder reports a failure
}

// Open returns nil for no options. The folder may be nil.
func Open(o *Options, p *plan.Plan, folder *results.Folder) (*Log, error) {
	if o == nil {
		return nil, nil
	}
	l := &Log{Options: *o, mesh: p.Mesh}
	l.Until = cmp.Or(l.Until, units.Longest)
	if folder != nil {
		file, err := folder.Stream(File)
		if err != nil {
			return nil, err
		}
		l.file = file
	}
	return l, nil
}

// Covers reports whether any of a node's lines are wanted.
func (l *Log) Covers(node int) bool {
	return l != nil && (len(l.Nodes) == 0 || slices.Contains(l.Nodes, l.mesh.Nodes[node].Name))
}

// address matches one of either version, and a prefix as a whole.
var address = regexp.MustCompile(`\b(\d+(\.\d+){3}|[0-9a-f]{1,4}(::?[0-9a-f]{1,4})+)(/\d+)?\b`)

// nameOf leaves alone what is no node's. A node's own IPv6 address is marked, since it may have another route.
func (l *Log) nameOf(written string) string {
	a, err := netip.ParseAddr(written)
	if prefix, notPrefix := netip.ParsePrefix(written); notPrefix == nil && prefix.IsSingleIP() {
		a, err = prefix.Addr(), nil
	}
	if err != nil || l.mesh.NodeAt(a) == mesh.None {
		return written
	}
	node := &l.mesh.Nodes[l.mesh.NodeAt(a)]
	if a == node.Address6 && !l.mesh.NoIPv4 {
		return node.Name + " (IPv6)"
	}
	return node.Name
}

// Write adds a line, with nodes' names for their addresses.
func (l *Log) Write(now time.Duration, node int, text string) {
	nodes := l.mesh.Nodes
	text = address.ReplaceAllStringFunc(printable(text), l.nameOf)
	line := fmt.Sprintf("%11.6f %s: %s\n", now.Seconds(), nodes[node].Name, text)
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.To != nil {
		_, _ = io.WriteString(l.To, line) // a closed pipe must not spoil the run
	}
	if l.file != nil {
		_, _ = io.WriteString(l.file, line)
	}
}

// printable keeps a text to one line, and from steering a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, strings.TrimSpace(text))
}

// Close ends the file.
func (l *Log) Close() error {
	if l == nil || l.file == nil {
		return nil
	}
	return l.file.Close()
}

// Panic describes one. The stack, if there is any, is as debug.Stack gives it to the function that recovered.
func Panic(s *topo.Scenario, node int, now time.Duration, value string, stack []byte) error {
	_, frames, _ := strings.Cut(string(stack), "\npanic(")
	if lines := strings.SplitN(frames, "\n", 3); len(lines) == 3 {
		frames = "\n\n" + lines[2]
	}
	return fmt.Errorf("protocol %s panicked on %s at %.6f s: %s%s", s.RoutingOf(node).Protocol.Name, s.Nodes[node].Name, now.Seconds(), printable(value), frames)
}
