package citymap

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"testbed/internal/model/geo"
)

func sample(t testing.TB, name string) string {
	text, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func describe(m *Map) string {
	var text strings.Builder
	for _, b := range m.Buildings {
		fmt.Fprintf(&text, "%.1f %.0f\n", b.Height, b.Rings)
	}
	return text.String() + strings.Join(m.Warnings, "\n")
}

// A thousandth of a degree there is 67.9 m to the east, and 111.3 m to the north.
func TestReading(t *testing.T) {
	for file, want := range map[string]string{
		"block.geojson": `12.5 [[{0 0} {68 0} {68 111} {0 111}]]
9.0 [[{136 0} {340 0} {340 334} {136 334}] [{204 111} {204 223} {272 223}]]
block.geojson:8: 1 polygon(s) are not marked as buildings, and are left out; the first is feature 3 ("way/3")`,
		"block.poly.xml": `12.2 [[{0 0} {30 0} {30 20} {0 20}]]
0.0 [[{50 0} {60 0} {60 10}]]
block.poly.xml:7: 1 polygon(s) are not marked as buildings, and are left out; the first is poly "2"`,
	} {
		m, err := Parse(file, sample(t, file), Options{})
		if err != nil {
			t.Fatal(err)
		} else if describe(m) != want {
			t.Errorf("got:\n%s", describe(m))
		}
	}
}

const triangle = `{"type": "Polygon", "coordinates": [[[13.4, 52.5], [13.401, 52.5], [13.401, 52.501], [13.4, 52.5]]]}`

func collection(features ...string) string {
	return "{\"type\": \"FeatureCollection\", \"features\": [\n" + strings.Join(features, ",\n") + "\n]}"
}

func TestOtherForms(t *testing.T) {
	const corners = "[[{68 0} {136 0} {136 111}]]\n"
	tagged := func(tags string) string {
		return `{"type": "Feature", "properties": {` + tags + `}, "geometry": ` + triangle + `}`
	}
	for text, want := range map[string]string{
		triangle:                                "0.0 " + corners,
		tagged(`"height": 7`):                   "7.0 " + corners,
		collection(tagged(`"height": "7,5"`)):   "7.5 " + corners,
		collection(tagged(`"height": "a lot"`)): "0.0 " + corners + "f:2: 1 building(s) have a height that cannot be read, and get obstacles.height; the first is feature 1",
		`{"type": "GeometryCollection", "geometries": [` + triangle + `]}`:                    "0.0 " + corners,
		`<shapes><poly id="a" geo="1" shape="13.4,52.5 13.401,52.5 13.401,52.501"/></shapes>`: "0.0 " + corners,
		`<shapes><poly shape="68,0 136,0 136,111"/><poly id="b" shape="0,0 1,1 2,2"/></shapes>`: "0.0 " + corners +
			`f:1: 1 polygon(s) enclose nothing, and are left out; the first is poly "b"`,
	} {
		m, err := Parse("f", text, Options{geo.Position{Latitude: 52.5, Longitude: 13.399}, true})
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if describe(m) != want {
			t.Errorf("%s gave:\n%s", text, describe(m))
		}
	}
}

func TestDamageIsNamed(t *testing.T) {
	second := func(coordinates string) string {
		return collection(triangle, `{"type": "Feature", "id": "way/7", "geometry": {"type": "Polygon", "coordinates": `+coordinates+`}}`)
	}
	const named = `f:3: feature 2 ("way/7"): `
	for text, want := range map[string]string{
		"":                    "f: this is neither GeoJSON nor",
		"<osm/>":              "f: this is OpenStreetMap's own XML",
		collection():          "f: it has no polygon",
		`{"features": {}}`:    "f:1: `features` is not a list",
		`{"elements": []}`:    "f:1: feature 1: it has no type",
		triangle + triangle:   "f:1: more follows the end of the JSON",
		collection(`[1]`):     "f:2: feature 1: it cannot be a JSON array",
		second("[]")[:200]:    "f:3: feature 2: the JSON is damaged or cut short",
		second("[]")[:146]:    "the JSON is damaged or cut short",
		second(`[[1, 2]]`):    named + "its coordinates are not those of a Polygon",
		second(`[[[1], []]]`): named + "corner 1 lacks its longitude or its latitude",
		second(`[[[13.4, 52.5], [13.5, null], [13.4, 52.6]]]`):                        named + "corner 2 lacks",
		second(`[[[13.4, 52.5], [13.5, 52.5]]]`):                                      named + "an outline needs at least 3 corners, and this has 2",
		second(`[[[391000, 5820000], [391010, 5820000], [391010, 5820010]]]`):         named + "latitude 5.82e+06, longitude 391000 is not on Earth",
		second(`[[[52.5, 63.4], [52.6, 63.4], [52.6, 63.5]]]`):                        named + "latitude 63.4, longitude 52.5 is 2",
		second(`[[` + strings.Repeat("[13.4, 52.5], ", 2*MostCorners) + `[13, 52]]]`): named + "it has more than 10000 corners",
		collection(`{"type": "Circle"}`):                                              `f:2: feature 1: GeoJSON has no geometry of the type "Circle"`,
		"<a>\n<poly id='p' shape='0,0 1;2 3,3'/></a>":                                 `f:2: poly "p": "1;2" in its shape is not a corner`,
		"<a><poly id='p' shape='0,0 1e9,2 3,3'/></a>":                                 `f:1: poly "p": the corner 1e+09,2 is more than`,
		"<a><poly id='p' type='water' shape='0,0 1,2 3,3'/></a>":                      "f:1: none of its 1 polygon(s) is marked as a building",
		"<a><poly id='p' shape='0,0 1,2 3,3'/>":                                       "f:1: the XML is damaged or cut short",
		"<a>" + strings.Repeat("<poly/>", MostBuildings+1) + "</a>":                   "too many polygons: the most is 200000",
	} {
		if _, err := Parse("f", text, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200s: %v", text, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample(f, "block.geojson"))
	f.Add(sample(f, "block.poly.xml"))
	f.Fuzz(func(t *testing.T, text string) {
		m, err := Parse("f", text, Options{})
		if err != nil {
			return
		}
		for _, b := range m.Buildings {
			if len(b.Rings) == 0 || len(b.Rings[0]) < 3 || !(b.Height >= 0 && b.Height <= Tallest) {
				t.Errorf("got %v", b)
			}
		}
	})
}
