package citymap

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/paulmach/orb"
)

// A feature is one of GeoJSON's (RFC 7946), or a bare geometry.
type feature struct {
	geometry
	ID         word      `json:"id"`
	Geometry   *geometry `json:"geometry"`
	Properties struct {
		tags
		ID   word            `json:"@id"`
		Kind word            `json:"type"`
		Tags json.RawMessage `json:"tags"` // where some converters put them
	} `json:"properties"`
}

type geometry struct {
	Type        string          `json:"type"`
	Coordinates json.RawMessage `json:"coordinates"`
	Geometries  []struct {
		Type        string          `json:"type"`
		Coordinates json.RawMessage `json:"coordinates"`
	} `json:"geometries"`
}

// tags are OpenStreetMap's. Some converters write the colon as an underscore.
type tags struct {
	Building    word `json:"building"`
	Height      word `json:"height"`
	Levels      word `json:"building:levels"`
	PlainLevels word `json:"building_levels"`
}

// A word is a value of any kind, as text. Null is "".
type word string

func (w *word) UnmarshalJSON(data []byte) error {
	var text string
	if json.Unmarshal(data, &text) != nil {
		text = string(data)
	}
	*w = word(strings.TrimSpace(text))
	return nil
}

// readGeoJSON takes a collection's features one at a time, so that each has its line and a huge map is soon refused.
func (r *reading) readGeoJSON(text string) error {
	decoder, lines := json.NewDecoder(strings.NewReader(text)), lineCounter{text: text}
	collection, count := false, 0
	_, err := decoder.Token()
	for err == nil && decoder.More() {
		var key json.Token
		if key, err = decoder.Token(); err != nil {
			break
		} else if key != "features" {
			err = decoder.Decode(new(json.RawMessage))
			continue
		}
		collection = true
		if key, err = decoder.Token(); err == nil && key != json.Delim('[') {
			return r.fault(lines.at(decoder.InputOffset()), errors.New("`features` is not a list"))
		}
		for err == nil && decoder.More() {
			count++
			if err := r.readFeature(decoder, count, &lines); err != nil {
				return err
			}
		}
		if err == nil {
			_, err = decoder.Token()
		}
	}
	if err == nil {
		_, err = decoder.Token()
	}
	switch line := lines.at(decoder.InputOffset()); {
	case err != nil:
		return r.fault(line, fmt.Errorf("after %d feature(s) the JSON is damaged or cut short: %w", count, err))
	case strings.TrimSpace(text[decoder.InputOffset():]) != "":
		return r.fault(line, errors.New("more follows the end of the JSON: put all the features in one FeatureCollection"))
	case !collection:
		return r.readFeature(json.NewDecoder(strings.NewReader(text)), 1, &lineCounter{text: text})
	}
	return nil
}

// A lineCounter is asked of places that never go back.
type lineCounter struct {
	text           string
	offset, passed int
}

// at is the line of the next value.
func (c *lineCounter) at(offset int64) int {
	next := max(len(c.text)-len(strings.TrimLeft(c.text[offset:], ", \t\n")), c.offset)
	c.passed += strings.Count(c.text[c.offset:next], "\n")
	c.offset = next
	return c.passed + 1
}

func (r *reading) readFeature(decoder *json.Decoder, number int, lines *lineCounter) error {
	var f feature
	s := shape{name: fmt.Sprint("feature ", number), line: lines.at(decoder.InputOffset()), degrees: true}
	err := decoder.Decode(&f)
	if id := cmp.Or(f.ID, f.Properties.ID); id != "" {
		s.name += fmt.Sprintf(" (%.40q)", id)
	}
	if wrong, is := errors.AsType[*json.UnmarshalTypeError](err); is {
		err = fmt.Errorf("%s cannot be a JSON %s", cmp.Or(wrong.Field, "it"), wrong.Value)
	} else if err != nil {
		err = fmt.Errorf("the JSON is damaged or cut short: %w", err)
	} else {
		err = r.addFeature(&f, s)
	}
	if err != nil {
		return r.fault(s.line, fmt.Errorf("%s: %w", s.name, err))
	}
	return nil
}

func (r *reading) addFeature(f *feature, s shape) error {
	t := f.Properties.tags
	_ = json.Unmarshal(f.Properties.Tags, &t) // there may be none, or they may be something else
	s.labelled, s.building = t.Building != "", !slices.Contains([]string{"", "no", "false", "0"}, strings.ToLower(string(t.Building)))
	if kind := strings.ToLower(string(f.Properties.Kind)); !s.labelled && kind == "building" {
		s.labelled, s.building = true, true
	}
	s.height, s.levels = string(t.Height), string(cmp.Or(t.Levels, t.PlainLevels))
	g := &f.geometry
	if f.Geometry != nil {
		g = f.Geometry
	}
	if g.Type != "GeometryCollection" {
		return r.addGeometry(g.Type, g.Coordinates, s)
	}
	for _, part := range g.Geometries {
		if err := r.addGeometry(part.Type, part.Coordinates, s); err != nil {
			return err
		}
	}
	return nil
}

// positions is a polygon's. A pointer tells a null from 0.
type positions [][][]*float64

func (r *reading) addGeometry(kind string, coordinates json.RawMessage, s shape) (err error) {
	const mostBytes = 200 * MostCorners
	polygons := make([]positions, 1)
	switch kind {
	case "Feature", "Point", "MultiPoint", "LineString", "MultiLineString":
		return nil
	case "Polygon", "MultiPolygon":
	case "":
		return errors.New("it has no type")
	default:
		return fmt.Errorf("GeoJSON has no geometry of the type %.40q", kind)
	}
	switch {
	case len(coordinates) > mostBytes && strings.Count(string(coordinates), "]") > 100*MostCorners:
		return errManyCorners
	case kind == "Polygon":
		err = json.Unmarshal(coordinates, &polygons[0])
	default:
		err = json.Unmarshal(coordinates, &polygons)
	}
	if err != nil {
		return fmt.Errorf("its coordinates are not those of a %s, which has rings of [longitude, latitude]", kind)
	}
	for _, polygon := range polygons {
		if len(polygon) == 0 { // the standard's way to say that there is none
			continue
		}
		if s.rings, err = polygon.rings(); err != nil {
			return err
		}
		if err := r.add(s); err != nil {
			return err
		}
	}
	return nil
}

func (p positions) rings() (orb.Polygon, error) {
	rings := make(orb.Polygon, len(p))
	for i, ring := range p {
		for k, position := range ring {
			if len(position) < 2 || position[0] == nil || position[1] == nil {
				return nil, fmt.Errorf("corner %d lacks its longitude or its latitude", k+1)
			}
			rings[i] = append(rings[i], orb.Point{*position[0], *position[1]})
		}
	}
	return rings, nil
}
