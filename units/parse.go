package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
)

// A scale maps each lower-case spelling of a unit to its size in the base unit.
type scale map[string]float64

// Compiled on first use: hundreds of routers start at once, and most parse nothing.
var quantityPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)[\s\x{a0}\x{202f}]*(.*)$`)
})

func split(text string) (number float64, unit string, ok bool) {
	match := quantityPattern().FindStringSubmatch(strings.TrimSpace(text))
	if match == nil {
		return 0, "", false
	}
	number, err := strconv.ParseFloat(match[1], 64)
	return number, match[2], err == nil
}

func parse[T ~float64](text, expected string, units scale) (T, error) {
	number, unit, ok := split(text)
	if ok && strings.HasPrefix(unit, ",") {
		return 0, fmt.Errorf("%q has a comma: write decimals with a point, and thousands with no separator", text)
	}
	size, known := units[strings.ToLower(unit)]
	if unit == "" {
		size, known = 1, true
	}
	if !ok || !known || math.IsInf(number*size, 0) {
		return 0, fmt.Errorf("%q is not %s", text, expected)
	}
	return T(number * size), nil
}

// ParseNumber reads a finite number with no unit.
func ParseNumber(text string) (float64, error) { return parse[float64](text, "a number", nil) }

// ParseInteger reads a whole number.
func ParseInteger(text string) (int, error) { return whole[int](text, "a whole number", nil) }

// ParseBytes reads a size such as 512 or 512B.
func ParseBytes(text string) (Bytes, error) {
	return whole[Bytes](text, "a whole number of bytes", scale{"b": 1, "byte": 1, "bytes": 1})
}

func whole[T ~int](text, expected string, units scale) (T, error) {
	v, err := parse[float64](text, expected, units)
	if err == nil && (v != math.Trunc(v) || math.Abs(v) > math.MaxInt32) {
		return 0, fmt.Errorf("%q is not %s below 2^31", text, expected)
	}
	return T(v), err
}

// ParseMetres reads a length such as 250, 250m or 1.5km.
func ParseMetres(text string) (Metres, error) {
	return parse[Metres](text, "a length, such as 250m or 1.5km", scale{"m": 1, "km": 1e3, "cm": 1e-2})
}

// ParseSpeed reads a speed such as 10, 10m/s or 36km/h.
func ParseSpeed(text string) (Speed, error) {
	return parse[Speed](text, "a speed, such as 10m/s or 36km/h", scale{"m/s": 1, "km/h": 1 / 3.6})
}

// ParsePacketRate reads packets a second, such as 4 or 4/s; or packets in another time, such as 1/min or 1/10s.
func ParsePacketRate(text string) (PacketRate, error) {
	const expected = "a rate of packets, such as 4, 4/s or 1/min"
	count, interval, divided := strings.Cut(strings.Replace(strings.ToLower(text), " per ", "/", 1), "/")
	if !divided {
		return parse[PacketRate](text, expected, scale{"pps": 1, "hz": 1})
	}
	if strings.Contains(count, ",") {
		return parse[PacketRate](text, expected, nil) // for its advice on commas
	}
	packets, err := parse[float64](count, expected, scale{"packet": 1, "packets": 1, "pkt": 1, "pkts": 1})
	seconds := secondsIn(interval)
	if err != nil || seconds <= 0 || math.IsInf(packets/seconds, 0) {
		return 0, fmt.Errorf("%q is not %s", text, expected)
	}
	return PacketRate(packets / seconds), nil
}

// secondsIn reads what follows the slash of a rate: a unit of time, perhaps with a number. Anything else is 0.
func secondsIn(interval string) float64 {
	number, unit, counted := split(interval)
	if !counted {
		number, unit = 1, strings.TrimSpace(interval)
	}
	return number * scale{
		"ms": 1e-3, "s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60,
		"h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400,
	}[unit]
}

// ParseJoules reads an energy such as 10, 10J or 2Wh.
func ParseJoules(text string) (Joules, error) {
	const expected = "an energy, such as 10J, 2Wh or 2000mAh@3.7V"
	charge, voltage, isCell := strings.Cut(text, "@")
	if !isCell {
		return parse[Joules](text, expected, scale{"j": 1, "kj": 1e3, "wh": 3600})
	}
	coulombs, chargeErr := parse[Joules](charge, expected, scale{"mah": 3.6, "ah": 3600})
	volts, voltageErr := parse[Joules](voltage, expected, scale{"v": 1})
	if chargeErr != nil || voltageErr != nil || !strings.Contains(strings.ToLower(charge), "ah") || coulombs < 0 || volts <= 0 || math.IsInf(float64(coulombs*volts), 0) {
		return 0, fmt.Errorf("%q is not %s", text, expected)
	}
	return coulombs * volts, nil
}

// ParseHertz reads a frequency such as 914MHz.
func ParseHertz(text string) (Hertz, error) {
	return parse[Hertz](text, "a frequency, such as 914MHz", scale{"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9})
}

// ParseDecibels reads a ratio such as 4 or 4dB.
func ParseDecibels(text string) (Decibels, error) {
	return parse[Decibels](text, "a ratio in decibels, such as 4dB", scale{"db": 1})
}

// ParseProbability reads 0.05 or 5%.
func ParseProbability(text string) (Probability, error) {
	const expected = "a probability from 0 to 1, or from 0% to 100%"
	p, err := parse[Probability](text, expected, scale{"%": 0.01})
	if err == nil && (p < 0 || p > 1) {
		return 0, fmt.Errorf("%q is not %s", text, expected)
	}
	return p, err
}

// ParseWatts reads a power such as 0.28, 280mW or -64dBm.
func ParseWatts(text string) (Watts, error) {
	if number, unit, ok := split(text); ok && strings.EqualFold(unit, "dBm") && math.Abs(number) < 1000 {
		return Watts(Decibels(number).Ratio() / 1000), nil
	}
	return parse[Watts](text, "a power, such as 0.28W, 280mW or -64dBm", scale{"w": 1, "mw": 1e-3})
}

// ParseBitRate reads a rate such as 2000000, 2Mbit, 2 Mbps or 2Mb/s.
func ParseBitRate(text string) (BitRate, error) {
	if _, unit, ok := split(text); ok && strings.Contains(unit, "B") && !strings.Contains(strings.ToLower(unit), "bit") {
		return 0, fmt.Errorf("%q could mean bits or bytes: write bits per second, such as 2Mbit", text)
	}
	units := scale{}
	for prefix, size := range (scale{"": 1, "k": 1e3, "m": 1e6, "g": 1e9}) {
		for _, spelling := range []string{"b", "bit", "bit/s", "bits/s", "bps", "b/s"} {
			units[prefix+spelling] = size
		}
	}
	return parse[BitRate](text, "a bit rate, such as 2Mbit", units)
}

// ParseDuration reads a time such as 1.5, 100ms, 20min or 1m30s. A bare number is seconds.
func ParseDuration(text string) (time.Duration, error) {
	seconds, err := parse[float64](text, "a time, such as 100ms, 30s or 20min", scale{
		"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "ms": 1e-3, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600,
	})
	if err != nil {
		if compound, compoundErr := time.ParseDuration(text); compoundErr == nil {
			seconds, err = compound.Seconds(), nil
		}
	}
	if err == nil && math.Abs(seconds) > Longest.Seconds() {
		return 0, fmt.Errorf("%q is longer than ten years", text)
	}
	return Seconds(seconds), err
}

// Longest is the longest time that can be written. Sums of a few such times do not overflow.
const Longest = 10 * 365 * 24 * time.Hour

// Seconds converts to a duration, to the nearest nanosecond and no further from zero than Longest.
func Seconds(s float64) time.Duration {
	return time.Duration(math.Round(min(max(s*1e9, -float64(Longest)), float64(Longest))))
}
