// Package percentile finds exact percentiles of more values than fit in memory, by going through them a few times.
package percentile

import (
	"iter"
	"math"
	"slices"
	"sort"
	"time"
)

const (
	mostSorted = 1 << 20
	bins       = 1 << 12
)

// Of returns the given percentiles, by nearest rank, of so many values. There must be at least one, none negative, and
// the same each time that they are gone through. The percents must rise.
func Of(values iter.Seq[time.Duration], count int, percents ...int) []time.Duration {
	ranks := make([]int, len(percents))
	for i, percent := range percents {
		ranks[i] = (percent*count+99)/100 - 1
	}
	if count > mostSorted {
		return narrow(values, ranks)
	}
	sorted := slices.AppendSeq(make([]time.Duration, 0, count), values)
	sorted = sorted[:count] // so that a record which could not be read back is no panic
	slices.Sort(sorted)
	found := make([]time.Duration, len(ranks))
	for i, rank := range ranks {
		found[i] = sorted[rank]
	}
	return found
}

// A span is the values between two bounds, among which some of the wanted ranks lie.
type span struct {
	least, most time.Duration
	below       int   // how many values are less than these
	ranks       []int // in order
	counts      []int // of the values in each bin
}

func (s *span) binWidth() time.Duration { return (s.most-s.least)/bins + 1 }

// narrow counts the values in bins, and then does so again within the bins that hold the ranks.
func narrow(values iter.Seq[time.Duration], ranks []int) (found []time.Duration) {
	whole := span{least: math.MaxInt64, ranks: ranks}
	for value := range values {
		whole.least, whole.most = min(whole.least, value), max(whole.most, value)
	}
	spans := []span{whole}
	for slices.ContainsFunc(spans, func(s span) bool { return s.least < s.most }) {
		count(values, spans)
		var narrower []span
		for i := range spans {
			narrower = append(narrower, spans[i].split()...)
		}
		spans = narrower
	}
	for _, s := range spans {
		found = append(found, slices.Repeat([]time.Duration{s.least}, len(s.ranks))...)
	}
	return found
}

func count(values iter.Seq[time.Duration], spans []span) {
	for i := range spans {
		spans[i].counts = make([]int, bins)
	}
	for value := range values {
		i := sort.Search(len(spans), func(i int) bool { return spans[i].most >= value })
		if i < len(spans) && spans[i].least <= value {
			spans[i].counts[(value-spans[i].least)/spans[i].binWidth()]++
		}
	}
}

// split returns the bins that hold a rank.
func (s *span) split() (parts []span) {
	below, ranks, width := s.below, s.ranks, s.binWidth()
	for bin, count := range s.counts {
		if within := sort.SearchInts(ranks, below+count); within > 0 {
			least := s.least + time.Duration(bin)*width
			parts = append(parts, span{least: least, most: min(least+width-1, s.most), below: below, ranks: ranks[:within]})
			ranks = ranks[within:]
		}
		below += count
	}
	if len(ranks) > 0 { // there were fewer values than promised
		parts = append(parts, span{least: s.most, most: s.most, below: below, ranks: ranks})
	}
	return parts
}
