// Package placeholder fills in the {{name}} marks of a program's arguments and configuration.
package placeholder

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"testbed/setting"
)

// The placeholders.
const (
	Name        = "name"
	Index       = "index"
	Address     = "address"
	MAC         = "mac"
	Interface   = "interface"
	Network     = "network"
	Dir         = "dir"
	Config      = "config"
	ScenarioDir = "scenario_dir"
	Address6    = "address6"
)

// Those that stand for a list. An argument that is nothing else becomes one for each item.
const (
	Interfaces = "interfaces"
	Announces  = "announces"
)

// Those that stand for each item of a list in turn. An argument, or a line of a template, is written once for each.
const (
	Radio   = "radio"
	Wire    = "wire"
	Prefix  = "prefix"
	Prefix6 = "prefix6"
)

var (
	repeating = []string{Radio, Wire, Prefix, Prefix6}
	all       = append([]string{
		Name, Index, Address, Address6, MAC, Interface, Interfaces, Announces, Network, Dir, Config, ScenarioDir,
	}, repeating...)
)

// Lists gives the placeholders for lists their items.
type Lists map[string][]string

// Values gives placeholders their text.
type Values map[string]string

// The dot lets people write {{.Name}}, as Go's templates have it.
var mark = regexp.MustCompile(`\{\{ *\.?(\w+) *\}\}`)

func nameIn(text string) string { return strings.ToLower(mark.FindStringSubmatch(text)[1]) }

// IsBuiltIn reports whether a name is one of this package's.
func IsBuiltIn(name string) bool { return slices.Contains(all, name) }

// Own lists the names in a text that are not built in.
func Own(text string) (names []string) {
	for _, found := range mark.FindAllString(text, -1) {
		if name := nameIn(found); !IsBuiltIn(name) {
			names = append(names, name)
		}
	}
	return names
}

// Check refuses a placeholder that is neither built in nor one of the scenario's own.
func Check(text string, own ...string) error {
	for _, name := range Own(text) {
		if !slices.Contains(own, name) {
			return fmt.Errorf("{{%s}}: %w", name, setting.Unknown("placeholder", name, slices.Concat(all, own)))
		}
	}
	for line := range strings.Lines(text) {
		named := slices.DeleteFunc(slices.Clone(repeating), func(name string) bool { return !Names(line, name) })
		if len(named) > 1 {
			return fmt.Errorf("{{%s}} and {{%s}} each repeat their line, so a line may have only one of them", named[0], named[1])
		}
	}
	return nil
}

// NamesConfig reports whether the text has {{config}}.
func NamesConfig(text string) bool { return Names(text, Config) }

// Fill replaces the placeholders that have values, and leaves the others.
func Fill(text string, values Values) string {
	return mark.ReplaceAllStringFunc(text, func(found string) string {
		if value, known := values[nameIn(found)]; known {
			return value
		}
		return found
	})
}

// Names reports whether the text has a placeholder.
func Names(text, name string) bool { return Fill(text, Values{name: ""}) != text }

// repeat writes a text once for each item of the repeating lists that it names, and fills the other lists in.
func repeat(text string, lists Lists) (texts []string) {
	for _, name := range repeating {
		if Names(text, name) {
			for _, item := range lists[name] {
				texts = append(texts, repeat(Fill(text, Values{name: item}), lists)...)
			}
			return texts
		}
	}
	joined := Values{Interfaces: strings.Join(lists[Interfaces], " "), Announces: strings.Join(lists[Announces], " ")}
	return []string{Fill(text, joined)}
}

// FillArguments fills a command in.
func FillArguments(words []string, values Values, lists Lists) (arguments []string) {
	for _, word := range words {
		if found := mark.FindString(word); found != "" && found == word && slices.Contains([]string{Interfaces, Announces}, nameIn(word)) {
			arguments = append(arguments, lists[nameIn(word)]...)
			continue
		}
		for _, text := range repeat(word, lists) {
			arguments = append(arguments, Fill(text, values))
		}
	}
	return arguments
}

// FillLines fills a template in.
func FillLines(template string, values Values, lists Lists) string {
	var lines []string
	for line := range strings.Lines(template) {
		lines = append(lines, repeat(line, lists)...)
	}
	return Fill(strings.Join(lines, ""), values)
}

// IsList reports whether a text has a placeholder that may stand for nothing, or for many.
func IsList(text string) bool {
	return slices.ContainsFunc(append([]string{Interfaces, Announces}, repeating...), func(name string) bool { return Names(text, name) })
}
