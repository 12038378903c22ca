package release

import (
	"flag"
	"fmt"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"testbed/emu"
	"testbed/internal/testkit/labtest"
)

var pin = flag.Bool("pin", false, "add the names that the programs have now to "+namesFile)

const namesFile = "testdata/names.txt"

// names is a set of lines of the file. The first word of each is its kind.
type names map[string]bool

func (n names) add(words ...string) { n[strings.Join(words, " ")] = true }

// addFields adds the paths of a JSON text's values, with * for any place in a list.
func (n names) addFields(t *testing.T, kind, source, text string) {
	t.Helper()
	place := regexp.MustCompile(`\b\d+\b`)
	// The keys of these are what happened in a run, and an empty list says nothing of its items.
	const tallies = `control_by_type|rreq_decisions|drops|drops_unreachable|counts|realtime\.problems`
	counted := regexp.MustCompile(`^(` + tallies + `)\..*|(\.\*)+$`)
	for path := range leaves(t, text) {
		n.add(kind, source, counted.ReplaceAllString(place.ReplaceAllString(path, "*"), "$1"))
	}
}

func pinned(t *testing.T, kinds ...string) (lines []string) {
	t.Helper()
	for line := range strings.Lines(labtest.ReadFile(t, namesFile)) {
		if kind, _, _ := strings.Cut(line, " "); slices.Contains(kinds, kind) {
			lines = append(lines, strings.TrimSpace(line))
		}
	}
	return lines
}

// expectPinned checks that every pinned name of some kinds was found.
func (n names) expectPinned(t *testing.T, kinds ...string) {
	t.Helper()
	if *pin {
		all := maps.Clone(n)
		for line := range strings.Lines(labtest.ReadFile(t, namesFile)) {
			all.add(strings.TrimSpace(line))
		}
		labtest.Must(t, os.WriteFile(namesFile, []byte(strings.Join(slices.Sorted(maps.Keys(all)), "\n")+"\n"), 0o644))
	}
	for _, kind := range kinds {
		lines := pinned(t, kind)
		if len(lines) == 0 {
			t.Errorf("no %s is pinned", kind)
		}
		for _, line := range lines {
			if !n[line] {
				t.Errorf("a release had this, and it is gone: %s", line)
			}
		}
	}
}

func TestTheListOnlyGrows(t *testing.T) {
	labtest.NeedTools(t, "git")
	// Root, which runs the tests, need not own the clone.
	history, err := exec.Command("git", "-c", "safe.directory=*", "log", "--format=", "--patch", "--", namesFile).Output()
	if err != nil || len(history) == 0 {
		labtest.Lacking(t, "a clone with its history")
	}
	now := "\n" + labtest.ReadFile(t, namesFile)
	for line := range strings.Lines(string(history)) {
		if name, added := strings.CutPrefix(line, "+"); added && !strings.HasPrefix(name, "++") && !strings.Contains(now, "\n"+name) {
			t.Errorf("%s has lost %q", namesFile, name)
		}
	}
}

func TestVerbsAndFlags(t *testing.T) {
	found := names{}
	addFlags := func(command, help string) {
		for _, match := range regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)`).FindAllStringSubmatch(help, -1) {
			if found.add("flag", command, match[2]); match[1] != "" {
				found.add("flag", command, match[1])
			}
		}
	}
	addFlags("testbed", testbed(t, "--help"))
	addFlags("router", labtest.Output(t, labtest.Program(t, "router"), "--help"))
	for line := range strings.Lines(testbed(t, "__complete", "")) {
		if verb, _, described := strings.Cut(line, "\t"); described {
			found.add("verb", verb)
			addFlags("testbed "+verb, testbed(t, verb, "--help"))
		}
	}
	found.expectPinned(t, "verb", "flag")
}

func TestScenarioKeysAndChoices(t *testing.T) {
	found, step := names{}, regexp.MustCompile(`properties\.(\w+)\.`)
	for path, value := range leaves(t, testbed(t, "schema")) {
		var keys []string
		for _, match := range step.FindAllStringSubmatch(path, -1) {
			keys = append(keys, match[1])
		}
		if key := strings.Join(keys, "."); key != "" {
			if found.add("key", key); strings.Contains(path, ".enum.") && value != "null" {
				found.add("choice", key, strings.Trim(value, `"`))
			}
		}
	}
	found.expectPinned(t, "key", "choice")
}

