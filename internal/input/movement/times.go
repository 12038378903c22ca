package movement

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"testbed/units"
)

// A calendar gathers a file's times: seconds, or else dates, of which the earliest becomes time 0.
type calendar struct {
	dated, undated bool
	first, last    time.Duration // of the dates, since 1970
}

var dateLayouts = []string{"2006-01-02T15:04:05Z07:00", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07", "2006-01-02T15:04:05"}

// parseTime reads a number of the given unit, a time of day, a date, or a count of seconds or milliseconds since 1970.
func parseTime(text string, unit time.Duration) (at time.Duration, dated bool, err error) {
	const year2001, year2200 = 1e9, 7.25e9 // in seconds since 1970
	if number, err := strconv.ParseFloat(text, 64); err == nil {
		seconds := number * unit.Seconds()
		if seconds >= 1000*year2001 {
			seconds /= 1000
		}
		if seconds >= year2001 && seconds < year2200 {
			return time.Duration(math.Round(seconds*1e6)) * time.Microsecond, true, nil
		} else if seconds >= 0 && seconds < year2001 {
			return units.Seconds(seconds), false, nil
		}
	} else if strings.Count(text, "-") >= 2 {
		for _, layout := range dateLayouts {
			if date, err := time.Parse(layout, strings.Replace(text, " ", "T", 1)); err == nil && date.Unix() >= 0 && date.Unix() < year2200 {
				return time.Duration(date.UnixNano()), true, nil
			}
		}
	} else if at, err := clockTime(text); err == nil && strings.Count(text, ":") >= 2 {
		return at, false, nil
	}
	return 0, false, fmt.Errorf("%.60q is not a time: expected seconds from 0 up, 08:30:00, or 2024-05-31T08:30:00Z", text)
}

func (c *calendar) add(at time.Duration, dated bool) error {
	if dated && !c.dated {
		c.first, c.last = at, at
	} else if dated {
		c.first, c.last = min(c.first, at), max(c.last, at)
	}
	c.dated, c.undated = c.dated || dated, c.undated || !dated
	switch {
	case c.dated && c.undated:
		return errors.New("some times are dates, and some are not")
	case c.last-c.first > units.Longest:
		return errors.New("the dates span more than ten years")
	}
	return nil
}
