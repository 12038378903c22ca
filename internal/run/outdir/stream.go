package outdir

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"syscall"
	"time"
)

const (
	// mostBacklog is how much of one file may wait in memory for a full disk to have room again.
	mostBacklog = 32 << 20
	retryAfter  = 100 * time.Millisecond
)

// A Stream is a file that is written while a run goes on, which a failure must not stop. Each Write reaches the file
// whole or not at all. What cannot be written waits in memory and is tried again, so a disk that is full for a moment
// loses nothing. Only Flush reports a failure. It is safe for concurrent use.
type Stream struct {
	mutex   sync.Mutex
	file    *os.File
	size    int64
	backlog []byte
	tried   time.Time
	failure error // of the latest try
	ended   bool  // it is closed, or has given up
}

// Stream makes a new one.
func (d *Dir) Stream(name string) (*Stream, error) {
	file, err := d.File(name)
	if err != nil {
		return nil, err
	}
	return &Stream{file: file}, nil
}

// Write never fails.
func (s *Stream) Write(content []byte) (int, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.ended {
		return len(content), nil
	}
	s.backlog = append(s.backlog, content...)
	full := len(s.backlog) > mostBacklog
	if s.failure == nil || full || time.Since(s.tried) >= retryAfter {
		s.try()
	}
	if full && s.failure != nil {
		s.backlog, s.ended = nil, true
	}
	return len(content), nil
}

func (s *Stream) try() {
	if len(s.backlog) == 0 {
		return
	}
	_, s.failure = s.file.Write(s.backlog)
	if s.failure == nil {
		s.size += int64(len(s.backlog))
		s.backlog = s.backlog[:0]
		return
	}
	s.tried = time.Now()
	if s.file.Truncate(s.size) != nil { // then another try would repeat what was written
		s.backlog, s.ended = nil, true
	}
}

// Flush tries again what waits, and reports why the file lacks something, if it does.
func (s *Stream) Flush() error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.try()
	if s.failure == nil {
		return nil
	}
	return writeError(s.file.Name(), s.failure)
}

// Close never fails: Flush still tells afterwards. It may be called again.
func (s *Stream) Close() error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.try()
	s.backlog, s.ended = nil, true
	if err := s.file.Close(); s.failure == nil && !errors.Is(err, fs.ErrClosed) {
		s.failure = err
	}
	return nil
}

// writeError names a file by the path that the user knows.
func writeError(path string, err error) error {
	if cause, ok := errors.AsType[syscall.Errno](err); ok {
		err = cause
	}
	return fmt.Errorf("writing %s: %w", path, err)
}
