// Package release holds the testbed to its two promises: what a release stored still opens, and the names that it had
// still work. testdata/README.md says how its files were made.
package release

import (
	"cmp"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"

	"testbed/internal/testkit/labtest"
)

// A release is a folder of testdata, and what to expect in it.
type release struct {
	folder    string
	scenarios int
	place     []string // the columns of nodes.csv that say where a node is
	replayed  []string // the kinds of entry in its replays
}

var releases = []release{
	{"format1", 17, []string{"x_m", "y_m"}, []string{"stage", "frame", "point", "event"}},
	{"476f003", 42, []string{"x_m", "y_m", "z_m"}, []string{"stage", "frame", "point", "event", "losses"}},
}

func (r release) original(name string) string { return filepath.Join("testdata", r.folder, name) }

// copy copies what the release made, since some verbs write beside what they read.
func (r release) copy(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	labtest.Must(t, os.CopyFS(dir, os.DirFS(r.original(""))))
	return dir
}

func forEachRelease(t *testing.T, test func(t *testing.T, r release, dir string)) {
	t.Helper()
	for _, r := range releases {
		t.Run(r.folder, func(t *testing.T) { test(t, r, r.copy(t)) })
	}
}

func glob(t *testing.T, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	labtest.Must(t, err)
	return paths
}

// inputs maps each scenario that was written by hand to the result folder that the release made of it.
func inputs(t *testing.T, dir string) map[string]string {
	t.Helper()
	results := map[string]string{dir + "/scenario.yaml": dir + "/sim"}
	for _, path := range glob(t, dir+"/inputs/*.yaml") {
		results[path] = strings.TrimSuffix(path, ".yaml")
	}
	return results
}

func testbed(t *testing.T, arguments ...string) string {
	t.Helper()
	return labtest.Output(t, labtest.Program(t, "testbed"), arguments...)
}

// leaves maps the path of each value in a JSON or YAML text, such as "nodes.2.name", to the value.
func leaves(t *testing.T, text string) map[string]string {
	t.Helper()
	content, found := []byte(text), map[string]string{}
	if !json.Valid(content) {
		var err error
		content, err = yaml.YAMLToJSON(content)
		labtest.Must(t, err)
	}
	var walk func(path string, value json.RawMessage)
	walk = func(path string, value json.RawMessage) {
		var (
			fields map[string]json.RawMessage
			items  []json.RawMessage
		)
		if json.Unmarshal(value, &fields) != nil && json.Unmarshal(value, &items) != nil || len(fields)+len(items) == 0 {
			found[strings.TrimPrefix(path, ".")] = string(value)
		}
		for key, field := range fields {
			walk(path+"."+key, field)
		}
		for i, item := range items {
			walk(fmt.Sprint(path, ".", i), item)
		}
	}
	walk("", content)
	return found
}

// expectWhole checks that a text has every value of a stored one. It may have more.
func expectWhole(t *testing.T, what, old, now string) {
	t.Helper()
	want, got := leaves(t, old), leaves(t, now)
	for path, value := range want {
		if got[path] != value {
			t.Errorf("%s: %s was %s, and is %s", what, path, value, cmp.Or(got[path], "gone"))
		}
	}
}

func TestStoredScenariosKeepEveryValue(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release, dir string) {
		resolvedAs := map[string]string{}
		for path, result := range inputs(t, dir) {
			resolvedAs[path] = result + "/scenario.yaml"
			resolvedAs[result+"/scenario.yaml"] = result + "/scenario.yaml"
		}
		for _, pattern := range []string{"/protocols/*.yaml", "/up/s*.yaml", "/sweep/runs/*/scenario.yaml"} {
			for _, path := range glob(t, dir+pattern) {
				resolvedAs[path] = path
			}
		}
		if len(resolvedAs) != r.scenarios {
			t.Fatalf("found %d scenarios", len(resolvedAs))
		}
		for path, resolved := range resolvedAs {
			name := strings.TrimPrefix(path, dir)
			expectWhole(t, name, labtest.ReadFile(t, resolved), testbed(t, "validate", "--resolved", path))
			if s, _ := labtest.Run(t, "sim", path); !s.Complete || s.Delivered == 0 {
				t.Errorf("%s:\n%v", name, s)
			}
		}
	})
}

// A corrected protocol may deliver otherwise, but the flows, the movement and the events are the file's.
func TestAStoredResultRunsAgainInTheSameWorld(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release, dir string) {
		for _, result := range inputs(t, dir) {
			_, out := labtest.Run(t, "sim", result+"/scenario.yaml")
			same := func(file string, columns ...string) { expectSameCells(t, result+file, out+file, columns...) }
			same("/flows.csv", "flow", "type", "from", "to", "start_s", "stop_s",
				"packets_per_s", "payload_bytes", "sent")
			same("/nodes.csv", append([]string{"node", "address"}, r.place...)...)
			same("/timeseries.csv", "time_s", "sent", "links")
			if labtest.ReadSummary(t, result).Events+labtest.ReadSummary(t, out).Events > 0 {
				same("/events.csv")
			}
		}
	})
}

// expectSameCells compares some columns of two tables, or all that the old one has.
func expectSameCells(t *testing.T, old, now string, columns ...string) {
	t.Helper()
	want, got := labtest.ReadTable(t, old), labtest.ReadTable(t, now)
	if len(want) != len(got) || len(want) == 0 {
		t.Fatalf("%s had %d rows, and has %d", old, len(want), len(got))
	}
	for i := range want {
		for column, cell := range want[i] {
			compared := len(columns) == 0 || slices.Contains(columns, column)
			if value, has := got[i][column]; compared && (!has || value != cell) {
				t.Errorf("%s, row %d: %s was %q, and is %q", old, i+1, column, cell, value)
			}
		}
	}
}

