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
	"slices"

	"testbed/internal/input/textfile"
)

// A Recording is a finished run. It implements Source.
type Recording struct {
	album
	stage  Stage
	packed []packed   // the frames
	tables [][]Tables // by node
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
		return nil, fmt.Errorf("%s has no %s: give the result folder of an `up` or a `sim` that ran without --no-replay", dir, File)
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
	r.stage.Duration = &end
	return r, nil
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
	for _, tables := range slices.Backward(r.tables[node]) {
		if tables.Time <= at {
			return &tables
		}
	}
	return nil
}
