package topo

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"testbed/internal/input/placeholder"
)

// A Program is a command that runs inside a node. All of its texts may hold placeholders.
type Program struct {
	Command []string
	Config  string   // the text of the file that {{config}} names
	Configs []string // in place of Config: that of each node
	// ConfigName is the user's file that Config came from, or their pattern. It is "" for a text in the scenario.
	ConfigName string

	Sysctls []Variable // of the node, set before anything runs
	Setup   [][]string // commands that must succeed, in turn, before it starts
	Env     []Variable
}

// A Variable is one of the environment's, or a sysctl.
type Variable struct{ Name, Value string }

// An App is a program that a node runs beside its router.
type App struct {
	Program
	Node  string // "" is every node
	Start time.Duration
	// Origin is the file and line that asked for it, for messages.
	Origin string
}

// Programs lists the external routers, the applications, and the commands of events and expectations. One may come more
// than once.
func (s *Scenario) Programs() (programs []Program) {
	for _, r := range slices.Compact(s.Routings()) {
		if r.External != nil {
			programs = append(programs, r.External.Program)
		}
	}
	for _, app := range s.Apps {
		programs = append(programs, app.Program)
	}
	for _, event := range s.Events {
		if event.Program != nil {
			programs = append(programs, *event.Program)
		}
	}
	for _, e := range s.Expect {
		if e.Program != nil {
			programs = append(programs, *e.Program)
		}
	}
	return programs
}

var programKeys = slices.Concat([]string{"command", "setup", "env", "sysctls"}, configKeys)

// Limits on programs.
const (
	// MaxCommands is how many a scenario's events and expectations may have together.
	MaxCommands = 1000
	mostSetup   = 100
)

// readProgram is given the nodes that run it.
func (l *loader) readProgram(s section, nodes []int) (p Program, err error) {
	if p.Command, err = l.readWords(s, "command", s.get("command"), nodes); err != nil {
		return p, err
	}
	steps, err := s.list("setup", "[[mkdir, /run/bird]]")
	if len(steps) > mostSetup {
		return p, s.fault("setup", "%d commands are too many: the most is %d", len(steps), mostSetup)
	}
	for i := 0; i < len(steps) && err == nil; i++ {
		if steps[i].shape != list {
			return p, s.fault("setup", "expected a list of commands, each of which is a list, such as [[mkdir, /run/bird]]")
		}
		var step []string
		step, err = l.readWords(s, "setup", steps[i], nodes)
		p.Setup = append(p.Setup, step)
	}
	if err == nil {
		p.Env, err = l.readVariables(s, "env", nodes)
	}
	if err == nil {
		p.Sysctls, err = l.readVariables(s, "sysctls", nodes)
	}
	if err == nil {
		err = l.readConfig(s, &p, nodes)
	}
	namesConfig := slices.ContainsFunc(slices.Concat(p.Command, slices.Concat(p.Setup...)), placeholder.NamesConfig)
	if err == nil && p.Config == "" && p.Configs == nil && namesConfig {
		err = s.fault("command", "has {{config}}, but there is no config or config_text")
	}
	return p, err
}

// readCommand is for an event or an expectation.
func (l *loader) readCommand(s section, node string) (*Program, error) {
	if l.commands++; l.commands > MaxCommands {
		return nil, s.fault("command", "events and expectations may have only %d commands together", MaxCommands)
	}
	p, err := l.readProgram(s, []int{l.index[node]})
	return &p, err
}

// readWords reads a program and its arguments.
func (l *loader) readWords(s section, key string, v *value, nodes []int) (words []string, err error) {
	const example = `[babeld, "{{interface}}"]; no shell reads it`
	if v.shape == scalar || v.shape == mapping {
		return nil, s.fault(key, "expected a list, such as %s", example)
	} else if len(v.items) == 0 {
		return nil, s.fault(key, "is missing: give a list, such as %s", example)
	}
	for _, word := range v.items {
		if word.shape != scalar {
			return nil, s.fault(key, `expected single values; put a placeholder in quotes, as in "{{name}}"`)
		}
		text, err := l.prepareProgramText(word.exact, nodes)
		if err != nil {
			return nil, s.fault(key, "%w", err)
		}
		words = append(words, text)
	}
	if placeholder.IsList(words[0]) {
		return nil, s.fault(key, "the program itself cannot be a placeholder for a list")
	}
	// It starts in its node's private folder, where a relative path would mean nothing.
	if first := words[0]; strings.Contains(first, "/") && !filepath.IsAbs(first) && !strings.HasPrefix(first, "{{") {
		words[0] = filepath.Join(l.absoluteDir(), first)
	}
	return words, nil
}

