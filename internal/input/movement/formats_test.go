package movement_test

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/internal/input/movement"
	"testbed/internal/model/geo"
	"testbed/internal/model/mobility"
	"testbed/internal/testkit/labtest"
	"testbed/units"
)

const bonnMotion = "0 0 0 10 100 0 15 100 0 15 -5 5 25 -5 2.5e1\n\n3.0 7 8\n"

func TestBonnMotion(t *testing.T) {
	for _, text := range []string{bonnMotion, "#3D\n0 0 0 1 10 100 0 1 15 100 0 1 15 -5 5 1 25 -5 25 1\n3 7 8 1"} {
		parsed, err := parse(text)
		labtest.Must(t, err)
		for at, want := range map[float64]units.Point{4: {X: 40}, 12: {X: 100}, 20: {X: -5, Y: 15}, 99: {X: -5, Y: 25}} {
			if got := placeAt(parsed.Nodes[0], at); got.Distance(want) > 1e-9 {
				t.Errorf("at %v s: %v, expected %v", at, got, want)
			}
		}
		if second := parsed.Nodes[1]; len(parsed.Nodes) != 2 || second.Name != "n1" || placeAt(second, 0) != (units.Point{X: 7, Y: 8}) {
			t.Errorf("got %+v", parsed)
		}
	}
}

const fcd = `<?xml version="1.0" encoding="ISO-8859-1"?>
<!-- generated -->
<fcd-export xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
	<timestep time="0.00"><vehicle id="7" x="0" y="1" speed="0"/></timestep>
	<timestep time="2.00"><vehicle id="7" x="20" y="1" speed="10"/><vehicle id="bus.0" x="5" y="5"/></timestep>
	<timestep time="4.00"><vehicle id="bus.0" x="5" y="9"/><person id="7" x="1" y="1"/></timestep>
	<timestep time="00:01:00"><vehicle id="7" x="900" y="1" speed="3"/></timestep>
	<timestep time="61"/>
</fcd-export>`

func TestVehiclesEnterAndLeave(t *testing.T) {
	parsed, err := parse(fcd)
	labtest.Must(t, err)
	const s = time.Second
	for i, want := range []movement.Node{
		{Name: "n7", Switches: []movement.Switch{{Time: 4 * s, Gap: true}, {Time: 60 * s, On: true, Gap: true}, {Time: 61 * s}}},
		{Name: "bus.0", Switches: []movement.Switch{{}, {Time: 2 * s, On: true}, {Time: 60 * s}}},
		{Name: "person-7", Switches: []movement.Switch{{}, {Time: 4 * s, On: true}, {Time: 60 * s}}},
	} {
		if got := parsed.Nodes[i]; got.Name != want.Name || !reflect.DeepEqual(got.Switches, want.Switches) {
			t.Errorf("got %+v, expected %+v", got, want)
		}
	}
	car, bus := parsed.Nodes[0], parsed.Nodes[1]
	if placeAt(car, 1.5).X != 15 || placeAt(car, 30).X != 20 || placeAt(car, 60).X != 900 || placeAt(bus, 3).Y != 7 || len(parsed.Warnings) > 0 {
		t.Errorf("got %+v", parsed)
	}
}

// expectPlaces checks each node's name, x, y and z at a time, to the metre, and the only warning.
func expectPlaces(t *testing.T, text string, options movement.Options, warning string, seconds float64, want string) {
	t.Helper()
	options.MostNodes = 9
	parsed, err := movement.Parse("f", text, options)
	if err != nil {
		t.Errorf("%q: %v", text, err)
		return
	}
	var places []string
	for _, node := range parsed.Nodes {
		at := mobility.Script(node.Start, node.Orders).At(units.Seconds(seconds))
		round := func(m units.Metres) int { return int(math.Round(float64(m))) }
		places = append(places, fmt.Sprint(node.Name, " ", round(at.Position.X), round(at.Position.Y), round(at.Height)))
	}
	said := strings.Join(parsed.Warnings, "\n")
	if got := strings.Join(places, "; "); got != want || !strings.Contains(said, warning) || len(parsed.Warnings) != min(len(warning), 1) {
		t.Errorf("%q\ngave %s, and warned %q\nwant %s, and %q", text, got, said, want, warning)
	}
}

type sample struct{ text, warning, want string }

