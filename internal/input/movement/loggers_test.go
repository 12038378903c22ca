package movement_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"testbed/internal/input/movement"
	"testbed/internal/model/geo"
	"testbed/internal/testkit/labtest"
)

// walk goes 222 m north in 10 s, with more points or rows before, between and after its two.
func walk(before, between, after string) string {
	return `<gpx><trk><name>w</name><trkseg>` + before + point(50, 8, "2025-06-01T10:00:00Z") + between +
		point(50.002, 8, "2025-06-01T10:00:10Z") + after + "</trkseg></trk></gpx>"
}

func point(latitude, longitude float64, time string) string {
	return fmt.Sprintf("\n<trkpt lat=\"%v\" lon=\"%v\"><time>%s</time></trkpt>", latitude, longitude, time)
}

func walkTable(before, between, after string) string {
	return "time,lat,lon\n" + before + "2025-06-01T10:00:00Z,50,8\n" + between + "2025-06-01T10:00:10Z,50.002,8\n" + after
}

const early, midway, late = "2025-06-01T09:59:50Z", "2025-06-01T10:00:05Z", "2025-06-01T10:00:20Z"

var loggers = []sample{
	{walk("", "", point(50.002, 8, "")), "f:4: 1 point(s) are skipped; the first is here: this point has no <time>",
		"w 0 111 0"},
	{walk("", point(0, 0, midway), ""), "f:3: 1 point(s) are skipped; the first is here: latitude 0, longitude 0",
		"w 0 111 0"},
	{walk(strings.Repeat(point(0, 0, early), 5), "", ""), "f:2: 5 point(s) are skipped", "w 0 111 0"},
	{walk("", point(91, 181, midway), point(0, 0, late)), "f:3: 2 point(s) are skipped; the first is here: " +
		"latitude 91", "w 0 111 0"},
	{walk(point(50, 8, "1980-01-06T00:00:03Z"), "", ""), "its date is a year or more from the others'", "w 0 111 0"},
	{walk("", point(50.3, 8, midway), ""), "f:3: 1 point(s) are skipped; the first is here: it is too far", "w 0 111 0"},
	{walk(point(-33, 151, early), "", ""), "f:2: 1 point(s) are skipped; the first is here: it is too far", "w 0 111 0"},
	{walk("", point(50, 8, "soon"), ""), `"soon" is not a time`, "w 0 111 0"},
	{walk("", strings.Replace(point(50, 8, midway), "<time>", "<fix>none</fix><time>", 1), ""), "had no fix", "w 0 111 0"},
	{strings.TrimSuffix(walk("", "", `<trkpt lat="50.0`), "</trkseg></trk></gpx>"), "is cut short", "w 0 111 0"},
	{strings.Replace(walk("", "", ""), "<trk>", `<wpt lat="38.856" lon="-94.799"/><wpt/><trk>`, 1), "2 waypoint(s)",
		"w 0 111 0"},
	{walk("", point(50.01, 8, midway), ""), "", "w 0 1112 0"}, // an aircraft may do that

	{walkTable(early+",,\n", midway+",NaN,NaN\n", ""), "f:2: 2 point(s) are skipped; the first is here: lat is empty",
		"n0 0 111 0"},
	{walkTable(early+",0.0,0.0\n", "", "2025-06-01T10:0"), "f:2: 2 point(s) are skipped", "n0 0 111 0"},
	{walkTable("", "0,50,8\n", ""), "f:3: 1 point(s) are skipped; the first is here: its date", "n0 0 111 0"},
	{walkTable("", "time,lat,lon\n", ""), "f:3: 1 point(s) are skipped", "n0 0 111 0"},
	{walkTable("", "", midway+",50.003,8\n"), "f:4: 1 row(s), first this one, are out of order", "n0 0 334 0"},
	{"time,lat,lon,ele\n0,50,8,\n4,50,8,120\n5,50.001,8\n9,50,8,7", "f:2: 2 row(s), first this one, have no height",
		"n0 0 111 120"},
	{"time,lat,lon\n20,50.002,8\n10,50.001,8\n0,50,8", "", "n0 0 -167 0"},
	{"1700000010 100.5 1\n1700000000 0.5 1", "is read as [time, x, y]", "n0 51 1 0"},
	{"time,x,y\n0,0,0\n5,,\n10,100,0", "f:3: 1 point(s) are skipped", "n0 50 0 0"},
	{"id,time,x,y\nZo\u00eb,0,0,0\nZoe\u0308,10,100,0", "", "Zo\u00eb 50 0 0"},
}