// variableNames says what each key takes. Only the sysctls under net are a node's own.
var variableNames = map[string]struct {
	pattern *regexp.Regexp
	example string
}{
	"env":     {regexp.MustCompile(`^[A-Za-z_]\w*$`), "{LOG_LEVEL: debug}"},
	"sysctls": {regexp.MustCompile(`^net(\.([\w-]|\{\{\w+\}\})+)+$`), "{net.ipv4.ip_default_ttl: 16}, all under net"},
}

func (l *loader) readVariables(s section, key string, nodes []int) (variables []Variable, err error) {
	names := variableNames[key]
	if v := s.get(key); v.shape == scalar || v.shape == list {
		return nil, s.fault(key, "expected names and values, such as %s", names.example)
	}
	for _, e := range flatten("", s.get(key)) {
		v := Variable{Name: e.key}
		if key == "env" {
			v.Name = e.written
		}
		if !names.pattern.MatchString(v.Name) || !strings.EqualFold(v.Name, e.key) || e.value.shape != scalar {
			return nil, e.at.errorf("%s%.80q: expected a name and a value, such as %s", s.prefix(key), e.key, names.example)
		}
		if _, err = l.prepareProgramText(v.Name, nodes); err == nil {
			v.Value, err = l.prepareProgramText(e.value.exact, nodes)
		}
		if err != nil {
			return nil, e.at.errorf("%s%w", s.prefix(key), err)
		}
		variables = append(slices.DeleteFunc(variables, func(earlier Variable) bool { return earlier.Name == v.Name }), v)
	}
	return variables, nil
}

func (l *loader) prepareProgramText(text string, nodes []int) (string, error) {
	prepared, err := l.prepareTemplate(text, l.valueNames)
	if err == nil {
		err = l.useValues(text, nodes)
	}
	return prepared, err
}

// prepareTemplate fills in the scenario's folder now, so that a resolved scenario runs from anywhere.
func (l *loader) prepareTemplate(text string, values []string) (string, error) {
	if strings.Contains(text, "\x00") {
		return "", fmt.Errorf("%q holds a zero byte", text)
	}
	if placeholder.Names(text, placeholder.Address6) && l.IP != IP6 && l.IP != BothIP {
		return "", errors.New("{{address6}} needs the scenario's `ip: both` or `ip: 6`")
	}
	return placeholder.Fill(text, placeholder.Values{placeholder.ScenarioDir: l.absoluteDir()}), placeholder.Check(text, values...)
}

func (l *loader) absoluteDir() string {
	if dir, err := filepath.Abs(l.dir); err == nil {
		return dir
	}
	return l.dir
}

// nodesThat lists the indexes of some.
func (l *loader) nodesThat(are func(node int) bool) (nodes []int) {
	for node := range l.Nodes {
		if are(node) {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

func (l *loader) readApps(top section) error {
	items, err := top.list("apps", "[{node: n0, command: [iperf3, -s]}]")
	if err != nil {
		return err
	}
	for i, item := range items {
		app := App{Origin: item.String()}
		s, err := open(item, fmt.Sprintf("apps.%d", i), app.settings(), programKeys...)
		if err == nil && s.has("node") {
			app.Node, err = l.nodeNamed(s, "node", app.Node)
		}
		if err == nil {
			app.Program, err = l.readProgram(s, l.nodesThat(func(node int) bool { return app.Node == "" || l.Nodes[node].Name == app.Node }))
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
	written := append([]string{"command: " + listText(p.Command)}, p.configPairs()...)
	var steps []string
	for _, step := range p.Setup {
		steps = append(steps, listText(step))
	}
	if steps != nil {
		written = append(written, "setup: ["+strings.Join(steps, ", ")+"]")
	}
	return slices.Concat(written, variablePairs("env", p.Env), variablePairs("sysctls", p.Sysctls))
}

func variablePairs(key string, variables []Variable) []string {
	var written []string
	for _, v := range variables {
		written = append(written, quote(v.Name)+": "+quote(v.Value))
	}
	if written == nil {
		return nil
	}
	return []string{key + ": " + braced(written)}
}

func (a App) pairs() []string {
	keys := []string{"start"}
	if a.Node != "" {
		keys = append(keys, "node")
	}
	return append(pairs(a.settings(), keys), a.Program.pairs()...)
}
