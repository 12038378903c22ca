package vdso

import (
	"bytes"
	"unsafe"

	"golang.org/x/sys/unix"
)

const sysMmap, sysShmat = unix.SYS_MMAP, unix.SYS_SHMAT

// notes is a process's own page.
//
//nolint:unused // code_amd64.s uses its fields
type notes struct {
	hostClock uint64 // the address of the kernel's clock_gettime
	latest    int64  // reading
	repeats   uint64 // of it
}

// entries gives the addresses of the functions in code_amd64.s.
func entries() (clockGettime, gettimeofday, time *byte)

func functions() []function {
	const room = 768 // more than any takes; what follows it is never run
	copyOf := func(code *byte) []byte { return bytes.Clone(unsafe.Slice(code, room)) }
	clockGettime, gettimeofday, time := entries()
	return []function{
		{"__vdso_clock_gettime", copyOf(clockGettime)},
		{"__vdso_gettimeofday", copyOf(gettimeofday)},
		{"__vdso_time", copyOf(time)},
	}
}

var _ notes // only the assembly uses it
