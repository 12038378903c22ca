package topo

import (
	"slices"
	"strconv"
	"strings"

	"testbed/internal/input/placeholder"
)

// This file reads programs' configuration templates.

const largestConfig = 1 << 20

var configKeys = []string{"config", "config_text", "config_name"}

// ConfigOf is the template for a node.
func (p *Program) ConfigOf(node int) string {
	if p.Configs != nil {
		return p.Configs[node]
	}
	return p.Config
}

// ConfigNameOf is what to call a node's template in a message.
func (s *Scenario) ConfigNameOf(p *Program, node int) string {
	if p.ConfigName == "" {
		return "config_text"
	}
	return s.fillName(p.ConfigName, node)
}

func (s *Scenario) fillName(pattern string, node int) string {
	pattern = placeholder.Fill(pattern, placeholder.Values(s.ValuesOf(node)))
	return placeholder.Fill(pattern, placeholder.Values{placeholder.Name: s.Nodes[node].Name, placeholder.Index: strconv.Itoa(node)})
}

func (l *loader) readConfig(s section, p *Program, nodes []int) (err error) {
	file, text := s.get("config"), s.get("config_text")
	p.ConfigName = s.get("config_name").text
	switch {
	case file.shape != absent && text.shape != absent:
		return s.fault("config_text", "give config or config_text, not both")
	case file.shape == scalar && strings.Contains(file.text, "{{"):
		p.ConfigName = file.text
		if err := l.useValues(file.text, nodes); err != nil {
			return s.fault("config", "%w", err)
		}
		return l.readEach(p, nodes, func(node int) (string, error) {
			name := l.fillName(file.text, node)
			if strings.Contains(name, "{{") {
				return "", s.fault("config", "a file's name may have only {{name}}, {{index}} and the scenario's own values")
			}
			return l.readConfigFile(s, name, []int{node})
		})
	case file.shape == scalar:
		p.ConfigName = file.text
		p.Config, err = l.readConfigFile(s, file.text, nodes)
	case file.shape != absent:
		return s.fault("config", "expected the name of a file; put a pattern in quotes, as in \"{{name}}.conf\"")
	case text.shape == list && len(text.items) == len(l.Nodes):
		return l.readEach(p, nodes, func(node int) (string, error) { return l.readConfigText(s, text.items[node], []int{node}) })
	case text.shape != absent:
		p.Config, err = l.readConfigText(s, text, nodes)
	}
	return err
}

// readEach gives each node a template of its own.
func (l *loader) readEach(p *Program, nodes []int, read func(node int) (string, error)) (err error) {
	if len(nodes) == 1 {
		p.Config, err = read(nodes[0])
		return err
	}
	p.Configs = make([]string, len(l.Nodes))
	for i := 0; i < len(nodes) && err == nil; i++ {
		p.Configs[nodes[i]], err = read(nodes[i])
	}
	return err
}

// readConfigFile keeps the empty lines at the start, so that a program's messages have the file's line numbers.
func (l *loader) readConfigFile(s section, name string, nodes []int) (string, error) {
	path, text, err := l.readNamed(s, "config", name, largestConfig)
	if err != nil {
		return "", err
	}
	lines := strings.Split(text, "\n")
	for i := range lines {
		if lines[i], err = l.prepareProgramText(lines[i], nodes); err != nil {
			return "", origin{path, i + 1}.errorf("%w", err)
		}
	}
	first := max(0, slices.IndexFunc(lines, func(line string) bool { return strings.TrimSpace(line) != "" }))
	return strings.Repeat("\n", first) + strings.TrimSpace(strings.Join(lines, "\n")) + "\n", nil
}

func (l *loader) readConfigText(s section, v *value, nodes []int) (string, error) {
	if v.shape != scalar {
		return "", s.fault("config_text", "expected text, or a list with a text for each node")
	}
	text, err := l.prepareProgramText(v.exact, nodes)
	if err != nil {
		return "", s.fault("config_text", "%w", err)
	}
	if s.has("config_name") { // it was a file's
		return strings.TrimRight(text, "\n") + "\n", nil
	}
	return strings.TrimSpace(text) + "\n", nil
}

func (p *Program) configPairs() (written []string) {
	if p.Configs != nil {
		written = append(written, "config_text: "+listText(p.Configs))
	} else if p.Config != "" {
		written = append(written, "config_text: "+quote(p.Config))
	}
	if p.ConfigName != "" {
		written = append(written, "config_name: "+quote(p.ConfigName))
	}
	return written
}
