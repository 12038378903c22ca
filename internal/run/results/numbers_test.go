package results

import "testing"

func TestRoundingHidesNothing(t *testing.T) {
	for got, want := range map[string]string{
		bitRate(0): "0.0 kbit/s", bitRate(0.034): "0.034 bit/s", bitRate(6.4): "6.4 bit/s", bitRate(16384): "16.4 kbit/s",
		percentage(1): "100.00%", percentage(0.99999): "99.9990%", percentage(1e-6): "0.00010%", percentage(0.8): "80.00%",
		span(2e-6): "0.0020 ms", span(12.345): "12.35 s", length(313200000): "313200000 s",
	} {
		if got != want {
			t.Errorf("%s, not %s", got, want)
		}
	}
}
