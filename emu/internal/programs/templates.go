package programs

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/input/placeholder"
	"testbed/internal/lab/enter"
	"testbed/internal/linux/netstate"
	"testbed/internal/model/mesh"
	"testbed/topo"
)

// A filler fills in one program's placeholders, on one node.
type filler struct {
	own, values placeholder.Values
	lists       placeholder.Lists
}

func (f *Folders) fillerFor(node int, name string) filler {
	own := &f.Mesh.Nodes[node]
	first := &f.Mesh.Interfaces[own.Interfaces[0]]
	return filler{own: placeholder.Values(f.scenario.ValuesOf(node)), lists: f.listsOf(node), values: placeholder.Values{
		placeholder.Name: own.Name, placeholder.Index: strconv.Itoa(node), placeholder.Interface: first.Name,
		placeholder.Address: own.Address.String(), placeholder.Address6: own.Address6.String(),
		placeholder.MAC: net.HardwareAddr(first.Hardware[:]).String(), placeholder.Network: mesh.Subnet.String(),
		placeholder.Dir: f.Of(node), placeholder.Config: filepath.Join(f.Of(node), name+".conf"),
	}}
}

func (f *Folders) listsOf(node int) placeholder.Lists {
	lists := placeholder.Lists{}
	add := func(item string, names ...string) {
		for _, name := range names {
			lists[name] = append(lists[name], item)
		}
	}
	for _, own := range f.Mesh.Describe(node) {
		add(own.Name, placeholder.Interfaces, map[bool]string{false: placeholder.Radio, true: placeholder.Wire}[own.Wired])
	}
	for _, prefix := range f.Mesh.Nodes[node].Announces {
		kind := map[bool]string{false: placeholder.Prefix, true: placeholder.Prefix6}[prefix.Addr().Is6()]
		add(prefix.String(), placeholder.Announces, kind)
	}
	return lists
}

func (f filler) arguments(words ...string) []string {
	words = slices.Clone(words)
	for i := range words {
		words[i] = placeholder.Fill(words[i], f.own)
	}
	return placeholder.FillArguments(words, f.values, f.lists)
}

func (f filler) text(template string) string {
	return placeholder.FillLines(placeholder.Fill(template, f.own), f.values, f.lists)
}

func (f filler) launch(program *topo.Program) (l enter.Launch) {
	for _, step := range program.Setup {
		l.Setup = append(l.Setup, f.arguments(step...))
	}
	for _, v := range program.Env {
		l.Env = append(l.Env, v.Name+"="+f.text(v.Value))
	}
	for _, v := range program.Sysctls {
		for _, path := range f.arguments(strings.ReplaceAll(v.Name, ".", "/")) {
			l.Sysctls = append(l.Sysctls, [2]string{path, f.text(v.Value)})
		}
	}
	return l
}

// A config is a filled-in template.
type config struct {
	path, name string // where it is, and what the user calls it
	lines      []int  // of each of its own: which of the template's it came from
}

func (f filler) writeConfig(template, name string) (config, error) {
	c := config{path: f.values[placeholder.Config], name: name}
	var text strings.Builder
	for number, line := range slices.Collect(strings.Lines(template)) {
		filled := f.text(line)
		text.WriteString(filled)
		c.lines = append(c.lines, slices.Repeat([]int{number + 1}, strings.Count(filled, "\n"))...)
	}
	return c, os.WriteFile(c.path, []byte(text.String()), 0o644)
}

// explain rewrites what a program has said of its config, in terms of the user's own file.
func (c *config) explain(said string) string {
	if c.path == "" {
		return said
	}
	place := regexp.MustCompile(`(` + regexp.QuoteMeta(c.path) + `:|\bline )(\d+)`)
	said = place.ReplaceAllStringFunc(said, func(found string) string {
		parts := place.FindStringSubmatch(found)
		if line, _ := strconv.Atoi(parts[2]); line >= 1 && line <= len(c.lines) {
			return parts[1] + strconv.Itoa(c.lines[line-1])
		}
		return found
	})
	if !strings.Contains(said, c.path) {
		return fmt.Sprintf("%s (its config is %s)", said, c.name)
	}
	return strings.ReplaceAll(said, c.path, c.name)
}

// Check finds out whether a node could run a program, as far as that is known before its set-up. It is for after Unpack.
func (f *Folders) Check(node int, program *topo.Program) error {
	for _, v := range program.Sysctls {
		if netstate.IsHostWide(v.Name[strings.LastIndexByte(v.Name, '.')+1:]) {
			return fmt.Errorf("the sysctl %s is the whole host's, and not a node's own", v.Name)
		}
	}
	ownPath := slices.ContainsFunc(program.Env, func(v topo.Variable) bool { return v.Name == "PATH" })
	for _, command := range append(slices.Clip(program.Setup), program.Command) {
		name := command[0]
		if strings.Contains(name, "{{") || ownPath && !filepath.IsAbs(name) {
			continue
		}
		if err := f.find(node, name); err != nil {
			return fmt.Errorf("the program %q cannot be run: %w", name, err)
		}
	}
	return nil
}

func (f *Folders) find(node int, name string) error {
	if unpacked := f.imageOf(node); unpacked != nil {
		return findIn(unpacked, name)
	}
	_, err := exec.LookPath(name)
	if failure, ok := errors.AsType[*exec.Error](err); ok {
		return failure.Err
	}
	return err
}
