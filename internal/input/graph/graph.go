// Package graph reads networks that are given link by link: NetJSON's NetworkGraph, Freifunk's graph.json and
// meshviewer.json, and the files of NetworkX and meshnet-lab.
package graph

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"testbed/internal/input/textfile"
	"testbed/units"
)

// A Node is known by its id, which may not be fit to be a name.
type Node struct {
	ID      string
	Line    int
	Aliases []string // other ids, such as the addresses of its interfaces
}

// A Link is one direction, between nodes by their index.
type Link struct {
	From, To int
	Line     int
	Properties
}

// A Graph is a file's network.
type Graph struct {
	Nodes    []Node // in order of appearance
	Links    []Link
	Warnings []string
}

// Limits are the most nodes and links that a file may list.
type Limits struct{ Nodes, Links int }

// largestItem, in bytes, keeps one node or link from filling the memory.
const largestItem = 1 << 20

type reader struct {
	Graph
	limits     Limits
	file, text string
	decoder    *json.Decoder
	line, read int // read is how much of the text the line has been counted over

	nodes      []listedNode
	aliases    int
	listed     []listedLink
	linksFirst bool // they stand above the nodes
	batadv     bool // it is Freifunk's graph.json
	directed   bool
	metric     string
	graphs     int
	warned     map[string]bool
}

// A listedLink has each direction's properties.
type listedLink struct {
	Link
	ends     [2]string // as they are written
	back     Properties
	oneWay   bool
	cost, tq float64 // negative if there is none
}

// Parse reads a file. A link holds both ways, unless the file lists the other way too or says that it is directed.
func Parse(file, text string, limits Limits) (*Graph, error) {
	r := reader{limits: limits, file: file, text: text, line: 1, warned: map[string]bool{}}
	r.decoder = json.NewDecoder(strings.NewReader(text))
	err := r.object(0)
	if _, end := r.decoder.Token(); err == nil && !errors.Is(end, io.EOF) {
		err = errors.New("text follows the end of the graph")
	} else if err == nil && r.graphs == 0 {
		err = r.noLinks()
	} else if err == nil {
		err = r.joinLinks()
	}
	if _, is := errors.AsType[*json.SyntaxError](err); is || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = fmt.Errorf("the JSON is damaged or cut short: %w", err)
		if whole, is := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), new(struct{}))); is { // a decoder's offsets are not the file's
			r.line = 1 + strings.Count(text[:max(whole.Offset-1, 0)], "\n")
		}
	}
	if err != nil {
		return nil, &textfile.Error{File: file, Line: r.line, Cause: err}
	}
	r.direct()
	return &r.Graph, nil
}

const expected = `expected a NetJSON NetworkGraph, Freifunk's graph.json or meshviewer.json, ` +
	`or {"links": [{"source": "a", "target": "b"}]}`

func (r *reader) noLinks() error {
	if len(r.nodes) > 0 && r.nodes[0].nodeinfo {
		r.line = 0
		return errors.New("this is Freifunk's nodes.json, which has no links: give the graph.json that goes with it instead")
	}
	return errors.New(`has no "links": ` + expected)
}

// warnOnce gives one warning for each kind of thing.
func (r *reader) warnOnce(line int, text string) {
	if !r.warned[text] {
		r.warned[text], r.Warnings = true, append(r.Warnings, fmt.Sprintf("%s:%d: %s", r.file, line, text))
	}
}

// advance counts the lines up to the next value.
func (r *reader) advance() {
	next := len(r.text) - len(strings.TrimLeft(r.text[r.decoder.InputOffset():], " \t\n,:"))
	r.line, r.read = r.line+strings.Count(r.text[r.read:max(next, r.read)], "\n"), max(next, r.read)
}

// within reads what a bracket encloses, item by item. An empty list may be written as null.
func (r *reader) within(bracket json.Delim, item func() error) error {
	r.advance()
	if token, err := r.decoder.Token(); err != nil || token == nil && bracket == '[' {
		return err
	} else if token != bracket {
		return fmt.Errorf("there is no %v here: %s", bracket, expected)
	}
	for r.decoder.More() {
		r.advance()
		if err := item(); err != nil {
			return err
		}
	}
	_, err := r.decoder.Token()
	return err
}

