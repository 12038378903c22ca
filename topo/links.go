package topo

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"testbed/internal/input/graph"
	"testbed/internal/model/mobility"
	"testbed/setting"
	"testbed/units"
)

// A graphFile is an item of `links` that names a file.
type graphFile struct {
	text    string
	others  Link // what its links have where they give nothing themselves
	quality bool
}

// mostGraphs bounds the work of a list that names one file over and over.
const mostGraphs = 16

func qualitySetting(quality *bool) setting.Setting {
	return setting.Bool("quality", quality, "take each link's loss from the quality or ETX that the file gives")
}

func (l *loader) readLinksAndWires(top section) error {
	ends := linkEnds{l, len(l.Nodes) > 0, map[string]bool{}, map[way]bool{}}
	if err := cmp.Or(ends.readLinks(top), ends.readWires(top)); err != nil {
		return err
	}
	if len(l.Nodes) > 0 {
		l.warnOfMovingAmongLinks(top)
		return nil
	}
	if top.has("links") {
		return top.fault("links", "names no node, so the scenario needs `nodes`")
	}
	return top.fault("wires", "names no node, so the scenario needs `nodes`")
}

// readLinks reads the files first, so that the scenario's own links replace theirs.
func (e linkEnds) readLinks(top section) error {
	items, err := top.list("links", "[[a, b], {between: [b, c], loss: 2%}, {file: graph.json}]")
	if err != nil || !top.has("links") {
		return err
	}
	e.Links = []Link{}
	for _, files := range []bool{true, false} {
		for i, item := range items {
			if s := (section{item, fmt.Sprintf("links.%d", i)}); s.has("file") != files {
				continue
			} else if err := e.readItem(s); err != nil {
				return err
			} else if len(e.Links) > 2*MaxLinks {
				return s.fault("", "too many links: the most is %d", MaxLinks)
			}
		}
	}
	for i := range e.Nodes {
		if node := &e.Nodes[i]; !e.listed && slices.Equal(node.Radios, []string{FirstRadio}) {
			node.Radios = nil
		}
	}
	return nil
}

func (l *loader) warnOfMovingAmongLinks(top section) {
	for node := range l.Nodes {
		if l.Links != nil && (l.modelSpeed(node) > 0 || len(l.Nodes[node].Waypoints) > 0) {
			l.warn(top.fault("links", "only these exist, wherever the nodes are: %s moves, and that changes none of them", l.Nodes[node].Name))
			return
		}
	}
}

// warnOfUnlinkedNeighbours is for whoever lists a link to change it, and expects the others to follow from the range.
func (l *loader) warnOfUnlinkedNeighbours(top section, reach units.Metres) {
	var (
		names  []string
		places []mobility.Place
	)
	for i, node := range l.Nodes {
		if at, known := l.StartOf(i); known && node.HasRadio(FirstRadio) {
			names = append(names, node.Name)
			places = append(places, mobility.Place{Point: at, Height: node.Height})
		}
	}
	if len(places) < 2 {
		return
	}
	linked := make(map[[2]string]bool, len(l.Links))
	for _, link := range l.Links {
		linked[[2]string{min(link.From, link.To), max(link.From, link.To)}] = true
	}
	for a := range places {
		for b := a + 1; b < len(places); b++ {
			apart := places[a].Distance(places[b])
			if apart > reach || linked[[2]string{min(names[a], names[b]), max(names[a], names[b])}] {
				continue
			}
			l.warn(top.fault("links", "only these exist: %s and %s are in range of each other, %.0f m apart, but have no link. "+
				"To alter one link and keep those by range, use an `impair` or `cut` event instead", names[a], names[b], apart))
			return
		}
	}
}

// linkEnds finds the nodes that links name, and adds them unless the scenario lists its nodes.
type linkEnds struct {
	*loader
	listed  bool
	taken   map[string]bool // the added names, in lower case
	written map[way]bool    // those that the scenario itself has given
}

// A way is one direction of a link.
type way struct{ from, to, radio string }

func (e linkEnds) find(s section, key, name string) (string, error) {
	name = norm.NFC.String(name)
	if _, known := e.knownAs(name); known || e.listed {
		return e.nodeNamed(s, key, name)
	}
	if number, err := strconv.Atoi(name); err == nil && strconv.Itoa(max(number, 0)) == name {
		return e.find(s, key, numberedName(number))
	}
	switch _, err := parseName(name); {
	case err != nil:
		return "", s.fault(key, "%w", err)
	case e.taken[strings.ToLower(name)]:
		return "", s.fault(key, "%q differs from another node's name only in letter case", name)
	case len(e.Nodes) == MaxNodes:
		return "", s.fault(key, "too many nodes: the most is %d", MaxNodes)
	}
	e.taken[strings.ToLower(name)] = true
	e.addNode(Node{Name: name})
	return name, nil
}

