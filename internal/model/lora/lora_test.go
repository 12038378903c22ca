package lora

import (
	"testing"
	"time"
)

// These are worked by hand from the formula in the SX1276's datasheet.
func TestAirtime(t *testing.T) {
	for _, c := range []struct {
		Modulation
		bytes int
		want  time.Duration
	}{
		{Modulation{11, 250e3, 5, 16}, 56, 681984 * time.Microsecond},
		{Modulation{7, 125e3, 5, 8}, 13, 46336 * time.Microsecond},
		{Modulation{12, 125e3, 5, 8}, 64, 2793472 * time.Microsecond}, // with fewer bits in each symbol
	} {
		if got := c.Airtime(c.bytes); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
