package graph_test

import (
	"fmt"
	"strings"
	"testing"

	"testbed/internal/input/graph"
)

const (
	netJSON = `{"type": "NetworkGraph", "protocol": "olsr", "version": "0.6.6", "metric": "ETX",
"nodes": [{"id": "10.0.0.7", "label": "roof"}, {"id": "b"}, {"id": "alone"}],
"links": [{"source": "10.0.0.7", "target": "b", "cost": 4, "properties": {"delay": "5ms"}},
  {"source": "b", "target": "10.0.0.7", "cost": 1.0}]}`
	meshnetLab = `{"links": [{"source": 0, "target": 1, "rate": "100mbit", "source_latency": 2, "target_latency": 10, "target_tq": 0.9},
  {"source": 1, "target": "c", "loss_pc": 3}]}`
)

func parse(text string) (*graph.Graph, error) {
	return graph.Parse("g", text, graph.Limits{Nodes: 3, Links: 3})
}

func describe(g *graph.Graph) (text string) {
	for _, link := range g.Links {
		text += fmt.Sprintf("%s>%s", g.Nodes[link.From].ID, g.Nodes[link.To].ID)
		if link.Delay != nil {
			text += fmt.Sprint(" ", *link.Delay)
		}
		if link.Loss != nil {
			text += fmt.Sprint(" loss ", *link.Loss)
		}
		if link.Rate > 0 {
			text += fmt.Sprint(" ", link.Rate)
		}
		if link.Quality != nil {
			text += fmt.Sprint(" quality ", *link.Quality)
		}
		text += "; "
	}
	return fmt.Sprint(text, len(g.Nodes), g.Warnings)
}

func TestGraphs(t *testing.T) {
	const ab = `{"source": "a", "target": "b"`
	for _, c := range [][2]string{
		{netJSON, "10.0.0.7>b 5ms quality 0.5; b>10.0.0.7 quality 1; 3 []"},
		{meshnetLab, "0>1 2ms 100Mbit; 1>c loss 0.03; 1>0 10ms 100Mbit quality 0.9; c>1 loss 0.03; 3 []"},
		{`{"links": [` + ab + `}], "directed": true}`, "a>b; 2 []"},
		{`{"type": "NetworkCollection", "collection": [{"links": [` + ab + `}]}]}`, "a>b; b>a; 2 []"},
		{`{"links": [` + ab + `, "delay": 5}]}`, `a>b; b>a; 2 [g:1: "delay" is ignored where it has no unit`},
		{`{"links": [` + ab + "},\n" + ab + `}]}`, "g:2: two nodes are linked more than once"},
		{`{"links": [{"source": 1, "target": 1.0}]}`, "1 [g:1: a link from a node to itself"},
		{"{\"links\": [\n\n" + ab + `, "loss": "200%"}]}`, `g:3: loss: "200%" is not a probability`},
		{"{\"links\": [\n{\"source\": 1}]}", `g:2: this item needs "target"`},
		{"{\"links\": [\n" + ab + "},\n]}", "g:3: the JSON is damaged"},
		{netJSON[:120], "g:2: the JSON is damaged or cut short"},
		{`{"nodes": [1, 2, 3, 4], "links": []}`, "more than 3 nodes"},
		{`{"links": [` + strings.Repeat(ab+"},", 4), "more than 3 links"},
		{`{"type": "DeviceConfiguration"}`, `has no "links"`},
		{`{"links": []} {}`, "text follows"},
		{`[1]`, "there is no { here"},
	} {
		g, err := parse(c[0])
		got := fmt.Sprint(err)
		if err == nil {
			got = describe(g)
		}
		if !strings.Contains(got, c[1]) {
			t.Errorf("%s\ngave %s\nwant %s", c[0], got, c[1])
		}
	}
}

func FuzzGraph(f *testing.F) {
	f.Add(netJSON)
	f.Add(meshnetLab)
	for _, c := range meshes {
		f.Add(c[0])
	}
	f.Fuzz(func(t *testing.T, text string) {
		g, err := parse(text)
		if err != nil {
			return
		}
		seen := map[[2]int]bool{}
		for _, link := range g.Links {
			ends := [2]int{link.From, link.To}
			if link.From == link.To || seen[ends] || max(link.From, link.To) >= len(g.Nodes) || link.Quality != nil && !(*link.Quality <= 1) {
				t.Errorf("%+v in %s", link, describe(g))
			}
			seen[ends] = true
		}
	})
}
