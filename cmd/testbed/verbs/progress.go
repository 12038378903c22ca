package verbs

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"testbed/emu"
	"testbed/internal/lab/control"
	"testbed/internal/run/results"
	"testbed/internal/view/terminal"
)

// A progress shows how a run is going: redrawn in place on a terminal, and as a line now and then anywhere else.
type progress struct {
	mutex    sync.Mutex
	out      *os.File
	picture  terminal.Map
	drawn    int // lines that the next drawing replaces
	lastLine time.Time
}

func newProgress(out *os.File) *progress { return &progress{out: out, lastLine: time.Now()} }

// Write prints a message that stays.
func (p *progress) Write(message []byte) (int, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.drawn = 0
	return p.out.Write(message)
}

func (p *progress) showLab(s emu.Status) {
	if s.State != control.Running {
		return
	}
	clock := fmt.Sprintf("%.0f s (Ctrl-C ends it)", s.Elapsed)
	if s.Duration != nil {
		clock = fmt.Sprintf("%.0f of %.4g s", s.Elapsed, *s.Duration)
	}
	clock += slowness(s)
	p.show(fmt.Sprintf("%s: %d directed links, %d packets sent, %d delivered", clock, s.Links, s.Sent, s.Delivered), s.Nodes)
}

// slowness is empty for a lab that keeps the wall's time.
func slowness(s emu.Status) string {
	if pace := results.Pace(s.Slowdown); pace != "" {
		return ", " + pace
	}
	return ""
}

func (p *progress) show(line string, nodes []control.NodeStatus) {
	const lineInterval, widest, tallest, spareRows = 5 * time.Second, 100, 22, 5
	p.mutex.Lock()
	defer p.mutex.Unlock()
	columns, rows, err := term.GetSize(int(p.out.Fd()))
	if err != nil || columns <= len(line) || os.Getenv("TERM") == "dumb" {
		if time.Since(p.lastLine) >= lineInterval {
			p.lastLine = time.Now()
			_, _ = fmt.Fprintln(p.out, line)
		}
		return
	}
	lines := append(p.picture.Draw(nodes, min(columns-1, widest), min(rows-spareRows, tallest)), line)
	// Up over the last drawing, then each line cleared to its end, then whatever is left below.
	_, _ = fmt.Fprint(p.out, "\r", strings.Repeat("\x1b[A", p.drawn), strings.Join(lines, "\x1b[K\n"), "\x1b[K\n\x1b[J")
	p.drawn = len(lines)
}
