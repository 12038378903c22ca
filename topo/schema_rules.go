package topo

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"testbed/internal/model/geo"
	"testbed/setting"
	"testbed/units"
)

// A rule is as much of JSON Schema as scenarios need. Most allow null, which the loader reads as the default.
type rule struct {
	Dialect     string    `json:"$schema,omitempty"`
	Ref         string    `json:"$ref,omitempty"`
	Description string    `json:"description,omitempty"`
	Default     literal   `json:"default,omitempty"`
	Type        []string  `json:"type,omitempty"`
	Enum        []literal `json:"enum,omitempty"`
	Pattern     string    `json:"pattern,omitempty"`
	AnyOf       []*rule   `json:"anyOf,omitempty"`
	Items       *rule     `json:"items,omitempty"`
	MinItems    int       `json:"minItems,omitempty"`
	MaxItems    int       `json:"maxItems,omitempty"`
	Required    []string  `json:"required,omitempty"`
	OtherKeys   literal   `json:"additionalProperties,omitempty"`
	Properties  rules     `json:"properties,omitempty"`
	Definitions rules     `json:"definitions,omitempty"`
}

type rules map[string]*rule

// A literal is a value, already written as JSON.
type literal string

const null literal = "null"

func (l literal) MarshalJSON() ([]byte, error) { return []byte(l), nil }

var (
	bareValue = regexp.MustCompile(`^(true|false|-?(0|[1-9][0-9]*)(\.[0-9]+)?(e[-+]?[0-9]+)?)$`)
	// startsAsNumber goes into the schema, so it must mean the same in JavaScript.
	startsAsNumber = regexp.MustCompile(`^ *[-+]?\.?[0-9]`)
)

// literalOf is what an editor makes of the text, written without quotes.
func literalOf(text string) literal {
	if bareValue.MatchString(text) {
		return literal(text)
	}
	return quotedLiteral(text)
}

func quotedLiteral(text string) literal {
	quoted, _ := json.Marshal(text) // a string always can be
	return literal(quoted)
}

// object takes the settings and the other keys, and no more.
func object(help string, settings []setting.Setting, others rules) *rule {
	r := &rule{Description: help, Type: []string{"object", "null"}, OtherKeys: "false", Properties: rules{}}
	for _, s := range settings {
		r.Properties[s.Key] = settingRule(s)
	}
	for key, other := range others {
		r.Properties[key] = other
	}
	return r
}

// byDefault is for a key whose default is no fixed value.
func (r *rule) byDefault(key, what string) {
	r.Properties[key].Default = ""
	r.Properties[key].Description += "; by default " + what
}

// takesTheSameAs compares the rules of two keys that hold no further keys.
func (r *rule) takesTheSameAs(other *rule) bool {
	return slices.Equal(r.Type, other.Type) && slices.Equal(r.Enum, other.Enum) && r.Pattern == other.Pattern
}

// settingRule tells a setting's kind by its present value, which is its default.
func settingRule(s setting.Setting) *rule {
	value := s.String()
	r := word(s.Help)
	switch {
	case s.IsSpan:
		return spanRuleOf(s.Help, strings.Split(strings.Trim(value, "[]"), ", ")...)
	case s.Choices != nil:
		r = oneOf(s.Help, s.Choices...)
	case value == "true" || value == "false":
		r = oneOf(s.Help, "true", "false", "yes", "no", "on", "off")
	case startsAsNumber.MatchString(value):
		r = quantity(s.Help)
	}
	// A value that could not be written stands for "not given".
	if value != "" && s.Set(value) == nil {
		r.Default = literalOf(value)
	}
	return r
}

func oneOf(help string, choices ...string) *rule {
	r := &rule{Description: help}
	for _, choice := range choices {
		r.Enum = append(r.Enum, literalOf(choice))
		if bareValue.MatchString(choice) {
			r.Enum = append(r.Enum, quotedLiteral(choice))
		}
	}
	r.Enum = append(r.Enum, null)
	return r
}

// word is any text, even such as YAML takes for a number or a truth.
func word(help string) *rule {
	return &rule{Description: help, Type: []string{"string", "number", "boolean", "null"}}
}

// quantity is a number, with or without a unit.
func quantity(help string) *rule {
	return &rule{Description: help, Type: []string{"number", "string", "null"}, Pattern: startsAsNumber.String()}
}

func listOf(help string, item *rule) *rule {
	return &rule{Description: help, Type: []string{"array", "null"}, Items: item}
}

// wordsRule is one word, or a list of them.
func wordsRule(help string) *rule {
	r := listOf(help, word(""))
	r.Type = append(r.Type, "string")
	return r
}

// mapOf takes keys of the user's choosing.
func mapOf(help string, item *rule) *rule {
	text, _ := json.Marshal(item) // every literal is valid JSON
	return &rule{Description: help, Type: []string{"object", "null"}, OtherKeys: literal(text)}
}

func pairOf(help string, item *rule) *rule {
	r := listOf(help, item)
	r.MinItems, r.MaxItems = 2, 2
	return r
}

func pointRule(help string) *rule {
	r := withoutDefaults(object("[x, y], [x, y, z], or lat and lon: "+help, degreeSettings(new(geo.Position), new(units.Metres)), nil))
	r.Type, r.Items, r.MinItems, r.MaxItems, r.Required = append(r.Type, "array"), quantity(""), 2, 3, []string{"lat", "lon"}
	return r
}

func spanRule[T ~float64 | ~int64](help string, value Span[T]) *rule {
	return spanRuleOf(help, slices.Compact([]string{fmt.Sprint(value.Min), fmt.Sprint(value.Max)})...)
}

// spanRuleOf is given the one or two values of the default.
func spanRuleOf(help string, ends ...string) *rule {
	r := pairOf("one value or [least, most]: "+help, quantity(""))
	r.Type, r.Pattern = append(r.Type, "number", "string"), startsAsNumber.String()
	r.Default = literalOf(ends[0])
	if len(ends) > 1 {
		r.Default = "[" + r.Default + "," + literalOf(ends[1]) + "]"
	}
	return r
}
