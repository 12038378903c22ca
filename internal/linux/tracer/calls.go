//go:build amd64 || arm64

package tracer

import (
	"maps"
	"slices"

	"golang.org/x/sys/unix"
)

// trapped is every call that has to do with time, by its number. It is filled at the start, as some handlers lead back here.
var trapped = map[uint64]trap{}

// watched is the further calls at which a watched process stops.
var watched = map[uint64]func(*call){}

func init() {
	timedFutex := []uint32{futexWait, futexLockPI, futexWaitBitset, futexWaitRequeuePI, futexLockPI2}
	timedOption := choose(1, allBits, []uint32{unix.SOL_SOCKET}, oneOf(2, slices.Concat(timeoutOptions, coarseStamps, fineStamps)...),
		choose(1, allBits, []uint32{unix.SOL_PACKET}, oneOf(2, unix.PACKET_RX_RING), condition{allow}))
	maps.Copy(trapped, olderCalls())
	maps.Copy(trapped, map[uint64]trap{
		unix.SYS_CLOCK_GETTIME: {oneOf(0, followedClocks()...), clockGettime},
		unix.SYS_GETTIMEOFDAY:  {given(0), gettimeofday},
		unix.SYS_TIMES:         {always, times},
		unix.SYS_SYSINFO:       {always, sysinfo},

		unix.SYS_NANOSLEEP:       {always, nanosleep},
		unix.SYS_CLOCK_NANOSLEEP: {always, clockNanosleep},
		unix.SYS_PSELECT6:        {given(4), countingDown(4, timespec, clearSets)},
		unix.SYS_PPOLL:           {given(2), countingDown(2, timespec, nil)},
		unix.SYS_EPOLL_PWAIT:     {positive(3), forMilliseconds(3)},
		unix.SYS_EPOLL_PWAIT2:    {given(3), forSpan(3, 0)},
		unix.SYS_FUTEX:           {choose(1, futexOperation, timedFutex, given(3), condition{allow}), futex},
		unix.SYS_FUTEX_WAITV:     {given(3), untilReading(3, 4)},
		unix.SYS_FUTEX_WAIT:      {given(4), untilReading(4, 5)},
		unix.SYS_RT_SIGTIMEDWAIT: {given(2), forSpan(2, unix.EAGAIN)},
		unix.SYS_SEMTIMEDOP:      {given(3), forSpan(3, unix.EAGAIN)},
		unix.SYS_MQ_TIMEDSEND:    {given(4), untilDate(4)},
		unix.SYS_MQ_TIMEDRECEIVE: {given(4), untilDate(4)},
		unix.SYS_IO_GETEVENTS:    {given(4), forSpan(4, 0)},
		unix.SYS_IO_PGETEVENTS:   {given(4), forSpan(4, 0)},

		unix.SYS_SETITIMER:        {oneOf(0, unix.ITIMER_REAL), setitimer},
		unix.SYS_GETITIMER:        {oneOf(0, unix.ITIMER_REAL), getitimer},
		unix.SYS_TIMER_CREATE:     {always, timerCreate},
		unix.SYS_TIMER_SETTIME:    {always, onPosixTimer(timerSettime)},
		unix.SYS_TIMER_GETTIME:    {always, onPosixTimer(timerGettime)},
		unix.SYS_TIMER_GETOVERRUN: {always, onPosixTimer(timerGetoverrun)},
		unix.SYS_TIMER_DELETE:     {always, onPosixTimer(timerDelete)},
		unix.SYS_TIMERFD_CREATE:   {always, timerfdCreate},
		unix.SYS_TIMERFD_SETTIME:  {always, onTimerFile(timerfdSettime)},
		unix.SYS_TIMERFD_GETTIME:  {always, onTimerFile(timerfdGettime)},

		unix.SYS_SETSOCKOPT: {timedOption, setsockopt},
		unix.SYS_IOCTL:      {oneOf(1, slices.Concat(coarseRequests, fineRequests)...), ioctl},
		unix.SYS_CONNECT:    {always, connect},
		unix.SYS_ACCEPT:     {always, accept},
		unix.SYS_ACCEPT4:    {always, accept},

		unix.SYS_IO_URING_SETUP: {always, uncovered("uses io_uring, whose timers are the kernel's")},
		unix.SYS_ADJTIMEX:       {always, uncovered("calls adjtimex, which reads the kernel's clock")},
		unix.SYS_CLOCK_ADJTIME:  {always, uncovered("calls adjtimex, which reads the kernel's clock")},
		unix.SYS_PTRACE:         {always, uncovered("calls ptrace, which the lab's clock is using")},
	})
	maps.Copy(watched, map[uint64]func(*call){
		unix.SYS_READ: receiving(-1), unix.SYS_READV: receiving(-1), unix.SYS_RECVFROM: receiving(3),
		unix.SYS_RECVMSG: recvmsg, unix.SYS_RECVMMSG: recvmmsg,
		unix.SYS_WRITE: sending(-1), unix.SYS_WRITEV: sending(-1), unix.SYS_SENDTO: sending(3), unix.SYS_SENDFILE: sending(-1),
		unix.SYS_SENDMSG: sending(2), unix.SYS_SENDMMSG: sending(3),
	})
}
