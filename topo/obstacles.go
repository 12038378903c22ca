package topo

import (
	"fmt"
	"strings"

	"testbed/internal/input/citymap"
	"testbed/internal/model/geo"
	"testbed/linkmodel"
	"testbed/setting"
	"testbed/units"
)

// Obstacles are buildings, which weaken the links of every radio.
type Obstacles struct {
	Wall      units.Decibels // the loss of each that a link crosses
	Depth     units.Decibels // and of each metre inside
	Height    units.Metres   // of a building that has none of its own
	Buildings []Building

	text  string // of the file
	filed int    // how many of the buildings, the first, are from it
}

// A Building has its outer wall as its first ring, and any others are courtyards. A ring does not repeat its first corner.
type Building struct {
	Rings  [][]units.Point
	Height units.Metres // 0 is Obstacles.Height
}

var parseHeight = setting.Between(units.ParseMetres, 0.1, citymap.Tallest)

// defaultObstacles has Sommer et al.'s figures (2011).
func defaultObstacles() Obstacles { return Obstacles{Wall: 9, Depth: 0.4, Height: 10} }

func (o *Obstacles) settings() []setting.Setting {
	parseLoss := setting.Between(units.ParseDecibels, 0, 1000)
	return []setting.Setting{
		setting.Of("wall", &o.Wall, parseLoss, "the loss of each wall or roof that a link crosses"),
		setting.Of("depth", &o.Depth, parseLoss, "the loss of each metre inside"),
		setting.Of("height", &o.Height, parseHeight, "of a building that has none of its own"),
	}
}

// readObstacles goes before the nodes, since the map may give the origin of their places.
func (l *loader) readObstacles(top section) error {
	if !top.has("obstacles") {
		return nil
	}
	o := new(defaultObstacles())
	s, err := open(top.get("obstacles"), "obstacles", o.settings(), "file", "buildings")
	if err != nil {
		return err
	}
	typed, err := s.list("buildings", "[{corners: [[0, 0], [20, 0], [20, 10], [0, 10]], height: 12m}]")
	switch {
	case err != nil:
		return err
	case !s.has("file") && !s.has("buildings"):
		return s.fault("", "needs a file, or a list of buildings")
	case len(typed) > citymap.MostBuildings:
		return s.fault("buildings", "%d are too many: the most is %d", len(typed), citymap.MostBuildings)
	case s.has("file"):
		if err := l.readMap(s, o); err != nil {
			return err
		}
	}
	for i, item := range typed {
		building, err := l.readBuilding(item, fmt.Sprintf("obstacles.buildings.%d", i))
		if err != nil {
			return err
		}
		o.Buildings = append(o.Buildings, building)
	}
	l.Obstacles = o
	return nil
}

func (l *loader) readMap(s section, o *Obstacles) error {
	path, text, err := l.readFile(s, "file", largestMap)
	if err != nil {
		return err
	}
	var options citymap.Options
	if l.Origin != nil {
		options = citymap.Options{Origin: geo.Position(*l.Origin), HasOrigin: true}
	}
	city, err := l.files.parseMap(path, text, options)
	if err != nil {
		return err
	}
	if city.Origin != nil {
		l.Origin = new(LatLon(*city.Origin))
	}
	for _, building := range city.Buildings {
		o.Buildings = append(o.Buildings, Building(building))
	}
	o.text, o.filed = text, len(o.Buildings)
	l.Warnings = append(l.Warnings, city.Warnings...)
	return nil
}

func (l *loader) readBuilding(item *value, path string) (b Building, err error) {
	s, err := open(item, path, []setting.Setting{setting.Of("height", &b.Height, parseHeight, "")}, "corners")
	if err != nil {
		return b, err
	}
	items, err := s.list("corners", "[[0, 0], [20, 0], [20, 10], [0, 10]]")
	if err != nil {
		return b, err
	}
	corners := make([]units.Point, len(items))
	for i, corner := range items {
		key := fmt.Sprint(i)
		alone := section{&value{origin: corner.origin, shape: mapping, entries: []entry{{key: key, at: corner.origin, value: corner}}}, s.child("corners")}
		var height *units.Metres
		if corners[i], height, err = l.readPlace(alone, key); err != nil {
			return b, err
		} else if height != nil {
			return b, alone.fault(key, "a corner has no height: give the building's")
		}
	}
	if corners, err = citymap.Ring(corners); err != nil {
		return b, s.fault("corners", "%w", err)
	}
	b.Rings = [][]units.Point{corners}
	return b, nil
}

func (l *loader) checkObstacles(top section) error {
	if l.Obstacles == nil {
		return nil
	}
	if l.Links != nil {
		l.Obstacles = nil
		l.warn(top.fault("obstacles", "has no effect with links"))
		return nil
	}
	for _, c := range l.ChannelsInUse() {
		if c.Propagation == linkmodel.Disk {
			return top.fault("obstacles", "need a power that falls with distance, which propagation: disk on %s does not have", c.Name)
		}
	}
	if built, used := l.Obstacles.extent(), l.nodesExtent(); len(l.Obstacles.Buildings) > 0 && !overlap(built, used, l.Radio.Range) {
		l.warn(top.fault("obstacles", "the buildings lie from %s to %s, and the nodes from %s to %s, so none is in the way; check `origin`",
			roundPoint(built.Least), roundPoint(built.Most), roundPoint(used.Least), roundPoint(used.Most)))
	}
	return nil
}

func (o *Obstacles) extent() (e geo.Extent) {
	for _, building := range o.Buildings {
		for _, corner := range building.Rings[0] {
			e.Add(corner)
		}
	}
	return e
}

// nodesExtent holds the places where nodes start, and where they may go by themselves.
func (l *loader) nodesExtent() (e geo.Extent) {
	for i, node := range l.Nodes {
		start, known := l.StartOf(i)
		if known {
			e.Add(start)
		}
		if region := l.RegionOf(i); !known || !node.Scripted && l.MobilityOf(i).Model != Static {
			e.Add(region.Corner)
			e.Add(units.Point{X: region.Corner.X + region.Width, Y: region.Corner.Y + region.Height})
		}
		for _, waypoint := range node.Waypoints {
			e.Add(waypoint.To)
		}
	}
	return e
}

func overlap(a, b geo.Extent, slack units.Metres) bool {
	return max(a.Least.X-b.Most.X, b.Least.X-a.Most.X, a.Least.Y-b.Most.Y, b.Least.Y-a.Most.Y) <= slack
}

func roundPoint(p units.Point) string { return fmt.Sprintf("[%.0f, %.0f]", p.X, p.Y) }

func (o *Obstacles) lines() []string {
	lines, typed := pairs(o.settings(), nil), o.Buildings[o.filed:]
	if o.text != "" {
		lines = append(lines, "file: "+MapFile)
	}
	if len(typed) == 0 {
		return append(lines, "buildings: []")
	}
	lines = append(lines, "buildings:")
	for _, building := range typed {
		var corners []string
		for _, corner := range building.Rings[0] {
			corners = append(corners, pointText(corner))
		}
		keys := []string{"corners: [" + strings.Join(corners, ", ") + "]"}
		if building.Height > 0 {
			keys = append(keys, "height: "+building.Height.String())
		}
		lines = append(lines, "  - "+braced(keys))
	}
	return lines
}