func TestALoggersFileIsReadWithoutItsBadPoints(t *testing.T) {
	for _, c := range loggers {
		expectPlaces(t, c.text, movement.Options{}, c.warning, 5, c.want)
	}
	newestFirst := "50.002 8.0 0 1700000020\n50.001 8.0 1 1700000010\n50.000 8.0 1 1700000000"
	options := movement.Options{Columns: "lat lon skip time", Origin: geo.Position{Latitude: 50, Longitude: 8},
		HasOrigin: true}
	expectPlaces(t, newestFirst, options, "", 15, "n0 0 167 0")
	expectPlaces(t, "time,x,y\n0,8,50\n5,0,0\n10,8,50.002", movement.Options{Coordinates: movement.LonLat},
		"1 point(s)", 5, "n0 0 111 0")
}

func TestWhatIsWrongThroughoutIsStillRefused(t *testing.T) {
	for _, c := range [][2]string{
		{`<gpx><trk><trkseg><trkpt lat="1" lon="1"/></trkseg></trk></gpx>`, "expected a recorded track, not a planned one"},
		{walkTable("", "1/6/25,50,8\n2/6/25,50,8\n3/6/25,50,8\n", ""), `f:3: "1/6/25" is not a time`},
		{"time,lat,lon\n0,50,8\n9000,53,8\n18000,56,8", "f:4: latitude 56, longitude 8 is 667 km from the origin"},
		{"time,lat,lon\n0,50,8\n9,50,8\n0,50.1,8\n9,50.1,8", "f:4: the time goes back"},
		{"time,x,y\n0,0,0\n5,1o,0\n10,100,0", `f:3: "1o" is not a number`},
		{"id,x,y\na,0,0\nb,,0", "f:3: x is empty"},
		{"0 20 0 9 0 9\n0 0 1 1\n0 0 1 1 1\n", "f:3: this row has 5 cells"},
		{"10 20 0 9 0 9\n5 0 1 1\n10 0 1 1\n", "f:2: this time is before the least that line 1 gives"},
	} {
		if _, err := parse(c[0]); !strings.Contains(fmt.Sprint(err), c[1]) {
			t.Errorf("%q gave %v; expected %q", c[0], err, c[1])
		}
	}
}

const one = "0 20 0 400 0 100\n0 0 0 0\n0 1 100 50\n10 0 100 0\n10 1 200 50\n"

var exports = []sample{
	{one, "", "n0 50 0 0; n1 150 50 0"},
	{"0.0 20.0 0.0 400.0 0.0 100.0 0.0 50.0\n0.0 0 0 0 10\n10.0 0 100 0 30", "", "n0 50 0 20"},
	{"0 20 0 400 0 100 0 0\n0 p1 0 0\n10 p1 100 0", "", "p1 50 0 0"},
	{"100 120 -50 400 7 100\n100 0 -50 7\n110 0 50 7", "", "n0 50 0 0"},
	{"1700000000 1700000020 0 400 0 100\n1700000000 0 0 0\n1700000010 0 100 0", "", "n0 50 0 0"},
	{"0 20 20 400 400 400 420 430\n0 1 2 3\n0 4 5 6", "bonnmotion-3d", "n0 25 25 400; n1 1 2 3; n2 4 5 6"},
	{"0 20 0 400 0 400\n0 1 2\n0 4 5", "", "n0 20 5 0; n1 1 2 0; n2 4 5 0"},
	{"#3D\n0.0\n10.0\n20.0\n0.0\n10.0\n110.0\n20.0\n0.0\n", "", "n0 60 20 0"},
}