// asBetween writes a bare pair of nodes out.
func asBetween(s section) (section, error) {
	if s.shape == list {
		s.value = &value{origin: s.origin, shape: mapping, entries: []entry{{key: "between", at: s.origin, value: s.value}}}
	} else if s.shape != mapping {
		return s, s.fault("", "expected two nodes, such as [a, b]; or keys and values, such as between: [a, b]")
	}
	return s, nil
}

func (e linkEnds) findEnds(s section) (from, to string, err error) {
	ends, err := pair(s, "between", "two nodes, such as [a, b]", setting.Parser[string](parseText))
	if err == nil {
		from, err = e.find(s, "between", ends[0])
	}
	if err == nil {
		to, err = e.find(s, "between", ends[1])
	}
	return from, to, err
}

// settleRadio puts a link on the radio that it names, or on the first that its nodes share. A node that only links
// name gets the radios that they are on.
func (e linkEnds) settleRadio(s section, link *Link) error {
	from, to := &e.Nodes[e.index[link.From]], &e.Nodes[e.index[link.To]]
	name := link.Radio
	if name == "" && e.listed && (from.Radios != nil || to.Radios != nil) {
		names := e.radioNames()
		i := slices.IndexFunc(names, func(name string) bool { return from.HasRadio(name) && to.HasRadio(name) })
		if i < 0 {
			return s.fault("", "%s and %s have no radio in common; a cable between them goes in `wires`", from.Name, to.Name)
		}
		name = names[i]
	}
	name = cmp.Or(name, FirstRadio)
	for _, node := range []*Node{from, to} {
		if !e.listed && !slices.Contains(node.Radios, name) {
			node.Radios = append(node.Radios, name)
		} else if !node.HasRadio(name) {
			return s.fault("radio", "%s has no %s: add it to that node's `radios`", node.Name, name)
		}
	}
	if link.Radio = name; name == FirstRadio {
		link.Radio = ""
	}
	return nil
}

func (e linkEnds) readItem(s section) (err error) {
	if s, err = asBetween(s); err != nil {
		return err
	}
	var (
		file  graphFile
		link  Link
		delay time.Duration
		loss  units.Probability
	)
	if _, err := open(s.value, s.path, append(link.settings(&delay, &loss), qualitySetting(&file.quality)), "between", "file"); err != nil {
		return err
	}
	if s.has("radio") {
		if link.Radio, err = e.parseRadioName(link.Radio); err != nil {
			return s.fault("radio", "%w", err)
		}
	}
	if s.has("delay") {
		link.Delay = &delay
	}
	if s.has("loss") {
		link.Loss = &loss
	}
	switch {
	case s.has("file") && (s.has("between") || link.OneWay):
		return s.fault("file", "goes with neither between nor one_way: the file says which links there are")
	case s.has("file"):
		file.others = link
		return e.readGraph(s, file)
	case file.quality:
		return s.fault("quality", "only a file has one")
	}
	return e.addLink(s, link)
}

func (e linkEnds) addLink(s section, link Link) (err error) {
	if link.From, link.To, err = e.findEnds(s); err != nil {
		return err
	}
	if err := e.settleRadio(s, &link); err != nil {
		return err
	}
	there, back := way{link.From, link.To, link.Radio}, way{link.To, link.From, link.Radio}
	if link.From == link.To {
		return s.fault("between", "%s has no link to itself", link.From)
	} else if e.written[there] || e.written[back] && !link.OneWay {
		return s.fault("between", "%s and %s are linked twice; for two ways that differ, give each `one_way: true`", link.From, link.To)
	}
	e.written[there], e.written[back] = true, e.written[back] || !link.OneWay
	e.Links = append(e.Links, link)
	return nil
}

