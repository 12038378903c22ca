package units

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func check[T comparable](t *testing.T, parse func(string) (T, error), want T, good []string, bad ...string) {
	t.Helper()
	for _, text := range good {
		if got, err := parse(text); err != nil || got != want {
			t.Errorf("%q gave %v, %v; expected %v", text, got, err, want)
		}
	}
	for _, text := range append(bad, "", "NaN", "inf", "1e999", "1,5", "five", "1 2") {
		if got, err := parse(text); err == nil {
			t.Errorf("%q gave %v; expected an error", text, got)
		}
	}
}

func TestSpellings(t *testing.T) {
	check(t, ParseBitRate, 2e6, []string{"2000000", "2e6", "2Mbit", "2 Mbps", "2Mb/s", "2mbit", "2000 kbit/s", "2MBit"}, "2MB/s", "2MBps", "2M")
	check(t, ParseMetres, 250, []string{"250", "250m", "0.25 km", "+250.", "250\u00a0M"}, "250s")
	check(t, ParseDuration, 90*time.Second, []string{"90", "90s", "1.5min", "1m30s", "90000 ms"}, "90km", "1e10")
	check(t, ParseProbability, 0.05, []string{"5%", "0.05", "5 %"}, "5", "-1%")
	check(t, ParseWatts, 0.1, []string{"0.1", "100mW", "20dBm"}, "20dB")
	check(t, ParseSpeed, 10, []string{"10", "10m/s", "36 km/h"})
	check(t, ParsePacketRate, 4, []string{"4", "4/s", "4 pps", "4 packets/s", "4Hz", "240/min", "1/250ms", "4 per second"},
		"4/", "4/1", "/s", "4/0s", "4/-1s", "4/km", "4/s/s", "4,5/s", "4m/s", "1e308/ms")
	check(t, ParsePacketRate, 1.0/60, []string{"1/min", "1 packet / Minute", "60/h", "1440/day", "2/2min", "1/60 s"})
	check(t, ParseBytes, 512, []string{"512", "512B", "512.0"}, "512.5", "1e12")
}

func roundTrip[T ~float64](t *testing.T, parse func(string) (T, error), value float64) {
	if got, err := parse(fmt.Sprint(T(value))); err != nil || got != T(value) {
		t.Fatalf("%v came back as %v, %v", T(value), got, err)
	}
}

func TestWhatIsPrintedReadsBackExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		value := random.NormFloat64() * math.Pow(10, float64(random.IntN(40)-20))
		roundTrip(t, ParseMetres, value)
		roundTrip(t, ParseBitRate, value)
		roundTrip(t, ParseWatts, value)
		roundTrip(t, ParseHertz, value)
		roundTrip(t, ParseJoules, value)
	}
}