func TestTheONEAndDisasterArea(t *testing.T) {
	for _, c := range exports {
		expectPlaces(t, c.text, movement.Options{}, c.warning, 5, c.want)
	}
	expectPlaces(t, one, movement.Options{Columns: "time id y x"}, "", 5, "n0 0 50 0; n1 50 150 0")
	expectPlaces(t, "0 0 0 9 0 9\n0 7 1 2", movement.Options{Format: movement.ONE}, "", 5, "n7 1 2 0")
}

// fcdTable is fcd, as xml2csv.py writes it.
const fcdTable = `timestep_time;vehicle_id;vehicle_speed;vehicle_x;vehicle_y;person_id;person_x;person_y
0.00;7;0;0;1;;;
2.00;7;10;20;1;;;
2.00;bus.0;;5;5;;;
4.00;bus.0;;5;9;;;
4.00;;;;;7;1;1
00:01:00;7;3;900;1;;;
61;;;;;;;
`

func TestSUMOsTablesMeanWhatItsXMLDoes(t *testing.T) {
	nodes := func(text string, options movement.Options) []movement.Node {
		t.Helper()
		options.MostNodes = 9
		parsed, err := movement.Parse("f", text, options)
		labtest.Must(t, err)
		if len(parsed.Warnings) > 0 || parsed.PresenceWarning != "" {
			t.Error(parsed.Warnings, parsed.PresenceWarning)
		}
		for i := range parsed.Nodes {
			parsed.Nodes[i].Line = 0
		}
		return parsed.Nodes
	}
	// The table has no steps with nobody in them; but b, which stays, shows that none is missing before 4 s.
	const (
		xml = `<fcd-export><timestep time="1"><vehicle id="a" x="0" y="0"/><vehicle id="b" x="9" y="0"/></timestep>
<timestep time="2"><vehicle id="b" x="19" y="0"/></timestep><timestep time="4"><vehicle id="b" x="29" y="0"/></timestep>
<timestep time="5"/><timestep time="50"><vehicle id="a" x="7" y="0"/></timestep></fcd-export>`
		byVehicle = "1;a;0;0\n50;a;7;0\n1;b;9;0\n2;b;19;0\n4;b;29;0\n"
	)
	for _, c := range []struct {
		xml, table string
		options    movement.Options
	}{
		{xml: fcd, table: fcdTable},
		{xml: fcd, table: strings.ReplaceAll(fcdTable, ";", ",")},
		{xml: xml, table: "timestep_time;vehicle_id;vehicle_x;vehicle_y\n" + byVehicle},
		{xml: strings.ReplaceAll(xml, "vehicle", "person"), table: "timestep_time;person_id;person_x;person_y\n" + byVehicle},
		{xml: xml, table: "time;id;x;y;angle;type;speed;pos;lane;edge;slope\n" + byVehicle},
		{xml, "time;id;x;y\n" + byVehicle, movement.Options{Format: movement.FCD}},
		{xml, byVehicle, movement.Options{Format: movement.FCD, Columns: "time id x y"}},
	} {
		if got, want := nodes(c.table, c.options), nodes(c.xml, movement.Options{}); !reflect.DeepEqual(got, want) {
			t.Errorf("%s\ngave %+v\nwant %+v", c.table, got, want)
		}
	}
	const inDegrees = "timestep_time;vehicle_id;vehicle_speed;vehicle_x;vehicle_y\n0;0;0;30;0\n10;0;22;30.002;0"
	expectPlaces(t, inDegrees, movement.Options{}, "", 5, "n0 111 0 0")
}

func TestAPlainTableOfTimeStepsDrawsAWarning(t *testing.T) {
	table := "time;id;x;y\n0;b;9;0\n1;b;9;0\n"
	for step := range 12 {
		table += fmt.Sprintf("%d;a;%[1]d;0\n", step)
	}
	for format, want := range map[movement.Format]string{"": "f:2: the rows of 1 node(s), first b, begin " +
		"late or end early", movement.Table: ""} {
		parsed, err := movement.Parse("f", table, movement.Options{MostNodes: 2, Format: format})
		labtest.Must(t, err)
		if !strings.HasPrefix(parsed.PresenceWarning, want) || (want == "") != (parsed.PresenceWarning == "") || parsed.Nodes[0].Switches != nil {
			t.Errorf("as %q: %+v", format, parsed)
		}
	}
}