func (e linkEnds) readGraph(s section, file graphFile) error {
	if len(e.graphs) == mostGraphs {
		return s.fault("file", "too many files: the most is %d", mostGraphs)
	}
	path, text, err := e.readFile(s, "file", largestGraph)
	if err != nil {
		return err
	}
	g, err := e.files.parseGraph(path, text)
	if err != nil {
		return err
	}
	file.text = text
	e.graphs, e.Warnings = append(e.graphs, file), append(e.Warnings, g.Warnings...)
	names, taken, same := make([]string, len(g.Nodes)), fileNames{}, map[string]string{}
	for i, node := range g.Nodes {
		at := origin{path, node.Line}
		if names[i], err = taken.nameOf(node.ID, at); err == nil {
			names[i], err = e.find(section{value: &value{origin: at}}, "", names[i])
		}
		if earlier, clash := same[names[i]]; err != nil {
			return err
		} else if same[names[i]] = node.ID; clash {
			return at.errorf("the ids %.80q and %.80q would both be %s: rename one", earlier, node.ID, names[i])
		}
	}
	e.addAliases(g, names)
	unmeasured, imperfect := 0, false
	for _, k := range g.Links {
		if k.Quality == nil && k.Loss == nil {
			unmeasured++
		} else if k.Loss == nil {
			if imperfect = imperfect || *k.Quality < 1; file.quality {
				k.Loss = new(1 - *k.Quality)
			}
		}
		link := Link{
			From: names[k.From], To: names[k.To], OneWay: true, Radio: file.others.Radio, filed: true,
			Delay: cmp.Or(k.Delay, file.others.Delay), Loss: cmp.Or(k.Loss, file.others.Loss), Rate: cmp.Or(k.Rate, file.others.Rate),
		}
		if err := e.settleRadio(s, &link); err != nil {
			return err
		}
		e.Links = append(e.Links, link)
	}
	if imperfect && !s.has("quality") {
		e.warn(s.fault("file", "gives each link's quality or ETX, which is not taken as loss. Beside it, set quality to true or false"))
	} else if file.quality && unmeasured > 0 {
		e.warn(s.fault("quality", "has no effect on %d of %d directed links, which have no tq, source_tq or "+
			"target_tq, and no cost whose metric is ETX", unmeasured, len(g.Links)))
	}
	return nil
}

// addAliases lets the scenario, and later files, call a node by any id that this file has for it.
func (l *loader) addAliases(g *graph.Graph, names []string) {
	if l.aliases == nil {
		l.aliases = map[string]string{}
	}
	for i, node := range g.Nodes {
		for _, id := range append([]string{node.ID}, node.Aliases...) {
			for _, spelling := range []string{id, nodeNameLike(id)} {
				if _, taken := l.knownAs(spelling); !taken && spelling != "" {
					l.aliases[spelling] = names[i]
				}
			}
		}
	}
}

// LinksOn lists the links of one radio. They must not be changed.
func (s *Scenario) LinksOn(radio string) []Link {
	elsewhere := func(link Link) bool { return cmp.Or(link.Radio, FirstRadio) != radio }
	if !slices.ContainsFunc(s.Links, elsewhere) {
		return s.Links
	}
	return slices.DeleteFunc(slices.Clone(s.Links), elsewhere)
}

// checkLinks holds the links against the radio, which sends every frame before its link carries it.
func (l *loader) checkLinks(top, radio section, name string, r *Radio) error {
	links := l.LinksOn(name)
	var fastest Link
	for _, link := range links {
		if r.MAC != Ideal && (link.Delay != nil || link.Rate > 0) {
			l.warn(top.fault("links", "on mac: %s the channel decides delay and rate, so a link's own have no effect", r.MAC))
			return nil
		} else if link.Rate > fastest.Rate {
			fastest = link
		}
	}
	if r.Rate == 0 || fastest.Rate <= r.Rate {
		return nil
	} else if radio.has("rate") {
		return radio.fault("rate", "%v is slower than the link from %s to %s, at %v; 0 is unlimited", r.Rate, fastest.From, fastest.To, fastest.Rate)
	}
	if r.Rate = fastest.Rate; slices.ContainsFunc(links, func(link Link) bool { return link.Rate == 0 }) {
		l.warn(top.fault("links", "%s.rate is raised to that of the fastest link, %v, and so is that of each link with none of its own",
			radio.path, r.Rate))
	}
	return nil
}

// details lists the keys and values that a link has beside its nodes.
func (k Link) details() []string {
	given := map[string]bool{"delay": k.Delay != nil, "loss": k.Loss != nil, "rate": k.Rate > 0, "one_way": k.OneWay, "radio": k.Radio != ""}
	settings := k.settings(cmp.Or(k.Delay, new(time.Duration)), cmp.Or(k.Loss, new(units.Probability)))
	return pairs(slices.DeleteFunc(settings, func(s setting.Setting) bool { return !given[s.Key] }), nil)
}

func (s *Scenario) linkLines() (lines []string) {
	for i, file := range s.graphs {
		lines = append(lines, "- "+braced(append([]string{"file: " + graphFileName(i), fmt.Sprint("quality: ", file.quality)}, file.others.details()...)))
	}
	for _, link := range s.Links {
		if link.filed {
			continue
		} else if ends, details := listText([]string{link.From, link.To}), link.details(); len(details) > 0 {
			lines = append(lines, "- "+braced(append([]string{"between: " + ends}, details...)))
		} else {
			lines = append(lines, "- "+ends)
		}
	}
	return lines
}
