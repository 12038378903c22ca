package tracer

import (
	"encoding/binary"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

// A timerFile stands in for a timerfd. The program is given an eventfd, which is read and polled in just the same way,
// and which the tracer can write.
type timerFile struct {
	*timer
	id  uint64 // the kernel's number for the eventfd
	own int    // the tracer's descriptor, which keeps that number from being used again

	holder *process // where it was last seen to be open
	fd     uint64
}

func timerfdCreate(c *call) {
	const knownFlags = unix.TFD_CLOEXEC | unix.TFD_NONBLOCK // which are also an eventfd's
	ahead, follows := c.tracer.ahead(c.argument(0))
	flags := uint64(uint32(c.argument(1)))
	if !follows || flags&^knownFlags != 0 {
		return
	}
	c.replace(unix.SYS_EVENTFD2, 0, flags)
	c.then(func(c *call) {
		if fd := c.result(); fd >= 0 {
			c.tracer.addTimerFile(c.process, uint64(fd), ahead)
		}
	})
}

func (t *Tracer) addTimerFile(p *process, fd uint64, ahead time.Duration) {
	owner := p.program
	owner.dropTimerFiles(func(f *timerFile) bool {
		return (f.holder == p && f.fd == fd || len(f.holder.threads) == 0) && !f.isOpen()
	})
	own, ok := p.file(fd)
	if !ok {
		return
	}
	f := &timerFile{own: own, holder: p, fd: fd}
	if f.id, ok = eventID(os.Getpid(), uint64(own)); !ok {
		p.stray("uses a timerfd, which this kernel gives no way to follow")
	}
	f.timer = t.newTimer(owner.Node, ahead, func(periods uint64) {
		if f.interval == 0 || f.isOpen() {
			_, _ = unix.Write(f.own, binary.NativeEndian.AppendUint64(nil, periods)) // its count has room
		} else {
			owner.dropTimerFiles(func(other *timerFile) bool { return other == f })
		}
	})
	if owner.timerFiles == nil {
		owner.timerFiles = map[uint64]*timerFile{}
	}
	owner.timerFiles[f.id] = f
}

func eventID(pid int, fd uint64) (uint64, bool) {
	return procNumber(fmt.Sprintf("/proc/%d/fdinfo/%d", pid, int32(fd)), "eventfd-id", 10)
}

// isOpen looks through all of the program, if the descriptor has been closed: it may have been copied or inherited.
func (f *timerFile) isOpen() bool {
	has := func(p *process, fd uint64) bool {
		id, ok := eventID(p.pid, fd)
		return ok && id == f.id
	}
	if len(f.holder.threads) > 0 && has(f.holder, f.fd) {
		return true
	}
	return slices.ContainsFunc(f.holder.program.processes, func(p *process) bool {
		entries, _ := os.ReadDir(fmt.Sprintf("/proc/%d/fd", p.pid)) // it may have ended
		for _, entry := range entries {
			if fd, _ := strconv.ParseUint(entry.Name(), 10, 32); has(p, fd) {
				f.holder, f.fd = p, fd
				return true
			}
		}
		return false
	})
}

func (p *Program) dropTimerFiles(unwanted func(*timerFile) bool) {
	maps.DeleteFunc(p.timerFiles, func(_ uint64, f *timerFile) bool {
		if !unwanted(f) {
			return false
		}
		f.stop()
		_ = unix.Close(f.own)
		return true
	})
}

// onTimerFile leaves any other descriptor for the kernel to refuse.
func onTimerFile(handle func(*call, *timerFile)) func(*call) {
	return func(c *call) {
		if id, ok := eventID(c.tid, c.argument(0)); ok && c.process.program.timerFiles[id] != nil {
			handle(c, c.process.program.timerFiles[id])
		}
	}
}

func timerfdSettime(c *call, f *timerFile) {
	if c.set(f.timer, c.argument(2), c.argument(3), timespec, c.argument(1)&unix.TFD_TIMER_ABSTIME != 0) {
		_, _ = unix.Preadv2(f.own, [][]byte{make([]byte, 8)}, -1, unix.RWF_NOWAIT) // a new setting clears the count, if there is any
	}
}

func timerfdGettime(c *call, f *timerFile) { timerGettime(c, f.timer) }
