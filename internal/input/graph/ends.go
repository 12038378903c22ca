package graph

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"testbed/units"
)

// This file finds the nodes at the ends of the links, once the whole file has been read.

type joiner struct {
	*reader
	*directory
	byPlace bool             // the ends are places in the list of nodes
	others  map[int][]string // aliases, by item
	made    map[string]int   // the nodes' indices, by id
}

func (r *reader) joinLinks() error {
	j := joiner{reader: r, made: map[string]int{}}
	if err := r.chooseIDs(); err != nil {
		return err
	}
	j.directory = r.newDirectory()
	j.others, j.byPlace = r.aliasesOf(j.directory), j.endsArePlaces()
	steps := []func() error{j.addListedNodes, j.addEnds}
	if r.linksFirst && !j.byPlace {
		slices.Reverse(steps)
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	j.warnOfNodes()
	return nil
}

// chooseIDs calls a node of graph.json what meshviewer.json calls it.
func (r *reader) chooseIDs() error {
	needless := len(r.listed) > 0 && r.endsFitPlaces()
	for i := range r.nodes {
		switch node := &r.nodes[i]; {
		case node.nodeID != "" && (r.batadv || node.id == ""):
			node.id, node.nodeID = node.nodeID, node.id
		case node.id != "":
		case needless:
			node.id = strconv.Itoa(i)
		default:
			r.line = node.line
			return needs("id")
		}
	}
	return nil
}

func (r *reader) place(end string) (_ int, is bool) {
	place, err := strconv.Atoi(end)
	return place, err == nil && place >= 0 && place < len(r.nodes)
}

func (r *reader) countEnds(fits func(end string) bool) (count int) {
	for _, link := range r.listed {
		for _, end := range link.ends {
			if fits(end) {
				count++
			}
		}
	}
	return count
}

func (r *reader) endsFitPlaces() bool {
	return 2*len(r.listed) == r.countEnds(func(end string) bool {
		_, is := r.place(end)
		return is
	})
}

// endsArePlaces holds for what D3 and early NetworkX wrote, where the numbers are not all ids.
func (j *joiner) endsArePlaces() bool {
	ids := j.countEnds(j.lists)
	if j.batadv && ids == 0 {
		return true
	}
	if ids == 2*len(j.listed) || !j.endsFitPlaces() {
		return false
	}
	if len(j.ids) < len(j.nodes) {
		j.warnOnce(j.nodes[0].line, `items of "nodes" that have the same name are taken to be one node`)
	}
	if ids > 0 {
		j.warnOnce(j.listed[0].Line, `the links' ends are read as places in "nodes", counted from 0, as only `+
			`some of them are ids`)
	}
	return true
}

// add returns a node's index, and makes the node if it is new.
func (j *joiner) add(node Node) (int, error) {
	index, known := j.made[node.ID]
	switch {
	case known:
		return index, nil
	case strings.ContainsRune(node.ID, utf8.RuneError):
		return 0, fmt.Errorf("the id %.60q is not UTF-8: save the file as UTF-8", node.ID)
	case len(j.Nodes) == j.limits.Nodes:
		return 0, j.tooManyNodes()
	}
	j.made[node.ID] = len(j.Nodes)
	j.Nodes = append(j.Nodes, node)
	return len(j.Nodes) - 1, nil
}

func (j *joiner) addListedNodes() error {
	for i, node := range j.nodes {
		if j.main(i) != i || node.absent != "" {
			continue
		}
		j.line = node.line
		if _, err := j.add(Node{node.id, node.line, j.others[i]}); err != nil {
			return err
		}
	}
	return nil
}

// addEnds leaves out the links of nodes that are absent.
func (j *joiner) addEnds() error {
	kept := j.listed[:0]
	for _, link := range j.listed {
		j.line = link.Line
		var ends []Node
		for _, end := range link.ends {
			node, absent, err := j.nodeAt(end)
			if err != nil {
				return err
			} else if !absent {
				ends = append(ends, node)
			}
		}
		if len(ends) < 2 {
			continue
		}
		for i, index := range []*int{&link.From, &link.To} {
			var err error
			if *index, err = j.add(ends[i]); err != nil {
				return err
			}
		}
		if j.byPlace {
			link.takeTQ()
		}
		kept = append(kept, link)
	}
	j.listed = kept
	return nil
}

func (j *joiner) nodeAt(end string) (_ Node, absent bool, _ error) {
	item, listed := j.find(end)
	if j.byPlace {
		if item, listed = j.place(end); !listed {
			return Node{}, false, fmt.Errorf(`%.60s is no place among the %d "nodes", counted from 0`, end, len(j.nodes))
		}
		item = j.main(item)
	}
	if listed && item != shared {
		return Node{j.nodes[item].id, j.line, j.others[item]}, j.nodes[item].absent != "", nil
	}
	if listed {
		return Node{}, false, fmt.Errorf("%.60q is an address of several nodes, so this link could be of any: "+
			"give the node's id", end)
	}
	return Node{ID: end, Line: j.line}, false, nil
}

// takeTQ reads graph.json's measure, which is 1 over the share that gets through; or 0 if nothing does.
func (link *listedLink) takeTQ() {
	if link.Quality != nil || link.tq != 0 && link.tq < 1 {
		return
	}
	link.Quality = new(units.Probability)
	if link.tq > 0 {
		*link.Quality = units.Probability(1 / link.tq)
	}
	link.back.Quality = link.Quality
}

func (j *joiner) warnOfNodes() {
	for _, why := range []absence{offline, attached} {
		var absent []listedNode
		for i, node := range j.nodes {
			if node.absent == why && j.main(i) == i {
				absent = append(absent, node)
			}
		}
		if len(absent) > 0 {
			j.warnOnce(absent[0].line, fmt.Sprintf("%d node(s), first %.60q, %s, and are left out with their links",
				len(absent), absent[0].id, why))
		}
	}
	unlisted := slices.DeleteFunc(slices.Clone(j.Nodes), func(node Node) bool { return j.lists(node.ID) })
	if len(unlisted) == 0 || len(j.nodes) == 0 {
		return
	}
	first := unlisted[0]
	text := fmt.Sprintf(`the links name %d node(s) that "nodes" does not list, first %.60q; they are added`,
		len(unlisted), first.ID)
	if j.countEnds(j.lists) == 0 {
		text += ", and no listed node has a link"
	}
	j.warnOnce(first.Line, text)
}
