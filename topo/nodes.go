package topo

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"testbed/setting"
	"testbed/units"
)

func numberedName(number int) string { return fmt.Sprintf("n%d", number) }

func (l *loader) readNodes(top section) error {
	l.index, l.groups = map[string]int{}, map[string]bool{}
	switch nodes := top.get("nodes"); {
	case nodes.shape == scalar:
		count, err := setting.Between(units.ParseInteger, 1, MaxNodes)(nodes.text)
		if err != nil {
			return top.fault("nodes", "%w", err)
		}
		for i := range count {
			l.addNode(Node{Name: numberedName(i)})
		}
	case len(nodes.items) > MaxNodes:
		return top.fault("nodes", "%d is too many: the most is %d", len(nodes.items), MaxNodes)
	case len(nodes.items) > 0:
		if err := l.readNodeList(nodes.items); err != nil {
			return err
		}
	case nodes.shape != absent || l.trace == nil && !top.has("links") && !top.has("wires"):
		return top.fault("nodes", "expected a count, or a list such as [{name: a, at: [0, 0]}], or else links or a mobility.trace")
	}
	if l.trace != nil {
		return l.followTrace(section{top.get("mobility"), "mobility"})
	}
	return nil
}

func (l *loader) addNode(node Node) {
	l.index[node.Name] = len(l.Nodes)
	l.Nodes = append(l.Nodes, node)
}

func (l *loader) readNodeList(items []*value) error {
	taken := map[string]bool{} // in lower case, as host names are
	for i, item := range items {
		if item.shape == scalar { // a bare name
			item = &value{origin: item.origin, shape: mapping, entries: []entry{{key: "name", at: item.origin, value: item}}}
		}
		node := Node{Name: numberedName(i)}
		s, err := open(item, nodeItem(item, i).path, []setting.Setting{
			setting.Of("name", &node.Name, parseNodeName, ""),
			setting.Of("battery", &node.Battery, parseBattery, ""),
			setting.Of("drops", &node.Drops, units.ParseProbability, ""),
			setting.Of("group", &node.Group, parseGroup, ""),
		}, "count", "role", "at", "waypoints", "routing", "radio", "mobility", "area", "radios", "address", "announces", "values", "image",
			"jammer", "attack")
		if err != nil {
			return err
		}
		if node.Group != "" {
			l.groups[node.Group] = true
		}
		node.Mains = s.has("battery") && node.Battery == 0
		if taken[strings.ToLower(node.Name)] {
			return s.fault("name", "two nodes are named %q", node.Name)
		}
		taken[strings.ToLower(node.Name)] = true
		_, err = open(s.get("radio"), s.child("radio"), node.radioSettings())
		err = cmp.Or(err, l.readOwnMobility(s, &node), l.readCourse(s, &node), l.readNodeRadios(s, &node), l.readAddresses(s, &node),
			readJammer(s, &node))
		if err == nil {
			node.Values, err = l.readValues(s)
		}
		if err == nil {
			node.Image, err = l.readImage(s)
		}
		if err == nil {
			node.Attack, err = l.readAttack(s)
		}
		if err != nil {
			return err
		}
		if l.addNode(node); node.At != nil {
			if err := l.checkStart(i, s, "at"); err != nil {
				return err
			}
		}
	}
	for i, node := range l.Nodes {
		if _, clash := l.index[node.Group]; clash {
			return nodeItem(items[i], i).fault("group", "a node is named %s too", node.Group)
		}
	}
	return nil
}

// readCourse reads where a node starts and where it goes. A waypoint with no height has that of the one before it.
func (l *loader) readCourse(s section, node *Node) error {
	if s.has("at") {
		at, height, err := l.readPlace(s, "at")
		if err != nil {
			return err
		}
		node.At, node.Height = &at, *cmp.Or(height, new(units.Metres))
	}
	items, err := s.list("waypoints", "[{time: 5s, to: [100, 0], speed: 10}]")
	if err != nil {
		return err
	}
	if node.Scripted = s.has("waypoints"); node.Scripted && node.Mobility != nil {
		return s.fault("mobility", "give waypoints or a model, not both")
	}
	waypoints := make([]writtenWaypoint, len(items))
	for i, item := range items {
		if waypoints[i], err = l.readWaypoint(item, fmt.Sprintf("%s.%d", s.child("waypoints"), i)); err != nil {
			return err
		}
	}
	slices.SortStableFunc(waypoints, func(a, b writtenWaypoint) int { return cmp.Compare(a.Time, b.Time) })
	height := &node.Height
	for _, w := range waypoints {
		height = cmp.Or(w.height, height)
		node.addWaypoint(w.Waypoint, *height)
	}
	return nil
}

func (n *Node) addWaypoint(w Waypoint, height units.Metres) {
	if height != 0 && n.Heights == nil {
		n.Heights = make([]units.Metres, len(n.Waypoints), cap(n.Waypoints)+1)
	}
	if n.Waypoints = append(n.Waypoints, w); n.Heights != nil {
		n.Heights = append(n.Heights, height)
	}
}

// HeightAt is the height of the waypoint with an index.
func (n *Node) HeightAt(waypoint int) units.Metres {
	if waypoint < len(n.Heights) {
		return n.Heights[waypoint]
	}
	return 0
}

type writtenWaypoint struct {
	Waypoint
	height *units.Metres
}

func (l *loader) readWaypoint(item *value, path string) (w writtenWaypoint, err error) {
	s, err := open(item, path, []setting.Setting{setting.Of("time", &w.Time, parseTime, ""), setting.Of("speed", &w.Speed, parseSpeed, "")}, "to")
	if err != nil {
		return w, err
	}
	w.Jump = !s.has("speed")
	if w.To, w.height, err = l.readPlace(s, "to"); err == nil && !s.has("time") {
		err = s.fault("time", "is missing: say when the node sets out")
	}
	return w, err
}

// fileNames makes node names of the ids in one file.
type fileNames map[string]string // the ids, by name in lower case

func (taken fileNames) nameOf(id string, at origin) (string, error) {
	name := nodeNameLike(id)
	if earlier, clash := taken[strings.ToLower(name)]; clash || name == "" {
		return "", at.errorf("the id %.80q does not make a node name of its own (%q is taken by %.80q): rename it", id, name, earlier)
	}
	taken[strings.ToLower(name)] = id
	return name, nil
}
