package graph_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

const (
	graphJSON = `{"version": 1, "batadv": {"directed": false, "graph": [], "links": [
{"source": 2, "target": 0, "tq": 2, "vpn": false, "bidirect": true}, {"source": 0, "target": 1, "tq": 0}], "multigraph": false,
"nodes": [{"id": "02:00:00:00:00:a1", "node_id": "a1"}, {"id": "02:00:00:00:00:b2"}, {"id": "", "node_id": "c3"}]}}`
	meshviewer = `{"nodes": [{"node_id": "a1", "is_online": true}, {"node_id": "b2", "is_online": true},
{"node_id": "c3", "is_online": false}], "links": [{"source": "a1", "target": "b2", "source_tq": 0.9, "target_tq": 0.8},
{"source": "a1", "target": "c3"}]}`
)

func mesh(nodes string, ends ...string) string {
	var links []string
	for pair := range slices.Chunk(ends, 2) {
		links = append(links, fmt.Sprintf(`{"source": %s, "target": %s}`, pair[0], pair[1]))
	}
	text := `{"directed": true, "nodes": [` + nodes + `], "links": [` + strings.Join(links, ", ") + "]}"
	return strings.ReplaceAll(text, "'", `"`)
}

// Each is a file, and how its description or its error begins.
var meshes = [][2]string{
	{mesh(`{'id': 'a'}, {'id': 'b', 'local_addresses': ['b2', 'b']}, {'id': 'c'}`, "'a'", "'b'", "'b2'", "'c'"),
		"a>b; b>c; 3 []"},
	{mesh(`{'id': 'a'}, {'id': 'b', 'local_addresses': ['FD00:0::2/64']}`, "'a'", "'fd00::2'"), "a>b; 2 []"},
	{mesh(`'b2', 'a', {'id': 'b', 'local_addresses': ['b2']}`, "'a'", "'b2'"), "a>b; 2 [g:1: an item whose id is among"},
	{mesh(`{'id': 'a', 'local_addresses': ['b']}, {'id': 'b', 'local_addresses': ['a']}, 'c'`, "'b'", "'c'"),
		"a>c; 2 [g:1: an item"},
	{mesh(`{'id': 'a', 'local_addresses': ['x']}, {'id': 'b', 'local_addresses': ['x']}, 'x'`, "'a'", "'x'"), "a>x; 3 []"},
	{mesh(`{'id': 'a', 'local_addresses': ['x']}, {'id': 'b', 'local_addresses': ['x']}`, "'a'", "'b'"), "a>b; 2 []"},
	{mesh(`{'id': 'a', 'local_addresses': ['x']}, {'id': 'b', 'local_addresses': ['x']}`, "'a'", "'x'"),
		`g:1: "x" is an address of several`},
	{mesh(`{'id': 'a', 'local_addresses': [1, 2, 3, 4]}`), "g:1: there are more than 3 local_addresses"},
	{mesh(`'a', {'id': 'net', 'properties': {'router_addr': 'a', 'type': 'attached'}}, 'b'`, "'a'", "'net'", "'a'", "'b'"),
		`a>b; 2 [g:1: 1 node(s), first "net", are networks behind a router`},
	{mesh("'Zoe\u0308', 'b'", "'Zo\u00eb'", "'b'"), "Zo\u00eb>b; 2 []"},

	{mesh(`{'id': 'east'}, {'id': 'middle'}, {'id': 'west'}`, "0", "1", "1", "2"), "east>middle; middle>west; 3 []"},
	{mesh(`{'name': 'east'}, {'group': 1}`, "0", "1"), "east>1; 2 [g:1: the links' ends are read as places"},
	{mesh(`{'name': 'a'}, {'name': 'b'}, {'name': 'a'}`, "2", "1"),
		`a>b; 2 [g:1: items of "nodes" that have the same name`},
	{mesh(`{'id': 2}, {'id': 0}, {'id': 1}`, "0", "1"), "0>1; 3 []"},
	{mesh(`{'id': 1}, {'id': 2}, {'id': 3}`, "0", "1", "1", "2"), "1>2; 2>3; 3 [g:1: the links' ends are read as places"},
	{mesh(`'a'`, "1", "2"), `1>2; 3 [g:1: the links name 2 node(s) that "nodes" does not list, first "1"; ` +
		`they are added, and no listed`},
	{mesh(`'a', 'b'`, "'a'", "'c'"), `a>c; 3 [g:1: the links name 1 node(s) that "nodes" does not list, ` +
		`first "c"; they are added]`},
	{mesh(`{'label': 'a'}`, "'a'", "'b'"), `g:1: this item needs "id"`},

	{graphJSON, "c3>a1 quality 0.5; a1>02:00:00:00:00:b2 quality 0; a1>c3 quality 0.5; " +
		"02:00:00:00:00:b2>a1 quality 0; 3 []"},
	{strings.Replace(graphJSON, `"source": 2`, `"source": 3`, 1), `g:2: 3 is no place among the 3 "nodes"`},
	{`{"batadv": {"nodes": null, "links": null}}`, "0 []"},
	{meshviewer, `a1>b2 quality 0.9; b2>a1 quality 0.8; 2 [g:2: 1 node(s), first "c3", are offline`},
	{`{"version": 1, "nodes": {"a1": {"nodeinfo": {}}}}`, "g: this is Freifunk's nodes.json"},
	{`{"version": 2, "nodes": [{"nodeinfo": {"node_id": "a1"}}]}`, "g: this is Freifunk's nodes.json"},
}

func TestNoMeshGainsANodeUnsaid(t *testing.T) {
	for _, c := range meshes {
		g, err := parse(c[0])
		got := fmt.Sprint(err)
		if err == nil {
			got = describe(g)
		}
		if !strings.HasPrefix(got, c[1]) {
			t.Errorf("%s\ngave %s\nwant %s", c[0], got, c[1])
		}
	}
}

// The order gives the nodes their addresses.
func TestNodesComeInOrderOfAppearance(t *testing.T) {
	g, err := parse(`{"links": [{"source": "c2", "target": "b"}], "nodes": ["a", "b", {"id": "c", ` +
		`"local_addresses": ["c2"]}]}`)
	if err != nil || fmt.Sprint(g.Nodes) != "[{c 1 [c2]} {b 1 []} {a 1 []}]" {
		t.Errorf("got %v, %v", g, err)
	}
}
