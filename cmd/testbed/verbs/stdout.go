package verbs

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"syscall"
)

// stdout is the one way to standard output. A verb goes on after a failed write, so that a full disk there loses no
// results. Main reports the first failure.
var stdout checkedOutput

type checkedOutput struct {
	mutex sync.Mutex
	first error
}

// Write never fails.
func (c *checkedOutput) Write(text []byte) (int, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	_, err := os.Stdout.Write(text)
	if c.first == nil && !errors.Is(err, syscall.EPIPE) { // a reader such as `head` has had all that it wanted
		c.first = err
	}
	return len(text), nil
}

func (c *checkedOutput) failure() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.first
}

func printText(text string) { fmt.Fprint(&stdout, text) }

func printf(format string, arguments ...any) { fmt.Fprintf(&stdout, format, arguments...) }
