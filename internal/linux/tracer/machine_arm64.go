package tracer

import "golang.org/x/sys/unix"

const machine = unix.AUDIT_ARCH_AARCH64

// callLength is that of the instruction for a system call.
const callLength = 4

type registers struct{ all unix.PtraceRegs }

func (r *registers) number() uint64           { return r.all.Regs[8] }
func (r *registers) instruction() uint64      { return r.all.Pc }
func (r *registers) stack() uint64            { return r.all.Sp }
func (r *registers) resultAt() *uint64        { return &r.all.Regs[0] }
func (r *registers) argumentAt(i int) *uint64 { return &r.all.Regs[i] }

// aim has a thread that has finished one call make another, by the instruction at an address.
func (r *registers) aim(at, number uint64) { r.all.Pc, r.all.Regs[8] = at, number }

// setNumber leaves the register alone: the kernel has taken the number from it already.
func (c *call) setNumber(number uint64) {
	const systemCall = 0x404 // NT_ARM_SYSTEM_CALL
	transfer(unix.PTRACE_SETREGSET, c.tid, systemCall, new(int32(number)))
}

// opening is the calls that open a file, and the place of its path.
var opening = map[uint64]int{unix.SYS_OPENAT: 1, unix.SYS_OPENAT2: 1}

func olderCalls() map[uint64]trap { return nil }