// Each is looked at after 5 s.
var rowsOfNumbers = []sample{
	{"0 10\n200 10\n", "", "n0 0 10 0; n1 200 10 0"},
	{"0\t0\t1\n10\t100\t21\n", "is read as [time, x, y]; it could be [x, y, z]", "n0 50 11 0"},
	{"0 0 0\n200 0 0\n400 0 0", "is read as [x, y, z]", "n0 0 0 0; n1 200 0 0; n2 400 0 0"},
	{"50.5 1 30\n20.5 2 40", "", "n0 51 1 30; n1 21 2 40"},
	{"0.0 1.0 2.0\n0.0 300.0 4.0", "", "n0 1 2 0; n1 300 4 0"},
	{"0 1 2\n0 300 4", "is read as BonnMotion's nodes that stand still", "n0 1 2 0; n1 300 4 0"},
	{"0 0 0 0\n0 10 100 0\n1 0 5 5\n1 10 5 25", "is read as [id, time, x, y]; it could be [time, id, x, y]", "n0 50 0 0; n1 5 15 0"},
	{"0 0 0 0\n0 1 5 5\n10 0 100 0\n10 1 5 25", "is read as [time, id, x, y]", "n0 50 0 0; n1 5 15 0"},
	{"0,0.5,0,0\n10,100.5,20,40", "is read as [time, x, y, z]", "n0 51 10 20"},
	{"car 0 0 0\ncar 10 100 0", "", "car 50 0 0"},
	{"bus;0;0;0;2\nbus;10;100,5;0;4", "", "bus 50 0 3"},
	{"# time x y\n0 0 0\n10 100 0", "", "n0 50 0 0"},
	{"x y z\n0 0 0\n10 100 7", "", "n0 0 0 0; n1 10 100 7"},
	{"Walk of 3 May\n\nY (m);\"Node\";Time (s);X (m);note\n0;7;10;99,8;far\n;;;;\n0;7.0;0;0", `"note" are ignored`, "n7 50 0 0"},
	{"time_ms,x,y\n0,0,0\n10000,100,0", "", "n0 50 0 0"},
	{"timestamp,x,y\n1700000000,0,0\n1700000010,100,0", "", "n0 50 0 0"},
	{"id,time,lat,lon\na,2024-05-31 10:00:00+02:00,0,0\na,2024-05-31T08:00:10Z,0.002,0", "", "a 0 111 0"},
	{"timestep_time;vehicle_id;vehicle_x;vehicle_y\n0;;;\n1;v;3;4", "", "v 3 4 0"},
	{"#3D\n0 0 0 0 10 100 0 50", "", "n0 50 0 25"},
	{"0 0 0 0 10 100 0 50", "set mobility.format to bonnmotion-3d", "n0 50 0 25"},
	{"0.0\n0\n0\n0\n10\n100\n0\n0\n0.0\n7\n8\n0\n", "", "n0 50 0 0; n1 7 8 0"},
	{"#3D\n0.0\n0\n0\n0\n0\n10\n100\n0\n50\n0", "", "n0 50 0 25"},
	{"13.3777 52.5163\n13.4132 52.5219", "look like degrees", "n0 13 53 0; n1 13 53 0"},
}

func TestTablesAndBonnMotionAreToldApart(t *testing.T) {
	for _, c := range rowsOfNumbers {
		expectPlaces(t, c.text, movement.Options{}, c.warning, 5, c.want)
	}
	const rows = "0 0 1\n10 100 21\n"
	expectPlaces(t, rows, movement.Options{Columns: "x y z"}, "", 5, "n0 0 0 1; n1 10 100 21")
	expectPlaces(t, "a b c\n"+rows, movement.Options{Columns: "skip y x"}, "", 5, "n0 1 0 0; n1 21 100 0")
	expectPlaces(t, rows, movement.Options{Format: movement.BonnMotion}, "", 5, "n0 0 1 0; n1 100 21 0")
}

const gpx = `<?xml version="1.0"?>
<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><metadata><name>Both</name><time>2020-01-01T00:00:00Z</time></metadata>
<trk><name>anna</name><trkseg>
  <trkpt lat="0" lon="0"><time>2024-05-31T08:00:00Z</time><name>start</name></trkpt></trkseg><trkseg>
  <trkpt lat="0" lon="0.002"><ele>30</ele><time>2024-05-31T08:00:10.000Z</time><extensions><time>7</time></extensions></trkpt>
</trkseg></trk>
<trk><name>ben</name><trkseg><trkpt lat="0.001" lon="0"><time>2024-05-31T10:00:07+02:00</time></trkpt></trkseg></trk>
</gpx>`

