package setting

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Unknown describes a word that is none of the known ones. It suggests the nearest, or else lists them.
func Unknown(kind, word string, known []string) error {
	const longestWord, longestList = 100, 16
	if len(word) > longestWord {
		word = strings.ToValidUTF8(word[:longestWord], "") + "…"
	}
	if nearest, ok := nearest(word, known); ok {
		return fmt.Errorf("unknown %s %q; did you mean %q?", kind, word, nearest)
	}
	if len(known) > longestList {
		known = append(known[:longestList:longestList], "…")
	}
	return fmt.Errorf("unknown %s %q; expected one of: %s", kind, word, strings.Join(known, ", "))
}

// Keys lists the keys of the settings.
func Keys(settings []Setting) []string {
	keys := make([]string, len(settings))
	for i, s := range settings {
		keys[i] = s.Key
	}
	return keys
}

func nearest(word string, known []string) (string, bool) {
	word = strings.ToLower(word)
	best, bestDistance := "", max(2, len(word)/3)+1
	for _, candidate := range known {
		distance := levenshtein.ComputeDistance(word, strings.ToLower(candidate))
		if distance < bestDistance && 3*distance < 2*len(candidate) {
			best, bestDistance = candidate, distance
		}
	}
	return best, best != ""
}
