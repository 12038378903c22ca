package emu

import (
	"fmt"
	"io"
	"sync"
	"time"
)

// A journal writes the lab's log, to its file and to the user. A line that cannot be written is no reason to
// end a run: the result folder reports that at the end.
type journal struct {
	mutex      sync.Mutex
	file, user io.Writer
}

func (j *journal) printf(format string, arguments ...any) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	line := fmt.Sprintf(format, arguments...)
	_, _ = fmt.Fprintln(j.file, time.Now().Format("15:04:05.000"), line)
	j.show(line)
}

// tellUser tells only the user. The log is for anyone to read, and must not hold the token.
func (j *journal) tellUser(line string) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	j.show(line)
}

func (j *journal) show(line string) {
	if j.user != nil {
		_, _ = fmt.Fprintln(j.user, line)
	}
}
