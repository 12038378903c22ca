package topo

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"testbed/internal/input/textfile"
)

// An origin is where a value was written: a line of a file, or a --set.
type origin struct {
	file string
	line int
}

func (o origin) errorf(format string, arguments ...any) error {
	return &textfile.Error{File: o.file, Line: o.line, Cause: fmt.Errorf(format, arguments...)}
}

func (o origin) String() string {
	if o.line == 0 {
		return o.file
	}
	return fmt.Sprintf("%s:%d", o.file, o.line)
}

type shape uint8

const (
	absent shape = iota // written as null or left empty: the default holds
	scalar
	list
	mapping
)

// A value is YAML reduced to what a scenario needs. Scalars stay text, so that each key parses its own.
type value struct {
	writtenAs string // its path in the file, if that is not its place in the tree
	origin
	shape   shape
	text    string
	exact   string // the text with its outer spaces, which matter in a program's argument
	items   []*value
	entries []entry
	weight  int // how many values it holds, with aliases written out
}

type entry struct {
	key     string // in lower case
	written string // the key as it was written, for the few whose case matters
	at      origin
	value   *value
}

func (v *value) setText(written string) {
	v.shape, v.exact = scalar, restoreColons(written)
	v.text = strings.TrimSpace(v.exact)
}

func (v *value) find(key string) int {
	return slices.IndexFunc(v.entries, func(e entry) bool { return e.key == key })
}

type treeBuilder struct {
	file     string
	numbered bool
	anchors  map[string]*value
}

// parseTree reads one YAML document. Lines are named in errors only if numbered.
func parseTree(file, text string, numbered bool) (*value, error) {
	b := treeBuilder{file: file, numbered: numbered, anchors: map[string]*value{}}
	if err := b.checkMarks(text); err != nil {
		return nil, err
	}
	tokens := lexer.Tokenize(hideColons(text))
	if err := b.checkShape(tokens); err != nil {
		return nil, err
	}
	parsed, err := parser.Parse(tokens, 0)
	if err != nil {
		if syntax, ok := errors.AsType[yaml.Error](err); ok {
			return nil, b.at(syntax.GetToken()).errorf("%s", restoreColons(explain(syntax)))
		}
		return nil, b.at(nil).errorf("%w", err)
	}
	root := &value{origin: b.at(nil)}
	for _, document := range parsed.Docs {
		if _, directive := document.Body.(*ast.DirectiveNode); document.Body == nil || directive {
			continue
		}
		if root.shape != absent {
			return nil, b.at(document.Body.GetToken()).errorf("a second YAML document begins here; a file holds one")
		}
		if root, err = b.build(document.Body); err != nil {
			return nil, err
		}
	}
	return root, nil
}

func explain(syntax yaml.Error) string {
	if strings.Contains(syntax.GetMessage(), "'\t'") {
		return "YAML does not allow a tab here: indent with spaces"
	}
	if t := syntax.GetToken(); t != nil && strings.Contains(t.Origin, "\u00a0") {
		return "there is a no-break space here, as in text pasted from a page: type a plain one"
	}
	return syntax.GetMessage()
}

func (b *treeBuilder) at(t *token.Token) origin {
	if t == nil || t.Position == nil || !b.numbered {
		return origin{file: b.file}
	}
	return origin{b.file, t.Position.Line}
}

func (b *treeBuilder) build(node ast.Node) (*value, error) {
	if node == nil {
		return &value{origin: b.at(nil)}, nil
	}
	v := &value{origin: b.at(node.GetToken()), weight: 1}
	var err error
	switch n := node.(type) {
	case *ast.NullNode:
	case *ast.TagNode:
		return b.build(n.Value)
	case *ast.AnchorNode:
		v, err = b.build(n.Value)
		b.anchors[n.Name.GetToken().Value] = v
	case *ast.AliasNode:
		name := n.Value.GetToken().Value
		if b.anchors[name] == nil {
			return nil, v.errorf("the alias *%s has no anchor before it", name)
		}
		return b.anchors[name], nil
	case *ast.LiteralNode:
		v.setText(n.Value.Value)
	case *ast.SequenceNode:
		err = b.buildList(v, n.Values)
	case *ast.MappingNode:
		err = b.buildMapping(v, n.Values)
	case *ast.MappingValueNode:
		err = b.buildMapping(v, []*ast.MappingValueNode{n})
	case ast.ScalarNode:
		v.setText(n.GetToken().Value)
	default:
		err = v.errorf("this YAML form is not supported")
	}
	if err == nil && v.weight > mostValues {
		err = v.errorf("more than %d values, with aliases written out", mostValues)
	}
	return v, err
}

func (b *treeBuilder) buildList(v *value, nodes []ast.Node) error {
	v.shape = list
	for _, node := range nodes {
		item, err := b.build(node)
		if err != nil {
			return err
		}
		v.items, v.weight = append(v.items, item), v.weight+item.weight
	}
	return nil
}

func (b *treeBuilder) buildMapping(v *value, pairs []*ast.MappingValueNode) error {
	v.shape = mapping
	var merged []*value
	for _, pair := range pairs {
		child, err := b.build(pair.Value)
		if err != nil {
			return err
		}
		v.weight += child.weight
		key := strings.TrimSpace(restoreColons(pair.Key.GetToken().Value))
		e := entry{key: strings.ToLower(key), written: key, at: b.at(pair.Key.GetToken()), value: child}
		switch {
		case pair.Key.IsMergeKey() && child.shape == list:
			merged = append(merged, child.items...)
		case pair.Key.IsMergeKey():
			merged = append(merged, child)
		case v.find(e.key) >= 0:
			return e.at.errorf("the key %q is given twice", e.key)
		default:
			v.entries = append(v.entries, e)
		}
	}
	for _, source := range merged {
		if source.shape != mapping {
			return v.errorf("<< can merge only keys and values")
		}
		for _, e := range source.entries {
			if v.find(e.key) < 0 {
				v.entries = append(v.entries, e)
			}
		}
	}
	return nil
}
