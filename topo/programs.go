package topo

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"testbed/internal/input/placeholder"
)

// A Program is a command that runs inside a node. Its arguments and its configuration may hold placeholders.
type Program struct {
	Command []string
	Config  string // the text of the file that {{config}} names
}

// An App is a program that a node runs beside its router.
type App struct {
	Program
	Node  string // "" is every node
	Start time.Duration

	// Origin is the file and line that asked for it, for messages.
	Origin string
}

// Programs lists the external routers and the applications. One may come more than once.
func (s *Scenario) Programs() (programs []Program) {
	for _, r := range slices.Compact(s.Routings()) {
		if r.External != nil {
			programs = append(programs, r.External.Program)
		}
	}
	for _, app := range s.Apps {
		programs = append(programs, app.Program)
	}
	return programs
}

var programKeys = []string{"command", "config", "config_text"}

const largestConfig = 1 << 20

func (l *loader) readProgram(s section) (p Program, err error) {
	const example = `[babeld, "{{interface}}"]; no shell reads it`
	words, err := s.list("command", example)
	if err != nil {
		return p, err
	}
	if len(words) == 0 {
		return p, s.fault("command", "is missing: give a list, such as %s", example)
	}
	for _, word := range words {
		if word.shape != scalar {
			return p, s.fault("command", `expected single values; put a placeholder in quotes, as in "{{name}}"`)
		}
		text, err := l.prepareTemplate(word.exact)
		if err != nil {
			return p, s.fault("command", "%w", err)
		}
		p.Command = append(p.Command, text)
	}
	if placeholder.IsList(p.Command[0]) {
		return p, s.fault("command", "the program itself cannot be a placeholder for a list")
	}
	// It starts in its node's private folder, where a relative path would mean nothing.
	if first := p.Command[0]; strings.Contains(first, "/") && !filepath.IsAbs(first) && !strings.HasPrefix(first, "{{") {
		p.Command[0] = filepath.Join(l.absoluteDir(), first)
	}
	p.Config, err = l.readConfig(s)
	if err == nil && p.Config == "" && slices.ContainsFunc(p.Command, placeholder.NamesConfig) {
		err = s.fault("command", "has {{config}}, but there is no config or config_text")
	}
	return p, err
}

func (l *loader) readConfig(s section) (config string, err error) {
	switch {
	case s.has("config") && s.has("config_text"):
		return "", s.fault("config_text", "give config or config_text, not both")
	case s.has("config"):
		path, text, err := l.readFile(s, "config", largestConfig)
		if err != nil {
			return "", err
		}
		for i, line := range strings.Split(text, "\n") {
			if _, err := l.prepareTemplate(line); err != nil {
				return "", origin{path, i + 1}.errorf("%w", err)
			}
		}
		config = text
	case s.has("config_text") && s.get("config_text").shape != scalar:
		return "", s.fault("config_text", "expected text")
	case s.has("config_text"):
		config = s.get("config_text").text
	default:
		return "", nil
	}
	if config, err = l.prepareTemplate(config); err != nil {
		return "", s.fault("config_text", "%w", err)
	}
	return strings.TrimSpace(config) + "\n", nil
}

// prepareTemplate fills in the scenario's folder now, so that a resolved scenario runs from anywhere.
func (l *loader) prepareTemplate(text string) (string, error) {
	if strings.Contains(text, "\x00") {
		return "", fmt.Errorf("%q holds a zero byte", text)
	}
	if placeholder.Names(text, placeholder.Address6) && l.IP != IP6 && l.IP != BothIP {
		return "", errors.New("{{address6}} needs the scenario's `ip: both` or `ip: 6`")
	}
	return placeholder.Fill(text, placeholder.Values{placeholder.ScenarioDir: l.absoluteDir()}), placeholder.Check(text)
}

func (l *loader) absoluteDir() string {
	if dir, err := filepath.Abs(l.dir); err == nil {
		return dir
	}
	return l.dir
}

func (l *loader) readApps(top section) error {
	items, err := top.list("apps", "[{node: n0, command: [iperf3, -s]}]")
	if err != nil {
		return err
	}
	for i, item := range items {
		app := App{Origin: item.String()}
		s, err := open(item, fmt.Sprintf("apps.%d", i), app.settings(), programKeys...)
		if err == nil {
			app.Program, err = l.readProgram(s)
		}
		if err == nil && s.has("node") {
			app.Node, err = l.nodeNamed(s, "node", app.Node)
		}
		if err != nil {
			return err
		}
		if l.afterTheEnd(app.Start) {
			l.warn(s.fault("start", "%v is not within a run of %v, so this application never starts", app.Start, l.Duration))
		}
		l.Apps = append(l.Apps, app)
	}
	if !top.has("ipv6") {
		l.IPv6 = len(l.Apps) > 0 || slices.ContainsFunc(l.Routings(), func(r *Routing) bool { return r.External != nil })
	}
	return nil
}

func (p *Program) pairs() []string {
	written := []string{"command: " + listText(p.Command)}
	if p.Config != "" {
		written = append(written, "config_text: "+quote(p.Config))
	}
	return written
}

func (a App) pairs() []string {
	keys := []string{"start"}
	if a.Node != "" {
		keys = append(keys, "node")
	}
	return append(pairs(a.settings(), keys), a.Program.pairs()...)
}
