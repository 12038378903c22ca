package trace_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/labtest"
	"testbed/internal/mobility"
	"testbed/internal/textfile"
	"testbed/internal/trace"
	"testbed/units"
)

func placeAt(node trace.Node, seconds float64) units.Point {
	return mobility.Script(node.Start, node.Orders).At(units.Seconds(seconds)).Position
}

func TestNS2Movement(t *testing.T) {
	parsed, err := trace.ParseNS2("f", `# times out of order, and the start last
set god_ [God instance]
$ns_ at 20 "$node_(7) setdest 100 -50 5"   ;# before it has arrived
$ns at 10.0 {$n(7) setdest 1e3 0 10}
$ns_ at 12 "$god_ set-dist 0 1 2"
$ns_ at 40 "$node_(7) setdest 999 999 0"
$ns_ at 50 "$node_(7) setdest 100 50 10"
$ns_ at 55 "$node_(7) set X_ 3"
	$node_(7) set X_ 0.0; $node_(7) set Y_ 0 	# a comment
$node_(7) set Z_ 0
`)
	labtest.Must(t, err)
	if len(parsed.Nodes) != 1 || parsed.Nodes[0].ID != 7 || len(parsed.Warnings) > 0 {
		t.Fatalf("got %+v", parsed)
	}
	for at, want := range map[float64]units.Point{5: {}, 15: {X: 50}, 25: {X: 100, Y: -25}, 45: {X: 100, Y: -50}, 99: {X: 3}} {
		if got := placeAt(parsed.Nodes[0], at); got.Distance(want) > 1e-9 {
			t.Errorf("at %v s: %v, expected %v", at, got, want)
		}
	}
}

func TestNS2FaultsAndDoubts(t *testing.T) {
	for text, want := range map[string]string{
		"# nothing":                               "f: no node",
		"\nexec rm -rf x":                         `f:2: "exec rm -rf x" is not understood`,
		"$node_(0) set X_ NaN":                    `f:1: "NaN" is not a number`,
		"$node_($i) set X_ 1":                     "is not a node",
		"$node_(0) set Z_ 3":                      "on a plane",
		`$ns_ at -1 "$node_(0) setdest 1 1 1"`:    "negative",
		`$ns_ at 1 "$node_(0) setdest 1 1 -1"`:    "negative",
		`$ns_ at 1 "$node_(0) setdest 1 1"`:       "not understood",
		`$ns_ at 1 "$node_(3) setdest 1 1 1"`:     "first n3, lack a starting X_ or Y_",
		`$ns_ at 1 "$node_(3) setdest 1 1 0.000"`: "CORE reads speed 0 as a jump",
	} {
		parsed, err := trace.ParseNS2("f", text)
		if got := fmt.Sprint(err, parsed); !strings.Contains(got, want) {
			t.Errorf("%q gave %s; expected %q", text, got, want)
		}
	}
}

func TestPublicNS2Traces(t *testing.T) {
	dir, traces, checked := labtest.Public(t, "traces"), map[string]*trace.Trace{}, 0
	for _, row := range labtest.ReadTable(t, filepath.Join(dir, "positions.csv")) {
		name := row["file"]
		if strings.HasSuffix(name, ".movements.gz") { // BonnMotion's own format
			continue
		}
		if traces[name] == nil {
			text, err := textfile.Read(filepath.Join(dir, name), 1<<20)
			labtest.Must(t, err)
			traces[name], err = trace.ParseNS2(name, text)
			labtest.Must(t, err)
		}
		want, found := units.Point{X: units.Metres(row.Number(t, "x")), Y: units.Metres(row.Number(t, "y"))}, false
		for _, node := range traces[name].Nodes {
			found = found || fmt.Sprint("n", node.ID) == row["node"] && placeAt(node, row.Number(t, "time_s")).Distance(want) < 0.01
		}
		if checked++; !found {
			t.Errorf("not met: %v", row)
		}
	}
	if checked == 0 {
		t.Error("no position was checked")
	}
}
