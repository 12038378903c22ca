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

const mostLines, longestEnd = 3, 120

func textWidth(text string) vg.Length { return lettering(8).Width(text) }

func lineCount(text string) int { return strings.Count(text, "\n") + 1 }

// plain puts text on one line, of no more letters than any figure has room for.
func plain(text string) string {
	gap := func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) }
	return ends(strings.Join(strings.FieldsFunc(text, gap), " "), longestEnd)
}

// ends keeps so many letters at each end of a text, since names tend to differ there.
func ends(text string, keep int) string {
	if runes := []rune(text); len(runes) > 2*keep+1 {
		return string(runes[:keep]) + "…" + string(runes[len(runes)-keep:])
	}
	return text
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

// fit wraps text. If it takes too many lines it loses its middle.
func fit(text string, most vg.Length, lines int) string {
	for keep := longestEnd; ; keep = keep * 9 / 10 {
		if wrapped, _ := wrap(ends(plain(text), keep), most); len(wrapped) <= lines || keep <= 1 {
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
