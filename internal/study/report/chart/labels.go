package chart

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// This file makes users' text fit a figure.

const mostLines = 3

func textWidth(text string) vg.Length { return lettering(8).Width(text) }

func lineCount(text string) int { return strings.Count(text, "\n") + 1 }

// plain puts text on one line.
func plain(text string) string {
	gap := func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) }
	return strings.Join(strings.FieldsFunc(text, gap), " ")
}

// wrap breaks text into lines of some width: after a space or a hyphen, or else inside a word.
func wrap(text string, most vg.Length) (lines []string, wholeWords bool) {
	wholeWords = true
	for rest := []rune(plain(text)); len(rest) > 0; {
		fits, afterWord := 1, 0
		for ; fits < len(rest) && textWidth(strings.TrimSpace(string(rest[:fits+1]))) <= most; fits++ {
			if strings.ContainsRune(" -_", rest[fits]) {
				afterWord = fits + 1
			}
		}
		if fits < len(rest) && afterWord > 0 {
			fits = afterWord
		} else if fits < len(rest) {
			wholeWords = false
		}
		lines, rest = append(lines, strings.TrimSpace(string(rest[:fits]))), rest[fits:]
	}
	return lines, wholeWords
}

// fit wraps text. If it takes too many lines it loses its middle, since names tend to differ at their ends.
func fit(text string, most vg.Length, lines int) string {
	const longest = 120 // letters at each end; more never fit
	runes := []rune(plain(text))
	for keep := min(len(runes), longest); ; keep = min(keep, len(runes)/2) - 1 {
		if text = string(runes); len(runes) > 2*keep {
			text = string(runes[:keep]) + "…" + string(runes[len(runes)-keep:])
		}
		if wrapped, _ := wrap(text, most); len(wrapped) <= lines || keep <= 1 {
			return strings.Join(wrapped, "\n")
		}
	}
}

// lookAlike reports whether a reader could not tell two of the labels apart. A PDF draws unknown letters alike.
func lookAlike(labels []string) bool {
	face, seen := font.DefaultCache.Lookup(typeface, 8), map[string]bool{}
	for _, label := range labels {
		seen[inFont(face, plain(label))] = true
	}
	return len(seen) < len(labels)
}

// fitAll fits the names that stand together in a figure. It numbers them if two would look alike.
func fitAll(names []string, most vg.Length) []string {
	fitted := slices.Clone(names)
	for i, name := range names {
		fitted[i] = fit(name, most, mostLines)
	}
	if lookAlike(fitted) {
		for i, name := range names {
			fitted[i] = fit(fmt.Sprintf("(%d) %s", i+1, name), most, mostLines)
		}
	}
	return fitted
}
