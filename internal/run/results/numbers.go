package results

import (
	"math"
	"strconv"
)

// This file words figures for the screen. Rounding never makes something of nothing, or nothing of something.

// decimal has so many places, or as many more as show two digits.
func decimal(value float64, places int) string {
	if value > 0 {
		places = max(places, 1-int(math.Floor(math.Log10(value))))
	}
	return strconv.FormatFloat(value, 'f', places, 64)
}

// percentage is 100 only if the share is whole.
func percentage(share float64) string {
	places := 2
	if missing := 100 * (1 - share); missing > 0 {
		places = max(places, -int(math.Floor(math.Log10(missing))))
	}
	return decimal(100*share, places) + "%"
}

func bitRate(bitsPerSecond float64) string {
	if bitsPerSecond > 0 && bitsPerSecond < 1e3 {
		return decimal(bitsPerSecond, 1) + " bit/s"
	}
	return decimal(bitsPerSecond/1e3, 1) + " kbit/s"
}

// span is a delay.
func span(seconds float64) string {
	if seconds >= 1 {
		return decimal(seconds, 2) + " s"
	}
	return decimal(seconds*1e3, 2) + " ms"
}

// length is a part of a run: to four digits, or to the second.
func length(seconds float64) string {
	if seconds >= 1000 {
		return strconv.FormatFloat(seconds, 'f', 0, 64) + " s"
	}
	return strconv.FormatFloat(seconds, 'g', 4, 64) + " s"
}
