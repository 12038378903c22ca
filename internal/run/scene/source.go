package scene

import "context"

// A Source is a run to be shown: one in progress, or a recording. It is safe for concurrent use.
type Source interface {
	Stage() Stage
	// Frames returns up to most frames that are later than a time, oldest first. A run in progress keeps only
	// its last few seconds.
	Frames(after float64, most int) []Frame
	// Points returns those later than a time. A run in progress keeps only its last hour.
	Points(after float64) []Point
	// Happenings returns the events that have taken effect, leaving out so many of the first.
	Happenings(skip int) []Happening
	// Losses returns the changes to the list of losses, leaving out so many of the first. A run in progress keeps
	// only its latest.
	Losses(skip int) Losses
	// Moment is the frames before and after a loss at a time, if a run in progress still has them.
	Moment(at float64) []Frame
	// Tables asks a running router, whatever the time, or finds the last that was recorded by then; or, if that is
	// old, one from just after. It is nil if there is none, as when the node is off.
	Tables(ctx context.Context, node int, at float64) *Tables
}
