package scene

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"encoding/json"
	"io"
)

// File is the recording's name in a result folder. It holds one JSON entry a line, the stage first.
const File = "replay.jsonl.gz"

// largestRecording is where a recording stops, in bytes before zipping, so that an endless lab cannot fill a disk.
const largestRecording = 512 << 20

// An entry has one of its parts. A reader leaves frames as text until they are asked for.
type entry[F Frame | json.RawMessage] struct {
	Time      float64       `json:"time_s"`
	Stage     *Stage        `json:"stage,omitempty"`
	Frame     *F            `json:"frame,omitempty"`
	Tables    *packedTables `json:"tables,omitempty"`
	Point     *Point        `json:"point,omitempty"`
	Happening *Happening    `json:"event,omitempty"`
	Losses    *Losses       `json:"losses,omitempty"`
}

// A writer writes a recording. A nil one writes nothing, and so does one that has failed.
type writer struct {
	file    io.WriteCloser
	buffer  *bufio.Writer
	zipper  *gzip.Writer
	written int
	err     error
}

func newWriter(file io.WriteCloser, stage Stage) *writer {
	w := &writer{file: file, buffer: bufio.NewWriterSize(file, 32<<10)}
	w.zipper, w.err = gzip.NewWriterLevel(w.buffer, gzip.BestSpeed)
	w.write(entry[Frame]{Stage: &stage})
	return w
}

func (w *writer) write(e entry[Frame]) {
	if w == nil || w.err != nil || w.written > largestRecording {
		return
	}
	var line []byte
	if line, w.err = json.Marshal(&e); w.err == nil {
		_, w.err = w.zipper.Write(append(line, '\n'))
		w.written += len(line) + 1
	}
}

func (w *writer) flush() {
	if w != nil && w.err == nil && w.written <= largestRecording {
		w.err = cmp.Or(w.zipper.Flush(), w.buffer.Flush())
	}
}

func (w *writer) close() error {
	if w == nil {
		return nil
	}
	return cmp.Or(w.err, w.zipper.Close(), w.buffer.Flush(), w.file.Close())
}
