package emu

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"sync"
)

// logs is the files that take what the nodes' processes print. The lab writes them itself, from a pipe, since a
// program would not tell it of a write that failed. It is safe for concurrent use.
type logs struct {
	out *output

	mutex  sync.Mutex
	open   []*logFile
	first  error
	failed int // files
}

// A logFile is one program's.
type logFile struct {
	logs *logs
	name string
	file io.WriteCloser

	mutex  sync.Mutex
	head   []byte
	failed bool
}

func (l *logs) create(program, node string) (*logFile, error) {
	name := logOf(program, node)
	file, err := l.out.folder.File(name)
	if err != nil {
		return nil, err
	}
	log := &logFile{logs: l, name: name, file: file}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.open = append(l.open, log)
	return log, nil
}

// Write never fails, since the program must run on as it would have.
func (f *logFile) Write(text []byte) (int, error) {
	const headSize = 1000
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.head = append(f.head, text[:min(len(text), headSize-len(f.head))]...)
	_, err := f.file.Write(text)
	f.check(err)
	return len(text), nil
}

// ReadFrom spares each of a thousand quiet routers io.Copy's 32 KiB.
func (f *logFile) ReadFrom(pipe io.Reader) (int64, error) {
	return io.CopyBuffer(struct{ io.Writer }{f}, struct{ io.Reader }{pipe}, make([]byte, 4<<10))
}

// Head implements routers.Log.
func (f *logFile) Head() string {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return strings.TrimSpace(string(f.head))
}

func (f *logFile) check(err error) {
	if err == nil || f.failed {
		return
	}
	f.failed = true
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	l := f.logs
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.failed++
	if l.first == nil {
		l.first = fmt.Errorf("writing %s: %w", filepath.Join(l.out.folder.Path, f.name), err)
		l.out.journal.printf("warning: %v", l.first)
	}
}

// close is for when the processes have ended, and says whether anything was lost. It may be called again.
func (l *logs) close() error {
	for _, log := range l.open {
		log.check(log.file.Close())
	}
	l.open = nil
	if l.failed > 1 {
		return fmt.Errorf("%w; %d logs are incomplete", l.first, l.failed)
	}
	return l.first
}
