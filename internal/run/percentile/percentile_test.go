package percentile

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestNearestRankByHand(t *testing.T) {
	values := []time.Duration{50, 15, 40, 20, 35}
	if got := Of(slices.Values(values), 5, 1, 30, 40, 50, 100); !slices.Equal(got, []time.Duration{15, 20, 20, 35, 50}) {
		t.Errorf("got %d", got)
	}
}

func TestNarrowingFindsWhatSortingDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 60 {
		values := make([]time.Duration, 1+random.IntN(3000))
		for i := range values {
			values[i] = time.Duration(random.Int64N(1 << random.IntN(trial+1))) // many repeats, and a long tail
		}
		sorted := slices.Sorted(slices.Values(values))
		var (
			ranks []int
			want  []time.Duration
		)
		for percent := range 101 {
			rank := percent * (len(values) - 1) / 100
			ranks, want = append(ranks, rank), append(want, sorted[rank])
		}
		if got := narrow(slices.Values(values), ranks); !slices.Equal(got, want) {
			t.Fatalf("trial %d:\n%d, expected\n%d", trial, got, want)
		}
	}
}

func TestMoreValuesThanAreSorted(t *testing.T) {
	const count = 2 * mostSorted
	falling := func(yield func(time.Duration) bool) {
		for i := time.Duration(count); i > 0; i-- {
			if !yield(1000 * i) {
				return
			}
		}
	}
	if got := Of(falling, count, 25, 100); !slices.Equal(got, []time.Duration{250 * count, 1000 * count}) {
		t.Errorf("got %d", got)
	}
}
