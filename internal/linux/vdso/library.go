package vdso

import (
	"debug/elf"
	"encoding/binary"
)

// A function is one that the library offers.
type function struct {
	name string
	code []byte
}

// The places of the library's parts in its page.
const (
	segmentsAt = 0x40
	markAt     = 0xf8
	dynamicAt  = 0x100
	hashAt     = 0x1a0
	symbolsAt  = 0x1e0
	versionsAt = 0x280
	usesAt     = 0x2c0 // which version each symbol has
	namesAt    = 0x2e0
	codeAt     = 0x400
)

const soname, versionName = "linux-vdso.so.1", "LINUX_2.6"

// A version is an Elf64_Verdef, and its one Elf64_Verdaux.
type version struct {
	Revision, Flags, Index, Count uint16
	Hash, NameAfter, NextAfter    uint32
	Name, _                       uint32
}

// versions are the library's own, and that of its symbols. The hashes are ELF's, of their names.
var versions = []version{
	{Revision: 1, Flags: 1, Index: 1, Count: 1, Hash: 0x0deebfa1, NameAfter: 20, NextAfter: 28, Name: 1},
	{Revision: 1, Index: 2, Count: 1, Hash: 0x03ae75f6, NameAfter: 20, Name: uint32(len(soname)) + 2},
}

// library makes the least shared object that C libraries and Go take for a vDSO. The mark tells it from another lab's.
func library(functions []function, mark uint64) []byte {
	page := make([]byte, codeAt, pageSize)
	names, symbols, uses := []byte("\x00"+soname+"\x00"+versionName+"\x00"), []elf.Sym64{{}}, []uint16{0}
	hash := []uint32{1, uint32(len(functions) + 1), uint32(len(functions)), 0} // one bucket, chained from the last to the first
	for i, f := range functions {
		symbols = append(symbols, elf.Sym64{
			Name: uint32(len(names)), Info: elf.ST_INFO(elf.STB_GLOBAL, elf.STT_FUNC), Shndx: 1,
			Value: uint64(len(page)), Size: uint64(len(f.code)),
		})
		uses = append(uses, versions[1].Index)
		names, hash, page = append(names, f.name+"\x00"...), append(hash, uint32(i)), append(page, f.code...)
	}
	dynamic := []elf.Dyn64{
		{Tag: int64(elf.DT_SONAME), Val: 1},
		{Tag: int64(elf.DT_HASH), Val: hashAt},
		{Tag: int64(elf.DT_SYMTAB), Val: symbolsAt},
		{Tag: int64(elf.DT_SYMENT), Val: elf.Sym64Size},
		{Tag: int64(elf.DT_STRTAB), Val: namesAt},
		{Tag: int64(elf.DT_STRSZ), Val: uint64(len(names))},
		{Tag: int64(elf.DT_VERDEF), Val: versionsAt},
		{Tag: int64(elf.DT_VERDEFNUM), Val: uint64(len(versions))},
		{Tag: int64(elf.DT_VERSYM), Val: usesAt},
		{Tag: int64(elf.DT_NULL)},
	}
	dynamicSize := uint64(binary.Size(dynamic))
	segments := []elf.Prog64{
		{Type: uint32(elf.PT_LOAD), Flags: uint32(elf.PF_R | elf.PF_X), Filesz: pageSize, Memsz: pageSize, Align: pageSize},
		{Type: uint32(elf.PT_DYNAMIC), Flags: uint32(elf.PF_R), Off: dynamicAt, Vaddr: dynamicAt, Filesz: dynamicSize, Memsz: dynamicSize, Align: 8},
	}
	put(page, []elf.Header64{{
		Ident: [elf.EI_NIDENT]byte{0x7f, 'E', 'L', 'F', byte(elf.ELFCLASS64), byte(elf.ELFDATA2LSB), byte(elf.EV_CURRENT)},
		Type:  uint16(elf.ET_DYN), Machine: uint16(elf.EM_X86_64), Version: uint32(elf.EV_CURRENT),
		Ehsize: segmentsAt, Phoff: segmentsAt, Phentsize: uint16(binary.Size(segments[0])), Phnum: uint16(len(segments)),
	}})
	put(page[segmentsAt:], segments)
	put(page[markAt:], []uint64{mark})
	put(page[dynamicAt:], dynamic)
	put(page[hashAt:], hash)
	put(page[symbolsAt:], symbols)
	put(page[versionsAt:], versions)
	put(page[usesAt:], uses)
	copy(page[namesAt:], names)
	return page
}

func put[T elf.Header64 | elf.Prog64 | elf.Dyn64 | elf.Sym64 | version | uint16 | uint32 | uint64](room []byte, items []T) {
	_, _ = binary.Encode(room, binary.LittleEndian, items) // the page has room
}
