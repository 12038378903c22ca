package graph

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// This file reads the list of nodes, and the several ids that each may have.

// A listedNode is an item of "nodes". Several may turn out to be one node.
type listedNode struct {
	id, nodeID string
	addresses  []string
	line       int
	absent     absence
	nodeinfo   bool // it is of Freifunk's nodes.json
}

// An absence is why a listed node is none of the network's. It completes "3 node(s) …".
type absence string

const (
	offline  absence = "are offline"
	attached absence = "are networks behind a router"
)

func needs(key string) error { return fmt.Errorf("this item needs %q, a name or a number", key) }

// idOf is "" for what is neither a name nor a number.
func idOf(value json.RawMessage) string {
	if len(value) == 0 || value[0] == '{' || value[0] == '[' {
		return ""
	}
	id := textOf(value)
	if value[0] != '"' {
		id = strings.TrimSuffix(id, ".0")
	}
	return norm.NFC.String(id)
}

// listNodes takes a list, or an object that has each node under its id.
func (r *reader) listNodes() error {
	r.advance()
	if !strings.HasPrefix(r.text[r.read:], "{") {
		return r.within('[', func() error { return r.listNode("") })
	}
	return r.within('{', func() error {
		token, err := r.decoder.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		return r.listNode(norm.NFC.String(key))
	})
}

func (r *reader) listNode(key string) error {
	f, err := r.fields()
	if err != nil {
		return err
	}
	node := listedNode{id: cmp.Or(key, idOf(f["id"])), nodeID: idOf(f["node_id"]), line: r.line}
	node.nodeinfo = f["nodeinfo"] != nil
	switch kind := f.text("type"); {
	case node.id == "" && f.text("is_online") == "false", f.text("unseen") == "true": // Meshviewer's, and HopGlass's
		node.absent = offline
	case (kind == "attached" || kind == "lan") && f["router_addr"] != nil: // olsrd2's
		node.absent = attached
	}
	if node.id == "" && node.nodeID == "" {
		node.id = idOf(f["name"])
	}
	var addresses []json.RawMessage
	if json.Unmarshal(f["local_addresses"], &addresses) != nil {
		addresses = []json.RawMessage{f["local_addresses"]}
	}
	for _, address := range addresses {
		id := idOf(address)
		if prefix, err := netip.ParsePrefix(id); err == nil {
			id = prefix.Addr().String()
		}
		if id != "" {
			node.addresses = append(node.addresses, id)
		}
	}
	r.aliases += len(node.addresses)
	if r.aliases > r.limits.Links {
		return fmt.Errorf("there are more than %d local_addresses, which is the most", r.limits.Links)
	}
	if len(r.nodes) == listedPerNode*r.limits.Nodes {
		return r.tooManyNodes()
	}
	r.nodes = append(r.nodes, node)
	return nil
}

// listedPerNode leaves room for the items that are offline, or are one node over again.
const listedPerNode = 10

func (r *reader) tooManyNodes() error {
	return fmt.Errorf("there are more than %d nodes, which is the most", r.limits.Nodes)
}

// A directory finds the listed node that an id stands for. Nodes are known by their place in the list.
type directory struct {
	ids     map[string]int
	aliases map[string]int // by plain spelling; shared if several nodes have one
	sameAs  []int          // for each item, itself or another that it is one with
}

const shared = -1

// plain is one spelling for the many that an address has.
func plain(id string) string {
	if address, err := netip.ParseAddr(id); err == nil {
		return address.String()
	}
	return strings.ToLower(id)
}

func (r *reader) newDirectory() *directory {
	d := &directory{ids: map[string]int{}, aliases: map[string]int{}}
	for i, node := range r.nodes {
		if _, known := d.ids[node.id]; !known {
			d.ids[node.id] = i
		}
		d.sameAs = append(d.sameAs, d.ids[node.id])
	}
	r.mergeAliases(d)
	for i, node := range r.nodes {
		for _, id := range append([]string{node.id, node.nodeID}, node.addresses...) {
			if earlier, known := d.aliases[plain(id)]; known && earlier != d.main(i) {
				d.aliases[plain(id)] = shared
			} else if id != "" {
				d.aliases[plain(id)] = d.main(i)
			}
		}
	}
	return d
}

// mergeAliases makes one node of an item and another that has its id as an address. If several have that address, it
// is a default such as 192.168.1.1, unless the item has theirs too.
func (r *reader) mergeAliases(d *directory) {
	claims, claimants := map[[2]int]bool{}, map[int]int{}
	var pairs [][2]int
	for i, node := range r.nodes {
		for _, address := range node.addresses {
			other, listed := d.ids[address]
			if pair := [2]int{d.sameAs[i], other}; listed && pair[0] != other && !claims[pair] {
				claims[pair] = true
				claimants[other]++
				pairs = append(pairs, pair)
			}
		}
	}
	for _, pair := range pairs {
		owner, other := d.main(pair[0]), d.main(pair[1])
		if owner != other && (claimants[pair[1]] == 1 || claims[[2]int{pair[1], pair[0]}]) {
			d.sameAs[other] = owner
			r.warnOnce(r.nodes[pair[1]].line, "an item whose id is among another's local_addresses is taken to be that node")
		}
	}
}

func (d *directory) main(item int) int {
	for d.sameAs[item] != item {
		d.sameAs[item] = d.sameAs[d.sameAs[item]]
		item = d.sameAs[item]
	}
	return item
}

// find may return shared.
func (d *directory) find(id string) (item int, listed bool) {
	if item, listed = d.ids[id]; listed {
		return d.main(item), true
	}
	item, listed = d.aliases[plain(id)]
	return item, listed
}

func (d *directory) lists(id string) bool {
	_, listed := d.find(id)
	return listed
}

// aliasesOf lists the other ids of each node that stand for it alone.
func (r *reader) aliasesOf(d *directory) map[int][]string {
	aliases := map[int][]string{}
	for i, node := range r.nodes {
		main := d.main(i)
		ids := slices.DeleteFunc(append([]string{node.id, node.nodeID}, node.addresses...), func(id string) bool {
			item, listed := d.find(id)
			return !listed || item != main || id == r.nodes[main].id
		})
		aliases[main] = append(aliases[main], ids...)
	}
	return aliases
}
