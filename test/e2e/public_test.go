package e2e

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"testbed/internal/model/reach"
	"testbed/internal/run/plan"
	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/units"
)

func previewOf(t *testing.T, trace, at string) map[string]units.Point {
	t.Helper()
	var preview struct {
		Nodes []struct {
			Name string
			units.Point
		}
	}
	path := labtest.Scenario(t, fmt.Sprintf("mobility: {trace: %q}", trace))
	labtest.Must(t, json.Unmarshal([]byte(labtest.Output(t, labtest.Program(t, "testbed"), "preview", path, "--at", at, "--json")), &preview))
	places := map[string]units.Point{}
	for _, node := range preview.Nodes {
		places[node.Name] = node.Point
	}
	return places
}

func TestPreviewMeetsEveryPublicPosition(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	dir, previews := labtest.Public(t, "traces"), map[[2]string]map[string]units.Point{}
	rows := labtest.ReadTable(t, filepath.Join(dir, "positions.csv"))
	for _, row := range rows {
		files := map[string]units.Metres{row["file"]: 0}
		if row["file"] == "bm-rwp_10.ns_movements" { // its twin lacks the border that the export adds
			files["bm-rwp_10.movements.gz"] = 10
		}
		for file, border := range files {
			key := [2]string{file, row["time_s"]}
			if previews[key] == nil {
				previews[key] = previewOf(t, filepath.Join(dir, file), row["time_s"])
			}
			want := units.Point{X: units.Metres(row.Number(t, "x")) - border, Y: units.Metres(row.Number(t, "y")) - border}
			if got, found := previews[key][row["node"]]; !found || got.Distance(want) > 0.01 {
				t.Errorf("%s: %v is at %v", file, row, got)
			}
		}
	}
	if len(rows) < 500 {
		t.Errorf("only %d rows", len(rows))
	}
}

func TestPublicTrafficFilesLoad(t *testing.T) {
	for file, want := range map[string][2]int{"ns2-cbr-3-test": {2, 0}, "ns2-cbr-50-10-4-512": {10, 0}, "ns2-cbr-10-1-10-20": {10, 50}} {
		s := simtest.Load(t, fmt.Sprintf("nodes: 51\ntraffic: [{file: %q}]", filepath.Join(labtest.Public(t, "traces"), file)))
		if got := [2]int{len(s.Traffic), len(s.Events)}; got != want || len(s.Warnings) > 0 {
			t.Errorf("%s has %v flows and switches, and warns %v", file, got, s.Warnings)
		}
	}
}

func hopsFrom(links reach.Links, source int) map[int]int {
	hops := map[int]int{source: 0}
	for queue := []int{source}; len(queue) > 0; queue = queue[1:] {
		for _, link := range links.AppendFrom(nil, queue[0]) {
			if _, known := hops[link.To]; !known && link.InRange {
				hops[link.To], queue = hops[queue[0]]+1, append(queue, link.To)
			}
		}
	}
	return hops
}

// setdest writes the hop count of every pair at 250 m, and each change of it. Ours must agree between the changes.
func TestLinksAgreeWithSetdestsHopCounts(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	path := filepath.Join(labtest.Public(t, "traces"), "ns2-scen-670x670-50-600-20-2")
	text, err := os.ReadFile(path)
	labtest.Must(t, err)
	p := plan.New(simtest.Load(t, fmt.Sprintf("mobility: {trace: %q}", path)))
	changes := map[float64][][3]int{}
	for _, m := range regexp.MustCompile(`(?m)^(?:\$ns_ at (\S+) ")?\$god_ set-dist (\d+) (\d+) (\d+)`).FindAllStringSubmatch(string(text), -1) {
		at, _ := strconv.ParseFloat(m[1], 64) // a line with no time is for time 0
		hops, _ := strconv.Atoi(m[4])
		changes[at] = append(changes[at], [3]int{p.Index("n" + m[2]), p.Index("n" + m[3]), hops})
	}
	times, want, checked := slices.Sorted(maps.Keys(changes)), map[[2]int]int{}, 0
	for i, at := range times[:len(times)-1] {
		for _, c := range changes[at] {
			want[[2]int{c[0], c[1]}] = c[2]
		}
		if i%4 > 0 { // most changes are soon undone, and all of them would take long
			continue
		}
		world, hops := p.At(units.Seconds((at+times[i+1])/2)), map[int]map[int]int{}
		for pair, count := range want {
			if hops[pair[0]] == nil {
				hops[pair[0]] = hopsFrom(world.Links, pair[0])
			}
			if got, reached := hops[pair[0]][pair[1]]; reached != (count < math.MaxInt16) || reached && got != count {
				t.Fatalf("after %v s, %v are %d hops apart, not %d", at, pair, got, count)
			}
			checked++
		}
	}
	if t.Logf("%d hop counts in all", checked); len(want) != 50*49/2 || len(times) < 100 {
		t.Errorf("%d pairs", len(want))
	}
}
