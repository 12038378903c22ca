package setting

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/units"
)

// A Setting reads and writes one variable as text.
type Setting struct {
	Key     string
	Help    string
	Choices []string // the only values allowed, if there is such a list
	IsSpan  bool     // it also takes [least, most]
	set     func(string) error
	get     func() string
}

// Set parses text into the variable. On error the variable is unchanged.
func (s Setting) Set(text string) error { return s.set(text) }

// String is the variable's value, in a form that Set accepts.
func (s Setting) String() string { return s.get() }

// Find returns the setting with the given key.
func Find(settings []Setting, key string) (Setting, bool) {
	i := slices.IndexFunc(settings, func(s Setting) bool { return s.Key == key })
	if i < 0 {
		return Setting{}, false
	}
	return settings[i], true
}

// Both is one setting that sets two. It is described as the first, and prints that.
func Both(first, second Setting) Setting {
	both := first
	both.set = func(text string) error { return cmp.Or(first.set(text), second.set(text)) }
	return both
}

// A Parser reads a value from text.
type Parser[T comparable] func(string) (T, error)

// Of binds a variable to a parser, which must accept what fmt.Sprint makes of the variable.
func Of[T comparable](key string, variable *T, parse Parser[T], help string) Setting {
	return Setting{
		Key:  key,
		Help: help,
		get:  func() string { return fmt.Sprint(*variable) },
		set: func(text string) error {
			value, err := parse(text)
			if err == nil {
				*variable = value
			}
			return err
		},
	}
}

// Between narrows a parser to the values from least to most.
func Between[T cmp.Ordered](parse Parser[T], least, most T) Parser[T] {
	return func(text string) (T, error) {
		value, err := parse(text)
		switch {
		case err != nil:
			return value, err
		case value < least:
			return value, fmt.Errorf("%s is too small: the least is %v", text, least)
		case value > most:
			return value, fmt.Errorf("%s is too large: the most is %v", text, most)
		}
		return value, nil
	}
}

// Duration is a setting for a time from least to most.
func Duration(key string, variable *time.Duration, least, most time.Duration, help string) Setting {
	return Of(key, variable, Between(units.ParseDuration, least, most), help)
}

// Int is a setting for a whole number from least to most.
func Int(key string, variable *int, least, most int, help string) Setting {
	return Of(key, variable, Between(units.ParseInteger, least, most), help)
}

// Number is a setting for a number with no unit, from least to most.
func Number(key string, variable *float64, least, most float64, help string) Setting {
	return Of(key, variable, Between(units.ParseNumber, least, most), help)
}

// Bool is a setting that is true or false; yes, no, on and off are read too.
func Bool(key string, variable *bool, help string) Setting {
	return Of(key, variable, func(text string) (bool, error) {
		switch strings.ToLower(text) {
		case "true", "yes", "on":
			return true, nil
		case "false", "no", "off":
			return false, nil
		}
		return false, fmt.Errorf("%s is neither true nor false", strconv.Quote(text))
	}, help)
}

// Choice is a setting that takes one of a few words, in any letter case.
func Choice[T ~string](key string, variable *T, choices []T, help string) Setting {
	words := make([]string, len(choices))
	for i, choice := range choices {
		words[i] = string(choice)
	}
	s := Of(key, variable, func(text string) (T, error) {
		for _, choice := range choices {
			if strings.EqualFold(string(choice), text) {
				return choice, nil
			}
		}
		return "", Unknown("value", text, words)
	}, help)
	s.Choices = words
	return s
}
