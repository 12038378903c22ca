package tracer

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"unsafe"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
)

// A trap is a system call that the filter stops.
type trap struct {
	when   condition
	handle func(*call)
}

// A condition is a piece of the filter that always ends in a verdict.
type condition []bpf.Instruction

var (
	allow  = bpf.RetConstant{Val: unix.SECCOMP_RET_ALLOW}
	always = condition{bpf.RetConstant{Val: unix.SECCOMP_RET_TRACE}}
)

// The places in a seccomp_data.
const numberAt, machineAt, argumentsAt = 0, 4, 16

func load(at int) bpf.Instruction { return bpf.LoadAbsolute{Off: uint32(at), Size: 4} }

// given is for a pointer that is not null.
func given(argument int) condition {
	return append(condition{
		load(argumentsAt + 8*argument), bpf.JumpIf{Cond: bpf.JumpNotEqual, SkipTrue: 3},
		load(argumentsAt + 8*argument + 4), bpf.JumpIf{Cond: bpf.JumpNotEqual, SkipTrue: 1},
		allow,
	}, always...)
}

// positive is for an int.
func positive(argument int) condition {
	return append(condition{
		load(argumentsAt + 8*argument),
		bpf.JumpIf{Cond: bpf.JumpBitsSet, Val: 1 << 31, SkipTrue: 1}, bpf.JumpIf{Cond: bpf.JumpNotEqual, SkipTrue: 1},
		allow,
	}, always...)
}

// choose goes on to one condition if some bits of an argument have one of the values, and else to the other.
func choose(argument int, bits uint32, values []uint32, then, otherwise condition) condition {
	test := condition{load(argumentsAt + 8*argument), bpf.ALUOpConstant{Op: bpf.ALUOpAnd, Val: bits}}
	for i, value := range values {
		test = append(test, bpf.JumpIf{Cond: bpf.JumpEqual, Val: value, SkipTrue: uint8(len(values) - 1 - i + len(otherwise))})
	}
	return slices.Concat(test, otherwise, then)
}

const allBits = 1<<32 - 1

func oneOf(argument int, values ...uint32) condition {
	return choose(argument, allBits, values, always, condition{allow})
}

func filter() ([]bpf.RawInstruction, error) {
	program := condition{load(machineAt), bpf.JumpIf{Cond: bpf.JumpEqual, Val: machine, SkipTrue: 1}, allow, load(numberAt)}
	for _, number := range slices.Sorted(maps.Keys(trapped)) {
		when := trapped[number].when
		program = append(append(program, bpf.JumpIf{Cond: bpf.JumpEqual, Val: uint32(number), SkipFalse: uint8(len(when))}), when...)
	}
	return bpf.Assemble(append(program, allow))
}

// Submit has the calling thread, and all that it starts, stop at the calls that have to do with time. The goroutine must
// have locked the thread, and a tracer must have adopted it. It cannot be undone.
func Submit() error {
	if len(trapped) == 0 {
		return errors.New("it has not been written for " + runtime.GOARCH)
	}
	instructions, err := filter()
	if err != nil {
		return err
	}
	program := unix.SockFprog{Len: uint16(len(instructions)), Filter: (*unix.SockFilter)(unsafe.Pointer(&instructions[0]))}
	const keepSpeed = unix.SECCOMP_FILTER_FLAG_SPEC_ALLOW // it is no sandbox
	if _, _, errno := unix.RawSyscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, keepSpeed, uintptr(unsafe.Pointer(&program))); errno != 0 {
		return fmt.Errorf("seccomp: %w", errno)
	}
	return nil
}

// Invite lets a process adopt this one's threads, where Yama allows that only to ancestors.
func Invite(pid int) { _ = unix.Prctl(unix.PR_SET_PTRACER, uintptr(pid), 0, 0, 0) }

// IsDebugger reports whether a program is one that traces others. A thread can have only one tracer.
func IsDebugger(program string) bool {
	return slices.Contains([]string{"gdb", "gdbserver", "lldb", "dlv", "rr", "strace", "ltrace"}, filepath.Base(program))
}
