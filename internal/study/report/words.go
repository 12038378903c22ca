package report

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"testbed/internal/study/sweep"
	"testbed/topo"
)

// This file turns keys and values into the words of a figure. The experiment's own labels come first.

// keyWords are by how a key ends. Any other key is shown by its last part.
var keyWords = [][2]string{
	{"nodes", "Number of nodes"}, {"pause", "Pause time"}, {"model", "Mobility model"}, {"radio.range", "Radio range"},
	{"radio.rate", "Data rate"}, {"rate", "Packet rate"}, {"size", "Payload size"}, {"pairs", "Number of flows"}, {"queue", "Queue size"},
	{"width", "Area width"}, {"height", "Area height"}, {"loss", "Link loss"}, {"radio.delay", "Link delay"}, {"mac", "MAC"},
	{"tx_power", "Transmit power"}, {"rts_cts", "RTS/CTS"}, {"congestion", "Congestion control"},
	{"attackers.count", "Number of attackers"},
}

var acronyms = strings.Fields("aodv dsr dsdv olsr ncpr lunar erp emaodv nclbr gpsr tcp cbr cubic")

func (r *Report) keyWords(axis int) string {
	key := r.Axes[axis].Key
	if label := r.Labels[key]; label != "" {
		return label
	}
	for _, words := range keyWords {
		if key == words[0] || strings.HasSuffix(key, "."+words[0]) {
			return words[1]
		}
	}
	last := []rune(strings.ReplaceAll(key[strings.LastIndex(strings.TrimRight(key, ".0123456789"), ".")+1:], "_", " "))
	return strings.ToUpper(string(last[:min(len(last), 1)])) + string(last[min(len(last), 1):])
}

// wordsOfValues gives the words for each value of a key. Values that would share theirs are also given as written.
func (r *Report) wordsOfValues(axis int) (words []string) {
	uses := map[string]int{}
	for value := range r.Axes[axis].Values {
		words = append(words, r.wordsOf(axis, value))
		uses[words[value]]++
	}
	for value, text := range r.Axes[axis].Values {
		if uses[words[value]] > 1 {
			words[value] += " (" + text + ")"
		}
	}
	return words
}

func (r *Report) valueWords(axis, value int) string { return r.words[axis][value] }

// wordsOf gives a number its unit.
func (r *Report) wordsOf(axis, value int) string {
	text, scale := r.Axes[axis].Values[value], r.scales[axis]
	switch {
	case r.Labels[text] != "" && scale.numbers == nil:
		return r.Labels[text]
	case scale.numbers != nil:
		return strings.TrimSpace(strconv.FormatFloat(scale.numbers[value], 'g', 7, 64) + " " + scale.unit)
	case slices.Contains(acronyms, text):
		return strings.ToUpper(text)
	}
	return text
}

// valueName gives a number its key. A name speaks for itself.
func (r *Report) valueName(axis, value int) string {
	words := r.valueWords(axis, value)
	if r.scales[axis].numbers != nil || slices.Contains([]string{"true", "false", "default"}, words) {
		return r.keyWords(axis) + ": " + words
	}
	return words
}

// markBaseline adds to a value's words that it is the baseline, if it is.
func (r *Report) markBaseline(words string, axis, value int) string {
	if b := r.Baseline; b != nil && b.Axis == axis && b.Value == value {
		return words + " (baseline)"
	}
	return words
}

func (r *Report) seriesName(axis, value int) string {
	return r.markBaseline(r.valueName(axis, value), axis, value)
}

// settingName gives a bare number its key, if there are other keys to mistake it for.
func (r *Report) settingName(s *setting) string {
	var parts []string
	for axis, value := range s.values {
		words := r.valueWords(axis, value)
		if name := r.valueName(axis, value); name != words && len(r.Axes) > 1 && r.scales[axis].unit == "" {
			words = inSentence(name)
		}
		parts = append(parts, r.markBaseline(words, axis, value))
	}
	return cmp.Or(strings.Join(parts, ", "), r.Name)
}

func (r *Report) title(m metric) string { return cmp.Or(r.Labels[m.name], m.title) }

// inSentence lowers a first letter, unless it begins an acronym.
func inSentence(words string) string {
	runes := []rune(words)
	if len(runes) > 1 && !unicode.IsUpper(runes[1]) {
		runes[0] = unicode.ToLower(runes[0])
	}
	return string(runes)
}

// UnusedLabels lists an experiment's labels that name no key, value or metric of its grid.
func UnusedLabels(m *sweep.Manifest, measures ...string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(m.Labels)), func(name string) bool {
		if own, is := strings.CutPrefix(name, topo.MeasurePrefix); is && slices.Contains(measures, own) {
			return true
		}
		if strings.HasPrefix(name, drops.field+".") || strings.HasPrefix(name, misses.field+".") {
			return true // a protocol may have any reason
		}
		return slices.ContainsFunc(slices.Concat(summaryMetrics, broadcastMetrics, lifetimeMetrics, attackMetrics), func(metric metric) bool { return metric.name == name }) ||
			slices.ContainsFunc(m.Axes, func(a sweep.Axis) bool { return a.Key == name || slices.Contains(a.Values, name) })
	})
}