// apidiff does not look inside the types that emu and sim take from internal packages.
func TestGoFields(t *testing.T) {
	found := names{}
	var walk func(path string, kind reflect.Type)
	walk = func(path string, kind reflect.Type) {
		for kind.Kind() == reflect.Pointer || kind.Kind() == reflect.Slice {
			kind = kind.Elem()
		}
		for method := range reflect.PointerTo(kind).Methods() {
			found.add("go", path+"."+method.Name, method.Type.String())
		}
		if kind.Kind() != reflect.Struct {
			return
		}
		for _, field := range reflect.VisibleFields(kind) {
			if field.IsExported() {
				found.add("go", path+"."+field.Name, field.Type.String())
				walk(path+"."+field.Name, field.Type)
			}
		}
	}
	walk("emu.Summary", reflect.TypeFor[emu.Summary]())
	walk("emu.Status", reflect.TypeFor[emu.Status]())
	found.expectPinned(t, "go")
}

// A column keeps its place too, for those who read tables with awk.
func TestResultFilesFieldsAndColumns(t *testing.T) {
	found := names{}
	for _, r := range releases {
		for scenario := range inputs(t, r.copy(t)) {
			const warnedOf = "radio.exponent=2" // it has no effect here
			_, out := labtest.Run(t, "sim", scenario, "--pcap", "--packets", "--log", "--set", warnedOf)
			found.addFiles(t, out)
			found.addFields(t, "field", "summary.json", labtest.ReadFile(t, out+"/summary.json"))
			found.addFields(t, "field", "preview", testbed(t, "preview", scenario, "--json"))
		}
	}
	found.expectPinned(t, "file", "column", "field")
}

// addFiles adds the files of a result folder, and the columns of its tables.
func (n names) addFiles(t *testing.T, folder string) {
	t.Helper()
	for _, log := range glob(t, folder+"/logs/*") {
		n.add("file", "logs/"+filepath.Base(log))
	}
	files, err := os.ReadDir(folder)
	labtest.Must(t, err)
	for _, file := range files {
		n.add("file", file.Name())
		if filepath.Ext(file.Name()) != ".csv" {
			continue
		}
		header, _, _ := strings.Cut(labtest.ReadFile(t, filepath.Join(folder, file.Name())), "\n")
		for i, column := range strings.Split(header, ",") {
			n.add("column", file.Name(), fmt.Sprintf("%02d", i+1), column)
		}
	}
}

// The third node is off, so that there are losses.
const pinnedLab = `
nodes: [{at: [0, 0]}, {at: [9, 0]}, {at: [900, 0, 5], drops: 50%}]
energy: {battery: 9}
routing: {protocol: reqset}
traffic: [{from: 0, to: 1}, {from: 2, to: 1}]
events: [{time: 0s, action: off, node: n2}]`

func TestRoutesAndMetricsOfALab(t *testing.T) {
	labtest.Begin(t)
	lab := labtest.Up(t, pinnedLab, "--listen", "127.0.0.1:0")
	labtest.Eventually(t, "traffic", func() bool { return lab.Now().Delivered > 0 })
	labtest.Eventually(t, "a loss", func() bool { return strings.Contains(lab.Get("/api/losses"), `"reason"`) })
	found, pages := names{}, lab.Get("/metrics")+lab.Get("/nodes/n0/metrics")+lab.Get("/nodes/n1/metrics")
	for _, match := range regexp.MustCompile(`# TYPE (\w+ \w+)`).FindAllStringSubmatch(pages, -1) {
		found.add("metric", match[1])
	}
	for _, series := range regexp.MustCompile(`(?m)^(\w+)(\{.*\})`).FindAllStringSubmatch(pages, -1) {
		for _, label := range regexp.MustCompile(`[{,](\w+)="`).FindAllStringSubmatch(series[2], -1) {
			found.add("label", series[1], label[1])
		}
	}
	_, token, _ := strings.Cut(lab.Page, "token=")
	for _, line := range pinned(t, "route") {
		words := strings.Fields(line)
		request, err := http.NewRequest(words[1], lab.URL+words[2], strings.NewReader(`{"action": "resume"}`))
		labtest.Must(t, err)
		request.Header.Set("Authorization", "Bearer "+token)
		response, err := http.DefaultClient.Do(request)
		labtest.Must(t, err)
		labtest.Must(t, response.Body.Close())
		if response.StatusCode < http.StatusMultipleChoices {
			found.add(line)
		}
	}
	found.addFields(t, "live", "/sd", lab.Get("/sd"))
	found.addFields(t, "live", "/api/stage", lab.Get("/api/stage"))
	found.addFields(t, "live", "/api/losses", lab.Get("/api/losses"))
	found.addFields(t, "live", "status", testbed(t, "status", lab.Name, "--json"))
	lab.Down()
	found.addFields(t, "live", "summary.json", labtest.ReadFile(t, lab.Out+"/summary.json"))
	found.expectPinned(t, "metric", "label", "route", "live")
}
