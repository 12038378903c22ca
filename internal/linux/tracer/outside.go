package tracer

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// BlameBlocked finds the threads that are blocked on a FIFO or a terminal that is not their node's own. They wait for
// somebody who does not keep the lab's time.
func (t *Tracer) BlameBlocked() {
	for _, th := range t.threads {
		if path := th.blockedOn(); path != "" && !th.process.program.Guest && !th.process.program.owns(path) {
			th.process.stray(fmt.Sprintf("is blocked outside the lab, on %.200q", path))
		}
	}
}

func (p *Program) owns(path string) bool {
	return !filepath.IsAbs(path) || strings.HasPrefix(path, "/run/") || p.Dir != "" && strings.HasPrefix(path, p.Dir+"/")
}

// blockedOn names the file that a thread waits to open, read or write.
func (th *thread) blockedOn() string {
	var number, first, second uint64
	state, _ := os.ReadFile(fmt.Sprintf("/proc/%d/syscall", th.tid)) // it may have ended
	if _, err := fmt.Sscanf(string(state), "%d %v %v", &number, &first, &second); err != nil {
		return ""
	}
	if place, opens := opening[number]; opens {
		return th.readString([]uint64{first, second}[place])
	}
	link := fmt.Sprintf("/proc/%d/fd/%d", th.tid, first)
	info, err := os.Stat(link)
	if watched[number] == nil || err != nil {
		return ""
	}
	path, _ := os.Readlink(link)
	if info.Mode()&fs.ModeNamedPipe != 0 || strings.HasPrefix(path, "/dev/tty") {
		return path
	}
	return ""
}

func (th *thread) readString(at uint64) string {
	const longest = 4096
	var text []byte
	for piece := make([]byte, 1); len(text) < longest && th.readBytes(at+uint64(len(text)), piece) && piece[0] != 0; {
		text = append(text, piece[0])
	}
	return string(text)
}