func (r *reader) object(depth int) error {
	return r.within('{', func() error {
		token, err := r.decoder.Token()
		key, _ := token.(string)
		switch key = strings.ToLower(key); {
		case err != nil:
			return err
		case key == "nodes":
			return r.listNodes()
		case key == "links" || key == "edges":
			if r.graphs++; r.graphs > 1 {
				return errors.New("a second graph begins here; a file holds one")
			}
			r.linksFirst = len(r.nodes) == 0
			return r.within('[', r.link)
		case key == "batadv" && depth == 0:
			r.batadv = true
			return r.object(depth + 1)
		case key == "collection" && depth < 4: // NetJSON's NetworkCollection
			return r.within('[', func() error { return r.object(depth + 1) })
		}
		var value json.RawMessage
		if err = r.decoder.Decode(&value); key == "directed" {
			r.directed = textOf(value) == "true"
		} else if key == "metric" {
			r.metric = textOf(value)
		}
		return err
	})
}

// textOf is a string's content, or else the value as it is written; and "" for null.
func textOf(value json.RawMessage) string {
	var text string
	if json.Unmarshal(value, &text) != nil {
		return string(value)
	}
	return strings.TrimSpace(text)
}

// fields are a node's or a link's, with keys in lower case. Those under "properties" are among them.
type fields map[string]json.RawMessage

func (r *reader) fields() (fields, error) {
	var item json.RawMessage
	if err := r.decoder.Decode(&item); err != nil {
		return nil, err
	} else if len(item) > largestItem {
		return nil, fmt.Errorf("this item is larger than %d MiB", largestItem>>20)
	} else if !bytes.HasPrefix(item, []byte("{")) {
		return fields{"id": item}, nil
	}
	f := fields{}
	f.add(item)
	f.add(f["properties"])
	return f, nil
}

func (f fields) add(object json.RawMessage) {
	var written fields
	if len(object) == 0 || json.Unmarshal(object, &written) != nil {
		return
	}
	for _, key := range slices.Sorted(maps.Keys(written)) {
		if lower := strings.ToLower(key); f[lower] == nil {
			f[lower] = written[key]
		}
	}
}

// number is negative for what is no number: most metrics are of no use here.
func (f fields) number(key string) float64 {
	if number, err := units.ParseNumber(f.text(key)); err == nil {
		return number
	}
	return -1
}

func (r *reader) link() error {
	f, err := r.fields()
	if err != nil {
		return err
	} else if len(r.listed) == r.limits.Links {
		return fmt.Errorf("there are more than %d links, which is the most", r.limits.Links)
	}
	link := listedLink{Link: Link{Line: r.line}, oneWay: textOf(f["one_way"]) == "true"}
	for i, key := range []string{"source", "target"} {
		if link.ends[i] = idOf(f[key]); link.ends[i] == "" {
			return needs(key)
		}
	}
	if link.Properties, err = r.properties(f, "source_"); err != nil {
		return err
	}
	link.back, err = r.properties(f, "target_")
	link.cost, link.tq = f.number("cost"), f.number("tq")
	r.listed = append(r.listed, link)
	return err
}

// direct makes the links that are listed, and then the ways back that are not.
func (r *reader) direct() {
	made := make(map[[2]int]bool, 2*len(r.listed))
	add := func(link Link, cost float64) {
		if link.Quality == nil && strings.Contains(strings.ToLower(r.metric), "etx") && cost >= 1 {
			link.Quality = new(units.Probability(1 / math.Sqrt(cost))) // ETX counts the losses of both ways
		}
		made[[2]int{link.From, link.To}], r.Links = true, append(r.Links, link)
	}
	for _, link := range r.listed {
		switch {
		case made[[2]int{link.From, link.To}]:
			r.warnOnce(link.Line, "two nodes are linked more than once; a node has one radio, so only the first link counts")
		case link.From == link.To:
			r.warnOnce(link.Line, "a link from a node to itself is ignored")
		default:
			add(link.Link, link.cost)
		}
	}
	for _, link := range r.listed {
		if !made[[2]int{link.To, link.From}] && !r.directed && !link.oneWay && link.From != link.To {
			add(Link{link.To, link.From, link.Line, link.back}, link.cost)
		}
	}
}
