package scene

import (
	"bufio"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"

	"testbed/internal/input/textfile"
)

// A Recording is a finished run. It implements Source.
type Recording struct {
	album
	stage  Stage
	packed []packed   // the frames
	tables [][]Tables // by node
	broken bool       // its file has no proper end
}

type packed struct {
	time float64
	text json.RawMessage
}

// Open reads a result folder's recording. One that was cut off, as by kill -9, plays as far as it goes.
func Open(dir string) (*Recording, error) {
	path := filepath.Join(dir, File)
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has no %s: give the result folder of an `up` or a `sim`, or a sweep's runs/ID/seed-N", dir, File)
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	r := new(Recording)
	if line, err := r.read(file); err != nil {
		return nil, &textfile.Error{File: path, Line: line, Cause: err}
	}
	// A frame's time is rounded and a point's is not, so the last frame may seem to come before the last counts.
	end := r.packed[len(r.packed)-1].time
	if len(r.points) > 0 {
		end = max(end, r.points[len(r.points)-1].Time)
	}
	r.losses.thin()
	r.stage.Summary, _ = ReadSummary(dir) // a run that was killed may have none
	if caveat := r.shortfall(end); caveat != "" {
		r.stage.Caveats = append(r.stage.Caveats, caveat)
	}
	r.stage.Duration = &end
	return r, nil
}

// ReadSummary reads a result folder's.
func ReadSummary(dir string) (*Summary, error) {
	content, err := os.ReadFile(filepath.Join(dir, "summary.json"))
	if err != nil {
		return nil, err
	}
	summary := new(Summary)
	if err := json.Unmarshal(content, summary); err != nil {
		return nil, err
	}
	return summary, nil
}

// shortfall says why the recording is not all that was planned, or is "".
func (r *Recording) shortfall(end float64) string {
	const slack = 2 // seconds. A killed lab's summary and its recording are each saved once a second
	summary, planned := r.stage.Summary, r.stage.Duration
	switch {
	case summary != nil && summary.Duration > end+slack+r.stage.Interval:
		return fmt.Sprintf("The recording was cut short at %.1f s, and the run went on to %.1f s. Only the summary covers all of it.", end, summary.Duration)
	case summary != nil && summary.Complete && r.broken:
		return fmt.Sprintf("The recording was cut short at %.1f s, so its last losses may be missing.", end)
	case summary != nil && summary.Complete || summary == nil && !r.broken:
		return ""
	case planned != nil && *planned > end:
		return fmt.Sprintf("The run was cut short, and its recording ends at %.1f s of %g s.", end, *planned)
	}
	return fmt.Sprintf("The run was cut short, and its recording ends at %.1f s.", end)
}

// StandFor makes it the recording of an earlier run, which has been simulated again. It reports whether the two agree.
func (r *Recording) StandFor(earlier *Summary) (same bool) {
	if reflect.DeepEqual(r.stage.Summary, earlier) {
		return true
	}
	r.stage.Caveats = append(r.stage.Caveats, fmt.Sprintf("This is a new simulation, and its figures differ from those of the stored run, "+
		"which delivered %d of %d packets in %g s. That run was cut short, or its program or inputs have changed.",
		earlier.Delivered, earlier.Sent, earlier.Duration))
	return false
}

func (r *Recording) read(file io.Reader) (number int, err error) {
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		return 0, fmt.Errorf("unzipping: %w", err)
	}
	lines := bufio.NewReader(io.LimitReader(unzipped, largestRecording))
	for number = 1; ; number++ {
		line, err := lines.ReadBytes('\n')
		switch {
		case err == nil:
			if err := r.add(line); err != nil {
				return number, err
			}
		case !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
			return number, err
		case len(r.packed) == 0:
			return 0, errors.New("the run ended before its first frame")
		default:
			r.broken = errors.Is(err, io.ErrUnexpectedEOF)
			return 0, nil
		}
	}
}

func (r *Recording) add(line []byte) error {
	var e entry[json.RawMessage]
	if err := json.Unmarshal(line, &e); err != nil {
		return err
	}
	switch {
	case e.Stage != nil && e.Stage.Format != Format:
		return fmt.Errorf("this testbed plays format %d, not %d", Format, e.Stage.Format)
	case e.Stage != nil && !e.Stage.hasItsNodes():
		return errors.New("a link names a node that the stage does not have")
	case e.Stage != nil:
		r.stage, r.tables = *e.Stage, make([][]Tables, len(e.Stage.Nodes))
	case len(r.tables) == 0:
		return errors.New("expected the stage and its nodes first")
	case e.Frame != nil:
		r.packed = append(r.packed, packed{e.Time, *e.Frame})
	case e.Tables != nil && e.Tables.Node >= 0 && e.Tables.Node < len(r.tables):
		r.tables[e.Tables.Node] = append(r.tables[e.Tables.Node], e.Tables.unpack(e.Time, r.tables[e.Tables.Node]))
	case e.Losses != nil:
		r.addLosses(e.Losses)
	case e.Point != nil:
		r.points = append(r.points, *e.Point)
	case e.Happening != nil:
		r.happenings = append(r.happenings, *e.Happening)
	}
	return nil
}

func (s *Stage) hasItsNodes() bool {
	absent := func(node int) bool { return node < 0 || node >= len(s.Nodes) }
	dangles := func(l Link) bool { return absent(l.From) || absent(l.To) }
	return !slices.ContainsFunc(s.Links, dangles) && !slices.ContainsFunc(s.Networks, func(n Network) bool {
		return slices.ContainsFunc(n.Nodes, absent) || slices.ContainsFunc(n.Links, dangles)
	})
}

// Stage implements Source. Its Duration is the time of the last frame or point.
func (r *Recording) Stage() Stage { return r.stage }

// Frames implements Source. It leaves out a frame that is damaged.
func (r *Recording) Frames(after float64, most int) (frames []Frame) {
	nodes := len(r.stage.Nodes)
	for _, p := range later(r.packed, after) {
		if len(frames) >= most {
			break
		}
		var f Frame
		if json.Unmarshal(p.text, &f) == nil && len(f.X) == nodes && len(f.Y) == nodes && len(f.Queue) == nodes && (f.Z == nil || len(f.Z) == nodes) {
			frames = append(frames, f)
		}
	}
	return frames
}

// Tables implements Source.
func (r *Recording) Tables(_ context.Context, node int, at float64) *Tables {
	if node < 0 || node >= len(r.tables) {
		return nil
	}
	all := r.tables[node]
	next := countUpTo(all, at)
	stale := next == 0 || all[next-1].Time < at-freshTables
	if stale && next < len(all) && all[next].Time <= at+2*r.stage.Interval { // it was recorded for a loss
		return new(all[next])
	} else if next == 0 {
		return nil
	}
	return new(all[next-1])
}
