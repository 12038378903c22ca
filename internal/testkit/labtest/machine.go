package labtest

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

// A machine is QEMU, which runs one test at a time. Its clock follows its instructions and skips its sleeps, so what
// it measures does not depend on the host's load, and it can take only the processor time that is left over.
type machine struct {
	arguments, environment []string
	initramfs              *os.File

	qemu    *os.Process // nil while it is off
	keys    io.Writer
	console *bufio.Reader
	off     func()
}

// newMachine starts nothing yet. A benchmark's has the wall's clock.
func newMachine(kernel string, initramfs *os.File, wallClock bool) *machine {
	clock := []string{"-accel", "tcg,thread=single", "-icount", "shift=0,sleep=off"}
	if wallClock {
		clock = []string{"-accel", "tcg"}
	}
	arguments := slices.Concat([]string{"--idle", "0", "qemu-system-x86_64"}, clock, []string{
		"-cpu", "qemu64,-cx16", // QEMU 7.2's cmpxchg16b can leave rubbish in the flags, which now and then crashes the guest
		"-smp", "2", "-m", "2048", "-nic", "none", "-nographic", "-no-reboot", "-kernel", kernel,
		"-initrd", "/dev/fd/3", "-append", "console=ttyS0 quiet panic=-1 mitigations=off",
	})
	return &machine{arguments: arguments, environment: os.Environ(), initramfs: initramfs} // later tests change that
}

// run runs the test program with some flags. After a failure, which may have left anything behind, the next boots anew.
func (m *machine) run(flags string) (said string, err error) {
	if m.qemu == nil {
		if said, err = m.boot(); err != nil {
			m.switchOff()
			return said, err
		}
	}
	_, unsent := fmt.Fprintln(m.keys, flags)
	stopped := m.qemu.Signal(syscall.SIGCONT)
	said, err = m.readToPrompt()
	err = errors.Join(unsent, stopped, err)
	if err != nil || !strings.Contains(said, "guest exit status 0\n") {
		m.switchOff()
		return said, err
	}
	return said, m.qemu.Signal(syscall.SIGSTOP) // idle, it would race through its timers
}

func (m *machine) boot() (said string, err error) {
	qemu := exec.Command("chrt", m.arguments...)
	qemu.Dir, qemu.Env, qemu.ExtraFiles = "/", m.environment, []*os.File{m.initramfs}
	qemu.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	keys, noInput := qemu.StdinPipe()
	console, noOutput := qemu.StdoutPipe()
	if err := errors.Join(noInput, noOutput); err != nil {
		return "", err
	}
	qemu.Stderr = qemu.Stdout
	started, over := make(chan error), make(chan struct{})
	go func() {
		runtime.LockOSThread() // that signal comes when the thread ends
		defer runtime.UnlockOSThread()
		started <- qemu.Start()
		<-over
	}()
	if err := <-started; err != nil {
		close(over)
		return "", err
	}
	m.qemu, m.keys, m.console = qemu.Process, keys, bufio.NewReader(console)
	m.off = func() {
		_ = qemu.Process.Kill() // it may have ended
		_ = qemu.Wait()
		close(over)
	}
	return m.readToPrompt()
}

func (m *machine) readToPrompt() (string, error) {
	qemu := m.qemu
	defer time.AfterFunc(9*time.Minute, func() { _ = qemu.Kill() }).Stop()
	var said strings.Builder
	for {
		line, err := m.console.ReadString('\n')
		line = strings.ReplaceAll(line, "\r", "")
		if strings.HasSuffix(line, guestPrompt+"\n") {
			return said.String(), nil
		}
		said.WriteString(line)
		if err != nil {
			return said.String(), fmt.Errorf("it ended, or was killed for taking too long: %w", err)
		}
	}
}

func (m *machine) switchOff() {
	if m.qemu != nil {
		m.off()
		m.qemu = nil
	}
}

func (m *machine) close() {
	m.switchOff()
	_ = m.initramfs.Close() // it was only read
}