// readReplay sorts the entries of a result folder's replay by kind.
func readReplay(t *testing.T, folder string) map[string][]string {
	t.Helper()
	file, err := os.Open(filepath.Join(folder, "replay.jsonl.gz"))
	labtest.Must(t, err)
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	labtest.Must(t, err)
	parts := map[string][]string{}
	for entries := json.NewDecoder(unzipped); entries.More(); {
		var entry map[string]json.RawMessage
		labtest.Must(t, entries.Decode(&entry))
		for kind, part := range entry {
			parts[kind] = append(parts[kind], string(part))
		}
	}
	return parts
}

func TestStoredReplaysPlayWhole(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release, dir string) {
		for _, name := range []string{"sim", "up"} {
			parts := readReplay(t, filepath.Join(dir, name))
			for _, kind := range r.replayed {
				if len(parts[kind]) == 0 {
					t.Fatalf("%s's replay has no %s", name, kind)
				}
			}
			address := labtest.Replay(t, filepath.Join(dir, name))
			expect := func(route, old string) { expectWhole(t, name+"'s "+route, old, labtest.Get(t, address+route)) }
			list := func(kind string) string { return "[" + strings.Join(parts[kind], ",") + "]" }
			expect("api/frames", list("frame"))
			expect("api/history", `{"points":`+list("point")+`,"happenings":`+list("event")+"}")
			duration := regexp.MustCompile(`"duration_s":[^,]*,`) // a replay gives the time that it ran
			expect("api/stage", `{"stage":`+duration.ReplaceAllString(parts["stage"][0], "")+"}")
			if len(parts["losses"]) > 0 {
				expect("api/losses", joinLosses(t, parts["losses"]))
			}
			const tables = "api/tables?node=0&at=2.9"
			expect(tables, `{"node":0,"neighbours":[1]}`)
			if routes := labtest.Get(t, address+tables); !strings.Contains(routes, `{"to":2,"next_hop":1,"hops":2}`) {
				t.Errorf("%s: n0 has %s", name, routes)
			}
		}
	})
}

// joinLosses makes one text of a replay's news of losses: all the changes, and the last counts.
func joinLosses(t *testing.T, entries []string) string {
	t.Helper()
	type losses struct {
		Counts  json.RawMessage   `json:"counts"`
		Changes []json.RawMessage `json:"changes"`
	}
	var all losses
	for _, entry := range entries {
		var news losses
		labtest.Must(t, json.Unmarshal([]byte(entry), &news))
		all = losses{news.Counts, append(all.Changes, news.Changes...)}
	}
	text, err := json.Marshal(all)
	labtest.Must(t, err)
	return string(text)
}

func TestAStoredSweepGivesTheSameReport(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release, dir string) {
		sweep := dir + "/sweep"
		for _, made := range []string{"/runs.csv", "/stats.csv", "/table.tex", "/figures"} {
			labtest.Must(t, os.RemoveAll(sweep+made))
		}
		said := testbed(t, "report", sweep)
		if !strings.Contains(said, "8 ok") || !strings.Contains(labtest.ReadFile(t, sweep+"/report.html"), "balanced") {
			t.Errorf("report said:\n%s", said)
		}
		expectSameCells(t, r.original("sweep/runs.csv"), sweep+"/runs.csv")
		expectRowsKept(t, r.original("sweep/stats.csv"), sweep+"/stats.csv")
		for _, index := range glob(t, r.original("sweep/figures/index.csv")) {
			for _, row := range labtest.ReadTable(t, index) {
				labtest.ReadFile(t, sweep+"/figures/"+row["figure"]+".svg")
				labtest.ReadFile(t, sweep+"/figures/"+row["figure"]+".pdf")
			}
		}
		for _, table := range glob(t, r.original("sweep/table.tex")) {
			number := regexp.MustCompile(`[\d.]*\d`)
			old := number.FindAllString(labtest.ReadFile(t, table), -1)
			now := number.FindAllString(labtest.ReadFile(t, sweep+"/table.tex"), -1)
			if !slices.Equal(old, now) {
				t.Errorf("table.tex had the numbers %v, and has %v", old, now)
			}
		}
	})
}

// expectRowsKept checks that a table has every row of a stored one. It may have more rows and columns.
func expectRowsKept(t *testing.T, old, now string) {
	t.Helper()
	rows := labtest.ReadTable(t, now)
	for _, want := range labtest.ReadTable(t, old) {
		if !slices.ContainsFunc(rows, func(row labtest.Row) bool {
			kept := maps.Clone(row)
			maps.DeleteFunc(kept, func(column, _ string) bool { _, had := want[column]; return !had })
			return maps.Equal(kept, want)
		}) {
			t.Errorf("%s has lost %v", filepath.Base(now), want)
		}
	}
}

func TestAStoredExperimentMakesTheSameGrid(t *testing.T) {
	forEachRelease(t, func(t *testing.T, _ release, dir string) {
		testbed(t, "sweep", dir+"/experiment.yaml", "--out", dir+"/again")
		expectSameCells(t, dir+"/sweep/runs.csv", dir+"/again/runs.csv",
			"routing.protocol", "traffic.0.rate", "seed", "status", "protocol", "duration_s", "sent")
	})
}
