package cbrgen

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"testbed/internal/input/tcl"
	"testbed/units"
)

type kind uint8

// Agents come first, and then sources.
const (
	sink kind = iota
	udp
	tcp
	cbr
	exponential
	ftp
)

// An object is an agent, or a source of traffic.
type object struct {
	kind     kind
	line     int
	size     units.Bytes
	sizeLine int

	node   *End
	peer   *object
	window int // in segments
	// When it is taken off its node, if it ever is.
	detached *turn

	agent  *object
	rate   units.BitRate
	jitter bool
	count  int
	turns  []turn

	randomWord  string // a word that seems to ask for jitter, and does not
	burst, idle time.Duration
}

type turn struct {
	time time.Duration
	on   bool
	line int
}

// newObject has ns-2's defaults.
func newObject(class string, line int) (o *object, known bool) {
	o = &object{line: line, size: 1000, sizeLine: line, window: 20}
	switch family := strings.Join(strings.SplitAfterN(class+"/", "/", 3)[:2], ""); {
	case class == "Agent/Null" || class == "Agent/LossMonitor" || family == "Agent/TCPSink/":
	case class == "Agent/UDP":
		o.kind = udp
	case family == "Agent/TCP/":
		o.kind = tcp
	case class == "Application/FTP":
		o.kind = ftp
	case class == "Application/Traffic/Exponential":
		o.kind, o.size, o.rate, o.burst, o.idle = exponential, 210, 64e3, 500*time.Millisecond, 500*time.Millisecond
	case class == "Application/Traffic/CBR" || class == "Agent/CBR":
		if o.kind, o.size, o.rate = cbr, 210, 448e3; class == "Agent/CBR" { // the older form is its own agent
			o.agent = o
		}
	default:
		return nil, false
	}
	return o, true
}

// An assignment sets a variable of an object, or of all that a class makes from then on.
type assignment struct {
	variable, text string
	line           int
}

// labels are for traces and the animator.
var labels = []string{"class_", "fid_", "type_", "trace_all_oneline_", "nam_tracevar_"}

func (o *object) set(a assignment) (err error) {
	variable, text := a.variable, a.text
	const plenty = 1 << 28 // ns-2's own maxpkts_
	whole := func(most int) (n int) {
		if n, err = units.ParseInteger(text); err == nil && (n < 1 || n > most) {
			err = fmt.Errorf("%s is not from 1 to %d", text, most)
		}
		return n
	}
	var value float64
	switch {
	case slices.Contains(labels, variable):
	case variable == "packetSize_" || variable == "packet_size_":
		before := o.size
		o.sizeLine = a.line
		if o.size = units.Bytes(whole(1 << 16)); o.agent == o { // the older form keeps its interval
			o.rate *= units.BitRate(o.size) / units.BitRate(before)
		}
	case variable == "window_" && o.kind == tcp:
		o.window = whole(plenty)
	case variable == "maxpkts_" && (o.kind == cbr || o.kind == ftp):
		o.count = whole(1<<31 - 1)
	case variable == "random_" && o.kind == cbr:
		err = o.setRandom(text)
	case variable == "burst_time_" && o.kind == exponential:
		o.burst, err = meanTime(text)
	case variable == "idle_time_" && o.kind == exponential:
		o.idle, err = meanTime(text)
	case variable == "rate_" && (o.kind == cbr || o.kind == exponential):
		value, err = scaled(text, bandwidth)
		o.rate = units.BitRate(value)
	case variable == "interval_" && o.kind == cbr: // ns-2 turns it into a rate at once, by the size so far
		value, err = scaled(text, delay)
		o.rate = units.BitRate(8 * float64(o.size) / value)
	default:
		return fmt.Errorf("the variable %.60q is not understood here, and might change the result", variable)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", variable, err)
	}
	return nil
}

var plainWord = regexp.MustCompile(`^[A-Za-z]*$`)

// setRandom reads a number, as ns-2 does: to it any word is 0, even "true".
func (o *object) setRandom(text string) error {
	if o.jitter, o.randomWord = false, ""; !plainWord.MatchString(text) {
		value, err := tcl.Number(text)
		o.jitter = value != 0
		return err
	}
	if !slices.Contains([]string{"", "null", "false", "no", "off", "none"}, strings.ToLower(text)) {
		o.randomWord = text
	}
	return nil
}

func meanTime(text string) (time.Duration, error) {
	if zero, err := tcl.Number(strings.TrimRight(text, "mnus")); err == nil && zero == 0 {
		return 0, nil
	}
	seconds, err := scaled(text, delay)
	return units.Seconds(seconds), err
}

// ns-2's units. A capital B is bytes, and m is mega in a rate and milli in a time.
var (
	bandwidth = map[string]float64{"": 1, "b": 1, "B": 8}
	delay     = map[string]float64{"": 1, "s": 1, "m": 1e-3, "ms": 1e-3, "u": 1e-6, "us": 1e-6, "n": 1e-9, "ns": 1e-9}
	quantity  = regexp.MustCompile(`^(.*[\d.])([A-Za-z]*)$`)
)

func init() {
	for prefix, size := range map[string]float64{"k": 1e3, "K": 1e3, "m": 1e6, "M": 1e6, "g": 1e9, "G": 1e9} {
		bandwidth[prefix], bandwidth[prefix+"b"], bandwidth[prefix+"bps"], bandwidth[prefix+"B"] = size, size, size, 8*size
	}
}

func scaled(text string, sizes map[string]float64) (float64, error) {
	if match := quantity.FindStringSubmatch(text); match != nil {
		if number, err := tcl.Number(match[1]); err == nil && number*sizes[match[2]] > 0 {
			return number * sizes[match[2]], nil
		}
	}
	return 0, fmt.Errorf("%.60q is not a number above 0, with one of ns-2's units or none", text)
}
