package topo

import (
	"slices"
	"strconv"
	"strings"
)

func splitKey(key string) []string {
	return strings.Split(strings.NewReplacer("[", ".", "]", "").Replace(strings.ToLower(strings.TrimSpace(key))), ".")
}

// lastPart is the end of a dotted key, in its own letter case.
func lastPart(key string) string { return strings.TrimSpace(key[strings.LastIndexByte(key, '.')+1:]) }

func overrideAll(root *value, assignments []string) (_ *value, err error) {
	for _, assignment := range assignments {
		if root, err = override(root, assignment); err != nil {
			return nil, err
		}
	}
	return root, nil
}

// override applies one KEY=VALUE. The key is a dotted path, with numbers for list items; the value is YAML.
func override(root *value, assignment string) (*value, error) {
	at := origin{file: "--set " + assignment}
	key, text, found := strings.Cut(assignment, "=")
	path := splitKey(key)
	if !found || slices.Contains(path, "") {
		return nil, at.errorf("expected KEY=VALUE, such as radio.range=200m")
	}
	replacement, err := parseTree(at.file, text, false)
	if err != nil {
		return nil, err
	}
	return replace(root, change{path, lastPart(key), replacement})
}

// replace copies what it changes, because an alias may share it.
func replace(old *value, c change) (*value, error) {
	path, replacement := c.path, c.value
	if len(path) == 0 {
		return replacement, nil
	}
	v := *old
	var child **value
	switch v.shape {
	case scalar:
		return nil, replacement.errorf("cannot set %q inside the single value %q", path[0], v.text)
	case list:
		i, err := strconv.Atoi(path[0])
		if err != nil || i < 0 || i >= len(v.items) {
			return nil, replacement.errorf("%q is not an item of a list of %d, counted from 0", path[0], len(v.items))
		}
		v.items = slices.Clone(v.items)
		child = &v.items[i]
	default:
		v.shape, v.entries = mapping, slices.Clone(v.entries)
		if v.find(path[0]) < 0 {
			v.entries = append(v.entries, entry{key: path[0], at: replacement.origin, value: &value{origin: replacement.origin}})
		}
		e := &v.entries[v.find(path[0])]
		if len(path) == 1 {
			e.at, e.written = replacement.origin, c.written
		}
		child = &e.value
	}
	var err error
	*child, err = replace(*child, change{path[1:], c.written, replacement})
	return &v, err
}
