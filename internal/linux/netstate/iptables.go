package netstate

import (
	"encoding/binary"
	"fmt"
	"os"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A legacyFirewall is the kernel's side of iptables-legacy, for one version of IP. Its tables cannot be deleted, only
// replaced. The layouts are those of linux/netfilter_ipv4/ip_tables.h, and of its twin for IPv6.
type legacyFirewall struct {
	names         string // the file that lists the tables in use
	family, level int
	ruleSize      int // of struct ipt_entry
	offsetsAt     int // where that has the offsets of its target and of the next rule
}

var (
	legacyIPv4 = legacyFirewall{"/proc/thread-self/net/ip_tables_names", unix.AF_INET, unix.IPPROTO_IP, 112, 88}
	legacyIPv6 = legacyFirewall{"/proc/thread-self/net/ip6_tables_names", unix.AF_INET6, unix.IPPROTO_IPV6, 168, 140}
)

const (
	getInfo, setReplace = 64, 64 // socket options
	hooks               = 5
)

// tableInfo is struct ipt_getinfo.
type tableInfo struct {
	name        [32]byte
	validHooks  uint32
	first, last [hooks]uint32
	rules, size uint32
}

// replacement is struct ipt_replace, and the rules that follow it.
type replacement struct {
	name                    [32]byte
	validHooks, rules, size uint32
	first, last             [hooks]uint32
	oldRules                uint32
	oldCounters             *[2]uint64
	content                 [2048]byte
}

func (f legacyFirewall) clear() error {
	names, _ := os.ReadFile(f.names) // without the module there is no file
	for name := range strings.FieldsSeq(string(names)) {
		if err := f.empty(name); err != nil {
			return fmt.Errorf("the table %s of iptables: %w", name, err)
		}
	}
	return nil
}

// empty leaves a table with only its built-in chains, each of which accepts everything.
func (f legacyFirewall) empty(name string) error {
	fd, err := unix.Socket(f.family, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.IPPROTO_RAW)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	var info tableInfo
	copy(info.name[:], name)
	size := uint32(unsafe.Sizeof(info))
	_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), uintptr(f.level), getInfo,
		uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
	if errno != 0 {
		return errno
	}

	counters := make([][2]uint64, info.rules+1)
	table := &replacement{name: info.name, validHooks: info.validHooks, oldRules: info.rules, oldCounters: &counters[0]}
	add := func(rule []byte) {
		table.size += uint32(copy(table.content[table.size:], rule))
		table.rules++
	}
	const accept = -2                                                       // -NF_ACCEPT - 1
	verdict, _ := binary.Append(nil, binary.NativeEndian, [2]int32{accept}) // plain numbers cannot fail
	for hook := range hooks {
		if info.validHooks&(1<<hook) != 0 {
			table.first[hook], table.last[hook] = table.size, table.size
			add(f.rule("", verdict))
		}
	}
	var end [32]byte
	copy(end[:], "ERROR")
	add(f.rule("ERROR", end[:]))
	_, _, errno = unix.Syscall6(unix.SYS_SETSOCKOPT, uintptr(fd), uintptr(f.level), setReplace,
		uintptr(unsafe.Pointer(table)), unsafe.Offsetof(table.content)+uintptr(table.size), 0)
	if errno != 0 {
		return errno
	}
	return nil
}

// rule matches every packet.
func (f legacyFirewall) rule(target string, data []byte) []byte {
	const targetHeaderSize = 32
	rule := append(make([]byte, f.ruleSize+targetHeaderSize), data...)
	binary.NativeEndian.PutUint16(rule[f.offsetsAt:], uint16(f.ruleSize))
	binary.NativeEndian.PutUint16(rule[f.offsetsAt+2:], uint16(len(rule)))
	binary.NativeEndian.PutUint16(rule[f.ruleSize:], uint16(len(rule)-f.ruleSize))
	copy(rule[f.ruleSize+2:], target)
	return rule
}
