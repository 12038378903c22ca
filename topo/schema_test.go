package topo_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"testbed/internal/testkit/labtest"
	"testbed/routing"
	"testbed/routing/builtin"
	"testbed/setting"
	"testbed/topo"
)

func compileSchema(t *testing.T, protocols routing.Catalog) *jsonschema.Schema {
	t.Helper()
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(topo.Schema(protocols)))
	labtest.Must(t, err)
	compiler := jsonschema.NewCompiler()
	labtest.Must(t, compiler.AddResource("topo.schema.json", document))
	schema, err := compiler.Compile("topo.schema.json")
	labtest.Must(t, err)
	return schema
}

// editorsVerdict is what an editor would say of a scenario.
func editorsVerdict(t *testing.T, schema *jsonschema.Schema, text string) error {
	t.Helper()
	converted, err := yaml.YAMLToJSON([]byte(text))
	labtest.Must(t, err)
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(string(converted)))
	labtest.Must(t, err)
	return schema.Validate(document)
}

func parse(text string) (*topo.Scenario, error) {
	return topo.Parse("t.yaml", text, builtin.Protocols())
}

// A level is the way to a mapping, such as ".nodes[].waypoints[]".
type level string

var levelStep = regexp.MustCompile(`\.\w+|\[\]`)

// holding is a scenario with the given entries at the level.
func (l level) holding(entries string) string {
	text := "{" + entries + "}"
	for _, step := range slices.Backward(levelStep.FindAllString(string(l), -1)) {
		if step == "[]" {
			text = "[" + text + "]"
		} else {
			text = "{" + step[1:] + ": " + text + "}"
		}
	}
	if strings.HasSuffix(string(l), ".jammer") {
		return "{radio: {mac: 802.11b}, " + text[1:]
	} else if strings.HasPrefix(text, "{nodes:") {
		return text
	}
	return "{nodes: 2, " + text[1:]
}

func (l level) loaderRefuses(key string) bool {
	_, err := parse(l.holding(key + ": null"))
	return err != nil && strings.Contains(err.Error(), fmt.Sprintf("unknown key %q", key))
}

// schemaLevels finds every mapping that the schema describes, with its keys.
func schemaLevels(schema *jsonschema.Schema, at level, found map[level]map[string]*jsonschema.Schema) map[level]map[string]*jsonschema.Schema {
	schema = cmp.Or(schema.Ref, schema)
	if schema.Properties != nil {
		found[at] = schema.Properties
	}
	for key, child := range schema.Properties {
		schemaLevels(child, at+"."+level(key), found)
	}
	if item, ok := schema.Items.(*jsonschema.Schema); ok {
		schemaLevels(item, at+"[]", found)
	}
	return found
}

// possibleKeys is every quoted word in the loader's source, and every protocol's keys.
func possibleKeys(t *testing.T) []string {
	t.Helper()
	sources, err := filepath.Glob("*.go")
	labtest.Must(t, err)
	var words []string
	for _, source := range sources {
		text, err := os.ReadFile(source)
		labtest.Must(t, err)
		for _, match := range regexp.MustCompile(`"([a-z]\w*)"`).FindAllStringSubmatch(string(text), -1) {
			words = append(words, match[1])
		}
	}
	for _, protocol := range builtin.Protocols() {
		words = append(words, setting.Keys(protocol.Defaults().Settings())...)
	}
	slices.Sort(words)
	return slices.Compact(words)
}

