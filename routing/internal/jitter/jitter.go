// Package jitter draws the random waits that keep neighbours from acting at the same instant.
package jitter

import (
	"time"

	"testbed/routing"
)

// UpTo is a uniform wait, from 0 up to the longest.
func UpTo(host routing.Host, longest time.Duration) time.Duration {
	return time.Duration(host.Rand().Float64() * float64(longest))
}