// At the equator a thousandth of a degree is 111.3 m east, and 110.6 m north.
func TestDegrees(t *testing.T) {
	expectPlaces(t, gpx, movement.Options{}, "", 5, "anna 111 0 30; ben 0 111 0")
	expectPlaces(t, strings.Replace(gpx, "ben", "Anna", 1), movement.Options{Flat: true}, "", 5, "n0 111 0 0; n1 0 111 0")
	expectPlaces(t, `<gpx><wpt lat="0" lon="0.01"><name>mast</name></wpt></gpx>`, movement.Options{HasOrigin: true}, "", 5, "mast 1113 0 0")

	const geoFCD = `<fcd-export><timestep time="0"><vehicle id="0" x="30" y="0"/></timestep>
<timestep time="10"><vehicle id="0" x="30.002" y="0" speed="22"/></timestep></fcd-export>`
	expectPlaces(t, geoFCD, movement.Options{}, "", 5, "n0 111 0 0")
	noSpeeds := strings.Replace(geoFCD, ` speed="22"`, "", 1)
	expectPlaces(t, noSpeeds, movement.Options{}, "look like degrees", 5, "n0 30 0 0")
	expectPlaces(t, noSpeeds, movement.Options{Coordinates: movement.Metres}, "", 5, "n0 30 0 0")
	expectPlaces(t, noSpeeds, movement.Options{Origin: geo.Position{Longitude: 29.999}, HasOrigin: true}, "", 5, "n0 223 0 0")
	expectPlaces(t, "0 30\n0.001 30", movement.Options{Coordinates: movement.LatLon}, "", 5, "n0 0 0 0; n1 0 111 0")
}

func TestFaultsInOtherFormats(t *testing.T) {
	for _, c := range [][2]string{
		{"0 1 2 3 4 5\n0 1 2 3 4", `f:2: read as BonnMotion's movements: the line ends with "3 4"`},
		{"5 1 2 4 1 2", "the time goes back"},
		{"0 1 inf", "not a number"},
		{"0.0 1 2\n0.0 1 2\n0.0 1 2\n0.0 1 2", "f:4: read as BonnMotion's movements: there are more than 3"},
		{"0\n1\n2\n3", `f:4: read as BonnMotion's DisasterArea, of time, x, y and status: the status "3"`},
		{"0\n1\n2", "cut short"},
		{"1,2,3,4,5,6,7", "cannot tell what its 7 column(s) are"},
		{"time,x,y\n4,1,1\n5,1,1\n4,2,2\n5,2,2", "f:4: the time goes back"},
		{"time,x,y\n5,1,1\n5,2,1", "two places at once"},
		{"id,x,y\na,1,1\na,2,2", "f:3: \"a\" has a second place"},
		{"time_min,x,y\n1,2,3", `f:1: the column "time_min" may be the time`},
		{"time,x,y\n1,,3", "f:2: x is empty"},
		{"time,x,y\n1,2,5,3", "f:2: this row has 4 cells"},
		{"time,x,y\n#REF!,2,5", "f:2: #REF! is a spreadsheet's error"},
		{"id,x,y\n1,2,5\nTotal,2,5", "f:3: the row \"Total\" looks like"},
		{"n/a 1 2\n10 3 4", "cannot tell what"},
		{"time\tx\ty\n1\t2,500\t3", "thousands separator"},
		{"lat,lon\n52,13\n13,52", "f:3: latitude 13, longitude 52 is"},
		{"lat,lon\n152,13", "not on Earth"},
		{"x,y\n1,1\n2,2\n3,3\n4,4", "f:5: there are more than 3"},
		{strings.Replace(gpx, "<time>2024-05-31T08:00:00Z</time>", "", 1),
			"f:4: 1 point(s) are skipped; the first is here: this point has no <time>"},
		{strings.Replace(gpx, `lat="0.001"`, "", 1), "f:7: 1 node(s), first ben, have no good point"},
		{`<gpx><rte><rtept lat="1" lon="1"/></rte></gpx>`, "has routes"},
		{"<gpx>" + strings.Repeat("<a>", 99), "nested more than"},
		{strings.Replace(fcd, "bus", "b\ufffds", 1), "save the file as UTF-8"},
		{"<routes/>", "<routes> is not understood"},
		{fcd[:300], "f:5: the XML is damaged or cut short"},
		{strings.Replace(fcd, `x="20"`, "", 1), "f:5: a vehicle needs an id, and x and y"},
		{strings.Replace(fcd, "4.00", "1", 1), "f:6: the time step 1 is not after"},
		{strings.Replace(fcd, "bus.0", "7", 1), "in this time step twice"},
	} {
		if parsed, err := parse(c[0]); !strings.Contains(fmt.Sprint(err, parsed), c[1]) {
			t.Errorf("%q gave %v, %v; expected %q", c[0], err, parsed, c[1])
		}
	}
}