// The loader's keys and levels are found by trying them on it, so that neither side can gain or lose one alone.
func TestSchemaHasTheLoadersKeysAndNoOthers(t *testing.T) {
	schema := compileSchema(t, builtin.Protocols())
	described := schemaLevels(schema, "", map[level]map[string]*jsonschema.Schema{})
	words := possibleKeys(t)
	for pending := []level{""}; len(pending) > 0; pending = pending[1:] {
		at := pending[0]
		for _, key := range slices.Concat(words, slices.Collect(maps.Keys(described[at]))) {
			if loaded, has := !at.loaderRefuses(key), described[at][key] != nil; loaded != has {
				t.Errorf("%s.%s: in the loader %t, in the schema %t", at, key, loaded, has)
			}
		}
		for key, property := range described[at] {
			if cmp.Or(property.Ref, property).Description == "" {
				t.Errorf("%s.%s has no help", at, key)
			}
			for _, below := range []level{at + "." + level(key), at + "." + level(key) + "[]"} {
				if below.loaderRefuses("misspelt") {
					pending = append(pending, below)
				}
			}
		}
		if err := editorsVerdict(t, schema, at.holding("misspelt: 1")); err == nil || !strings.Contains(err.Error(), "'misspelt' not allowed") {
			t.Errorf("a misspelt key at %q: %v", at, err)
		}
		delete(described, at)
	}
	for at := range described {
		t.Errorf("the loader reads no keys at %s", at)
	}
}

func TestSchemaGivesTheLoadersDefaultsAndChoices(t *testing.T) {
	// Each setting needs a context in which it has an effect.
	contexts := map[level][]string{
		".mobility":       {"", "model: random-waypoint", "model: gauss-markov", "model: manhattan", "model: group", "trace: ../sim/testdata/cases/late.tcl"},
		"":                {"placement: grid", "routing: {protocol: gpsr}"},
		".radio":          {"", "mac: 802.11b", "propagation: log-distance", "fading: nakagami", "mac: 802.11b, reception: sinr", "mac: lora"},
		".traffic[]":      {"pairs: 1"},
		".events[]":       {"time: 1, action: impair, link: [0, 1], delay: 1"},
		".apps[]":         {"command: [date]"},
		".wires[]":        {"between: [0, 1]"},
		".obstacles":      {"buildings: []"},
		".nodes[].jammer": {"", "reactive: true"},
		".routing":        {"", "protocol: external, command: [babeld]"},
		".nodes[].attack": {"kind: grey-hole", "kind: request-flood"},
	}
	for _, name := range builtin.Protocols().Names() {
		contexts[".routing"] = append(contexts[".routing"], "protocol: "+name)
	}
	for _, rule := range []string{"gossip", "counter", "distance", "mpr", "thrifty"} {
		contexts[".routing"] = append(contexts[".routing"], "protocol: flood, rule: "+rule)
	}
	levels := schemaLevels(compileSchema(t, builtin.Protocols()), "", map[level]map[string]*jsonschema.Schema{})
	delete(levels, ".nodes[].routing")  // the same rule as .routing
	delete(levels, ".attackers.attack") // and as .nodes[].attack
	for at, properties := range levels {
		for key, property := range properties {
			write := func(context string, value any) string {
				written, err := json.Marshal(value)
				labtest.Must(t, err)
				return at.holding(strings.TrimSuffix(fmt.Sprintf("%s: %s, %s", key, written, context), ", "))
			}
			if property.Enum != nil {
				for _, choice := range property.Enum.Values {
					if _, err := parse(write("", choice)); err != nil && regexp.MustCompile(`unknown|neither`).MatchString(err.Error()) {
						t.Errorf("the schema offers %v: %v", choice, err)
					}
				}
			}
			if property.Default == nil {
				continue
			}
			if !slices.ContainsFunc(append(contexts[at], ""), func(context string) bool {
				given, err := parse(write(context, *property.Default))
				if err != nil || strings.Contains(strings.Join(given.Warnings, ""), key+": has no effect") {
					return false
				}
				left, err := parse(at.holding(context))
				return err == nil && given.Resolved() == left.Resolved()
			}) {
				t.Errorf("%s.%s: writing %v is not the same as leaving it out", at, key, *property.Default)
			}
		}
	}
}

