package citymap

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"testbed/internal/input/textfile"
	"testbed/units"
)

// readSUMO reads what polyconvert writes. Its metres are those of the vehicles' traces.
func (r *reading) readSUMO(text string) error {
	inPoly := false
	return textfile.WalkXML(r.file, text, func(token xml.Token, _, line int) error {
		if end, ends := token.(xml.EndElement); ends && end.Name.Local == "poly" {
			inPoly = false
		}
		element, starts := token.(xml.StartElement)
		switch {
		case starts && element.Name.Local == "poly":
			inPoly = true
			name := fmt.Sprintf("poly %.40q", textfile.Attribute(element, "id"))
			if err := r.readPoly(element, shape{name: name, line: line}); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		case starts && element.Name.Local == "param" && inPoly:
			r.shapes[len(r.shapes)-1].takeParameter(textfile.Attribute(element, "key"), textfile.Attribute(element, "value"))
		}
		return nil
	})
}

func (r *reading) readPoly(element xml.StartElement, s shape) error {
	kind, _, _ := strings.Cut(textfile.Attribute(element, "type"), ".") // as in building.house
	s.labelled, s.building = kind != "" && kind != "unknown", strings.EqualFold(kind, "building")
	s.degrees = slices.Contains([]string{"1", "true", "yes", "on"}, strings.ToLower(textfile.Attribute(element, "geo")))
	var ring orb.Ring
	for corner := range strings.FieldsSeq(textfile.Attribute(element, "shape")) {
		xText, rest, _ := strings.Cut(corner, ",")
		yText, _, _ := strings.Cut(rest, ",")
		x, errX := units.ParseNumber(xText)
		y, errY := units.ParseNumber(yText)
		if errX != nil || errY != nil || strings.Count(corner, ",") > 2 {
			return fmt.Errorf("%.40q in its shape is not a corner, such as 12.5,40", corner)
		}
		ring = append(ring, orb.Point{x, y})
	}
	s.rings = orb.Polygon{ring}
	return r.add(s)
}

// takeParameter is for the tags that polyconvert keeps from OpenStreetMap.
func (s *shape) takeParameter(key, value string) {
	switch key {
	case "height":
		s.height = value
	case "building:levels":
		s.levels = value
	case "building":
		s.labelled, s.building = true, value != "no"
	}
}
