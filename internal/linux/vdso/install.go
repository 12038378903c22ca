package vdso

import (
	"bytes"
	"debug/elf"
	"errors"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// Auxiliary is the key, among those that the kernel gives a new program, of the vDSO's address: AT_SYSINFO_EHDR.
const Auxiliary = 33

// ReadsPerCall is how often the library gives one reading of a clock that stands, before it makes the system call.
const ReadsPerCall = 1000

// A hostLibrary is where things are in the kernel's own vDSO, which is the same in every process.
type hostLibrary struct {
	clockGettime, systemCall, size uint64 // all 0 if it cannot be used
}

func findHostLibrary() (found hostLibrary) {
	const largest = 64 << 10
	memory, err := os.Open("/proc/self/mem")
	if err != nil || len(functions()) == 0 {
		return found
	}
	defer memory.Close()
	var image *io.SectionReader
	pairs, _ := unix.Auxv() // with none, programs do without the library
	for _, pair := range pairs {
		if pair[0] == Auxiliary {
			image = io.NewSectionReader(memory, int64(pair[1]), largest)
		}
	}
	if image == nil {
		return found
	}
	file, err := elf.NewFile(image)
	if err != nil || len(file.Progs) == 0 || file.Progs[0].Vaddr != 0 {
		return found
	}
	symbols, _ := file.DynamicSymbols()
	code, _ := io.ReadAll(file.Progs[0].Open())
	for _, symbol := range symbols {
		if at := bytes.Index(code, []byte{0x0f, 0x05}); symbol.Name == "__vdso_clock_gettime" && at > 0 {
			found = hostLibrary{symbol.Value, uint64(at), uint64(len(code))}
		}
	}
	return found
}

// A Process is one that has been stopped before its first instruction.
type Process interface {
	// Call has it make a system call, by the instruction at an address.
	Call(at uint64, number uintptr, arguments ...uint64) (uint64, error)
	Word(at uint64) (uint64, error)
	SetWord(at, value uint64) error
}

// A Mapping is where a process has the kernel's library and the lab's.
type Mapping struct {
	Own            uint64 // 0 if it has not the lab's
	host, hostSize uint64
}

// InOwn reports whether an instruction is in the lab's library.
func (m Mapping) InOwn(at uint64) bool { return m.Own != 0 && at-m.Own < pageSize }

// InHost reports whether it is in the kernel's, which only the lab's calls.
func (m Mapping) InHost(at uint64) bool { return m.Own != 0 && at-m.host < m.hostSize }

// Install maps the library into a process that has the kernel's at an address. Where that fails, the process can still
// read the time by system calls.
func (c *Clock) Install(p Process, host uint64) (Mapping, error) {
	const readOnly, remap, executable = 0o10000, 0o40000, 0o100000 // SHM_RDONLY, SHM_REMAP and SHM_EXEC
	if c.host.size == 0 {
		return Mapping{}, errors.ErrUnsupported
	}
	by := host + c.host.systemCall
	notesAt, err := p.Call(by, sysMmap, 0, pageSize+segmentSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS, ^uint64(0), 0)
	if err != nil {
		return Mapping{}, err
	}
	own, err := p.Call(by, sysShmat, uint64(c.id), notesAt+pageSize, readOnly|remap|executable)
	if err != nil {
		return Mapping{}, err
	}
	if mark, err := p.Word(own + markAt); err != nil || mark != uint64(c.face.date) {
		return Mapping{}, errors.New("the process has an IPC namespace of its own")
	}
	if err := p.SetWord(notesAt, host+c.host.clockGettime); err != nil {
		return Mapping{}, err
	}
	return Mapping{own, host, c.host.size}, nil
}