func TestSchemaTakesEveryExampleAndResolvedScenario(t *testing.T) {
	schema, root := compileSchema(t, builtin.Protocols()), labtest.Root(t)
	paths := []string{filepath.Join(root, "cmd", "testbed", "verbs", "starter.yaml"), labtest.Scenario(t, `
version: 1
name: 2026
duration:
radio: {propagation: log-distance, sensitivity: -80dBm, mac: 802.11g, rts_cts: yes}
energy: {battery: [1, 2Wh]}
nodes: [a, 7, {at: [-1.5, .5km], battery: 3, waypoints: [{time: 1m30s, to: {lat: 52.5, lon: 13.4}, speed: 7km/h}]},
  {at: [1, 2, 3], drops: 5%, radio: {range: 9}, mobility: {model: random-walk, speed: [1, 2]}, area: {x: -5}},
  {routing: {protocol: external, command: [sleep, 5, "{{config}}"], config_text: x, ip_protocol: 89}}]
origin: [52.5, 13.4]
links: [[a, 7], {between: [7, n2], loss: 2%}]
apps: [{node: a, start: 2, command: [date]}]
events: [{time: 1, action: off, node: 7}, {time: 2, action: cut, link: [a, 7], one_way: true}]
traffic: [{type: tcp, from: 7, to: a, start: [1, 2s]}]`)}
	for _, name := range builtin.Protocols().Names() {
		paths = append(paths, labtest.Scenario(t, "nodes: 2\nrouting: {protocol: "+name+"}"))
	}
	labtest.Must(t, filepath.WalkDir(filepath.Join(root, "examples"), func(path string, _ fs.DirEntry, err error) error {
		if _, err := os.Stat(filepath.Join(path, "go.mod")); err == nil { // it has a protocol of its own
			return fs.SkipDir
		}
		if filepath.Ext(path) == ".yaml" {
			paths = append(paths, path)
		}
		return err
	}))
	for _, path := range paths {
		text, err := os.ReadFile(path)
		labtest.Must(t, err)
		scenario, err := topo.Load(path, builtin.Protocols())
		labtest.Must(t, err)
		for _, form := range []string{string(text), scenario.Resolved()} {
			if err := editorsVerdict(t, schema, form); err != nil {
				t.Errorf("%s: %v\n%s", path, err, form)
			}
		}
	}
}

func TestSchemaAndLoaderRefuseTheSameSlips(t *testing.T) {
	schema := compileSchema(t, builtin.Protocols())
	for _, entries := range []string{
		"version: 2", "nodes: many", "radio: 5", "radio: {range: far}", "radio: {range: [1, 2]}", "radio: {mac: 802.11n}",
		"radio: {rts_cts: maybe}", "mobility: {speed: [1, 2, 3]}", "routing: {protocol: adov}", "routing: {hello: often}",
		"traffic: {pairs: 1}", "nodes: [{at: [1]}]", "nodes: [{waypoints: [{to: [1, 1]}]}]",
		"events: [{action: pause}]", "events: [{time: 1, action: cut, link: [0]}]", "apps: [{node: 0}]", "apps: [{command: ls -l}]",
	} {
		text := level("").holding(entries)
		if _, err := parse(text); err == nil || editorsVerdict(t, schema, text) == nil {
			t.Errorf("%s: the loader says %v, and the schema %v", text, err, editorsVerdict(t, schema, text))
		}
	}
}

// moody gives one of AODV's keys another meaning.
type moody struct {
	routing.Config
	hello, luck int
}

func (m *moody) Settings() []setting.Setting {
	return []setting.Setting{setting.Int("hello", &m.hello, 0, 9, "how many"), setting.Int("luck", &m.luck, 0, 9, "how much")}
}

func TestSchemaKnowsAddedProtocols(t *testing.T) {
	const text = "{nodes: 2, routing: {protocol: moody, hello: 3, luck: 1}}"
	added := compileSchema(t, append(builtin.Protocols(), routing.Definition{Name: "moody", Defaults: func() routing.Config { return new(moody) }}))
	labtest.Must(t, editorsVerdict(t, added, text))
	labtest.Must(t, editorsVerdict(t, added, "{nodes: 2, routing: {hello: never}}"))
	if editorsVerdict(t, compileSchema(t, builtin.Protocols()), text) == nil {
		t.Error("the built-in schema takes a protocol that it does not know")
	}
}

func TestCommittedSchemaIsCurrent(t *testing.T) {
	committed, err := os.ReadFile(filepath.Join(labtest.Root(t), "topo.schema.json"))
	labtest.Must(t, err)
	if string(committed) != topo.Schema(builtin.Protocols()) {
		t.Error("topo.schema.json is out of date: run `make schema`")
	}
}