const (
	twoVehicles = "$node_(0) set X_ 0; $node_(0) set Y_ 0\n$node_(bus.1) set X_ 5; $node_(bus.1) set Y_ 0\n$ns_ at 4 {$node_(0) setdest 100 0 10}"
	activity    = `$ns_ at 2.0 "$g(0) start"; # SUMO-ID: a
$ns_ at 5.0 "$g(0) stop"
$ns_ at 7.0 "$g(0) start"
$ns_ at 9.0 "$g(0) stop"
$ns_ at 0.0 "$g(bus.1) start"
$ns_ at 0 "$g(bus.1) stop"`
)

func TestActivityAndOffset(t *testing.T) {
	plain, err := parse(twoVehicles)
	labtest.Must(t, err)
	active, err := plain.WithActivity("a", activity)
	labtest.Must(t, err)
	if got := fmt.Sprint(active.Nodes[0].Switches, active.Nodes[1].Switches, plain.Nodes[0].Switches); got !=
		"[{0s false false} {2s true false} {5s false true} {7s true true} {9s false false}] [] []" {
		t.Error(got)
	}
	late := active.Nodes[0].From(6 * time.Second)
	if got := fmt.Sprint(placeAt(late, 0), placeAt(late, 3), late.Switches); got != "{20m 0m} {50m 0m} [{0s false true} {1s true true} {3s false false}]" {
		t.Error(got)
	}
	for from, want := range map[time.Duration]time.Duration{0: 4 * time.Second, 6 * time.Second: 6 * time.Second, 15 * time.Second: units.Longest} {
		if next, _ := plain.NextAction(from); next != want {
			t.Errorf("from %v something happens at %v, not %v", from, next, want)
		}
	}
	if _, err := plain.WithActivity("a", "\n$ns_ at 1 {$g(9) start}"); !strings.Contains(fmt.Sprint(err), "a:2: the trace has no node n9") {
		t.Error(err)
	}
}

func FuzzActivity(f *testing.F) {
	f.Add(activity)
	plain, err := parse(twoVehicles)
	labtest.Must(f, err)
	f.Fuzz(func(t *testing.T, text string) {
		if active, err := plain.WithActivity("a", text); err == nil {
			for i, s := range active.Nodes[0].Switches {
				if s.On != (i%2 == 1) {
					t.Errorf("they do not take turns: %v", active.Nodes[0].Switches)
				}
			}
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{bonnMotion, fcd, gpx, twoVehicles, "set ns [new Simulator]\nset n0 [$ns node]\n$ns at 1 {$n0 setdest 1 2 3 4}\n$ns run", "#3D\n0 1 2 3", "$n(1) set X_ 1; $ns at 2 {$n(1) set Y_ 4}\n$ns at 1 \"$n(1) setdest 3 4 5\""} {
		f.Add(text, uint8(0))
	}
	for _, c := range slices.Concat(rowsOfNumbers, loggers, exports) {
		f.Add(c.text, uint8(0))
	}
	f.Add(fcdTable, uint8(0))
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		parsed, err := movement.Parse("f", text, movement.Options{
			MostNodes: 3, Flat: choice&1 != 0, HasOrigin: choice&2 != 0,
			Coordinates: map[uint8]movement.Coordinates{4: movement.LonLat}[choice&4], Columns: map[uint8]string{8: "id time x y"}[choice&8],
			Format: []movement.Format{"", movement.NS2, movement.BonnMotion, movement.BonnMotion3D, movement.DisasterArea, movement.FCD, movement.GPX, movement.Table}[choice>>5],
		})
		if err != nil {
			return
		}
		parsed.NextAction(time.Second)
		for _, node := range parsed.Nodes {
			node = node.From(time.Duration(choice&16) * time.Second / 8)
			for _, order := range node.Orders {
				if at := placeAt(node, order.Time.Seconds()+0.5); math.IsNaN(float64(at.X+at.Y)) || math.IsInf(float64(at.X+at.Y), 0) || order.Time < 0 {
					t.Errorf("after %+v it is at %v", order, at)
				}
			}
			if !slices.IsSortedFunc(node.Orders, func(a, b mobility.Order) int { return cmp.Compare(a.Time, b.Time) }) {
				t.Errorf("out of order: %+v", node.Orders)
			}
		}
	})
}
