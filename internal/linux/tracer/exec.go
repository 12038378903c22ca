package tracer

import (
	"encoding/binary"
	"errors"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/vdso"
)

// begin is for the end of a successful exec. It has the new program find the lab's library where it looks for the
// kernel's, or else none, so that it reads the time by system calls.
func (c *call) begin() {
	const ignored = 1 // AT_IGNORE
	p := c.process
	p.begun, p.library, p.files, c.broken = true, vdso.Mapping{}, 0, nil
	p.deletePosixTimers()
	at, host := c.findAuxiliary(vdso.Auxiliary)
	if at == 0 {
		return
	}
	puppet := &puppet{call: c, saved: c.registers}
	entry := [2]uint64{ignored, 0}
	if library, err := c.tracer.options.Clock.Install(puppet, host); err == nil {
		p.library, entry = library, [2]uint64{vdso.Auxiliary, library.Own}
	}
	c.registers, c.changed = puppet.saved, true
	write(c.thread, at, entry)
	for _, signal := range puppet.putOff {
		_ = unix.Tgkill(p.pid, c.tid, signal)
	}
	if puppet.died {
		c.changed, c.parked = false, true
		c.tracer.forget(c.thread)
	}
}

// findAuxiliary looks on a new stack, past the count of arguments, the arguments and the environment.
func (c *call) findAuxiliary(key uint64) (at, value uint64) {
	const wordSize, chunk = 8, 512 // which divides a page, so no read crosses the stack's end
	var words []uint64
	top := c.stack()
	word := func(i uint64) uint64 {
		for uint64(len(words)) <= i {
			from := top + uint64(len(words))*wordSize
			data := make([]byte, chunk-from%chunk)
			c.readBytes(from, data) // zeros end every list
			for ; len(data) > 0; data = data[wordSize:] {
				words = append(words, binary.NativeEndian.Uint64(data))
			}
		}
		return words[i]
	}
	i := 1 + word(0) + 1
	for word(i) != 0 {
		i++
	}
	for i++; word(i) != 0; i += 2 {
		if word(i) == key {
			return top + i*wordSize, word(i + 1)
		}
	}
	return 0, 0
}

// A puppet implements vdso.Process.
type puppet struct {
	*call
	saved  registers
	putOff []unix.Signal // that came meanwhile
	died   bool
}

var errUnreadable = errors.New("its memory cannot be reached")

func (p *puppet) Word(at uint64) (uint64, error) {
	if value, ok := read[uint64](p.thread, at); ok {
		return value, nil
	}
	return 0, errUnreadable
}

func (p *puppet) SetWord(at, value uint64) error {
	if !write(p.thread, at, value) {
		return errUnreadable
	}
	return nil
}

func (p *puppet) Call(at uint64, number uintptr, arguments ...uint64) (uint64, error) {
	const mostErrno = 4095
	p.aim(at, uint64(number))
	for i, value := range arguments {
		p.setArgument(i, value)
	}
	p.finish()
	for range 2 { // to the start of the call, and to its end
		if err := p.step(); err != nil {
			return 0, err
		}
	}
	transfer(unix.PTRACE_GETREGSET, p.tid, generalRegisters, &p.registers)
	if result := p.result(); result < 0 && result >= -mostErrno {
		return 0, unix.Errno(-result)
	}
	return uint64(p.result()), nil
}

// step runs it to its next stop at a system call.
func (p *puppet) step() error {
	for {
		_ = ptrace(unix.PTRACE_SYSCALL, p.tid, 0)
		var status unix.WaitStatus
		_, err := unix.Wait4(p.tid, &status, unix.WALL, nil)
		for errors.Is(err, unix.EINTR) {
			_, err = unix.Wait4(p.tid, &status, unix.WALL, nil)
		}
		switch signal := status.StopSignal(); {
		case err != nil || !status.Stopped():
			p.died = true
			return unix.ESRCH
		case signal == atSystemCall:
			return nil
		case status>>16 != 0:
		case signal == unix.SIGSEGV || signal == unix.SIGSYS || signal == unix.SIGILL: // the call's own doing
			return unix.EFAULT
		default:
			p.putOff = append(p.putOff, signal)
		}
	}
}
