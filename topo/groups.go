package topo

import (
	"cmp"
	"fmt"
	"slices"

	"testbed/setting"
	"testbed/units"
)

// This file is about nodes that are given, or meant, many at a time.

// Everybody is the group that every node is in.
const Everybody = "all"

// Members lists a group's nodes. A jammer is in none.
func (s *Scenario) Members(group string) (nodes []int) {
	for i := range s.Nodes {
		if n := &s.Nodes[i]; n.Jammer == nil && (group == Everybody || n.Group == group) {
			nodes = append(nodes, i)
		}
	}
	return nodes
}

// isGroup is false for a name that a node has too.
func (l *loader) isGroup(name string) bool {
	if _, isNode := l.knownAs(name); isNode {
		return false
	}
	return name == Everybody || l.groups[name]
}

func parseGroup(text string) (string, error) {
	if text == Everybody {
		return "", fmt.Errorf("every node is in %q already", Everybody)
	}
	return parseName(text)
}

// spellOutNodes gives a tree in which each item of `nodes` is one node, and has its role among its routing's keys.
func (l *loader) spellOutNodes(root *value) (*value, error) {
	top := section{root, ""}
	shorthand := func(item *value) bool {
		return section{value: item}.find("count") >= 0 || section{value: item}.find("role") >= 0
	}
	if !slices.ContainsFunc(top.get("nodes").items, shorthand) {
		return root, nil
	}
	nodes := *top.get("nodes")
	nodes.items, l.emptyGroups = nil, map[string]bool{}
	for i, item := range top.get("nodes").items {
		s := section{item, fmt.Sprintf("nodes.%d", i)}
		count, err := countOf(s)
		if err != nil {
			return nil, err
		} else if len(nodes.items)+count > MaxNodes {
			return nil, s.fault("count", "makes %d nodes: the most is %d", len(nodes.items)+count, MaxNodes)
		}
		if count == 0 && s.has("group") {
			l.emptyGroups[s.get("group").text] = true
		}
		if s.has("role") {
			own := s.get("routing")
			if own.shape == scalar || own.shape == list || (section{value: own}).has("role") {
				return nil, s.fault("role", "is short for routing: {role: …}, so the node's routing must be keys, with no role among them")
			}
			item = item.with("routing", own.with("role", s.get("role")))
		}
		item = item.without("count", "role")
		item.writtenAs = s.path
		nodes.items = append(nodes.items, slices.Repeat([]*value{item}, count)...)
	}
	return root.with("nodes", &nodes), nil
}

// nodeItem is named as the file has it, which --set goes by too.
func nodeItem(item *value, i int) section {
	return section{item, cmp.Or(item.writtenAs, fmt.Sprintf("nodes.%d", i))}
}

func countOf(s section) (int, error) {
	if !s.has("count") {
		return 1, nil
	}
	for _, key := range []string{"name", "at", "address"} {
		if s.has(key) {
			return 0, s.fault(key, "is one node's own, so it cannot go with count")
		}
	}
	count, err := setting.Between(units.ParseInteger, 0, MaxNodes)(s.get("count").text)
	if err != nil {
		return 0, s.fault("count", "%w", err)
	}
	return count, nil
}

// with is a copy of a mapping, in which a key has a value.
func (v *value) with(key string, content *value) *value {
	changed := v.without(key)
	changed.shape, changed.entries = mapping, append(changed.entries, entry{key: key, at: content.origin, value: content})
	return changed
}

func (v *value) without(keys ...string) *value {
	changed := *v
	changed.entries = slices.DeleteFunc(slices.Clone(v.entries), func(e entry) bool { return slices.Contains(keys, e.key) })
	return &changed
}

// flowsIn is how many flows an item of the traffic stands for.
func (s *Scenario) flowsIn(f *Flow) int {
	if f.FromGroup {
		return len(s.Senders(f))
	}
	return max(f.Pairs, 1)
}

// Senders lists those of a flow from a group. A node does not send to itself.
func (s *Scenario) Senders(f *Flow) []int {
	return slices.DeleteFunc(s.Members(f.From), func(node int) bool { return !f.ToGroup && s.Nodes[node].Name == f.To })
}
