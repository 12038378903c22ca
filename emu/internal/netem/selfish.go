package netem

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/fabric"
	"testbed/internal/model/mac"
	"testbed/internal/model/selfish"
	"testbed/routing"
)

const packetAt = mac.EthernetHeaderSize

var pass = bpf.RetConstant{Val: uint32(netlink.TC_ACT_OK)}

// mix takes a word of the packet into the hash, which is in X.
func mix(offset uint32, size int) []bpf.Instruction {
	round := []bpf.Instruction{
		bpf.ALUOpConstant{Op: bpf.ALUOpMul, Val: selfish.Multiplier}, bpf.TAX{},
		bpf.ALUOpConstant{Op: bpf.ALUOpShiftRight, Val: selfish.Fold}, bpf.ALUOpX{Op: bpf.ALUOpXor},
	}
	load := []bpf.Instruction{bpf.LoadAbsolute{Off: packetAt + offset, Size: size}, bpf.ALUOpX{Op: bpf.ALUOpXor}}
	return slices.Concat(load, round, round, []bpf.Instruction{bpf.TAX{}})
}

func judge(rule selfish.Rule) []bpf.Instruction {
	return []bpf.Instruction{
		bpf.ALUOpConstant{Op: bpf.ALUOpShiftRight, Val: 1},
		bpf.JumpIf{Cond: bpf.JumpLessThan, Val: rule.Below, SkipTrue: 1},
		pass,
		bpf.RetConstant{Val: uint32(netlink.TC_ACT_SHOT)},
	}
}

// selfishProgram6 is selfishProgram for IPv6 frames.
func selfishProgram6(rule selfish.Rule) []bpf.Instruction {
	const sourceAt, destinationAt, linkLocal, multicast = packetAt + 8, packetAt + 24, 0xfe80, 0xff00
	passIf := func(offset uint32, mask, value uint32) []bpf.Instruction {
		return []bpf.Instruction{
			bpf.LoadAbsolute{Off: offset, Size: 2}, bpf.ALUOpConstant{Op: bpf.ALUOpAnd, Val: mask},
			bpf.JumpIf{Cond: bpf.JumpEqual, Val: value, SkipFalse: 1}, pass,
		}
	}
	program := slices.Concat(
		passIf(packetAt, 0xff<<4, routing.ControlTOS<<4), passIf(sourceAt, 0xffc0, linkLocal),
		passIf(destinationAt, 0xffc0, linkLocal), passIf(destinationAt, multicast, multicast))
	self := rule.Self6.As16()
	for word := range 4 { // the node's own packets
		program = append(program,
			bpf.LoadAbsolute{Off: sourceAt + 4*uint32(word), Size: 4},
			bpf.JumpIf{Cond: bpf.JumpEqual, Val: binary.BigEndian.Uint32(self[4*word:]), SkipFalse: uint8(7 - 2*word)})
	}
	program = append(program, pass, bpf.LoadConstant{Dst: bpf.RegX, Val: rule.Salt}) // a load past a frame's end passes it too
	checksum := mix(selfish.ChecksumOffset6, 4)
	program = append(program,
		bpf.LoadAbsolute{Off: packetAt + selfish.NextHeaderOffset6, Size: 1},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: unix.IPPROTO_TCP, SkipFalse: uint8(len(checksum))})
	return slices.Concat(program, checksum, mix(selfish.VaryingOffset6, 4), mix(selfish.SourceOffset6, 4), mix(selfish.DestinationOffset6, 4), judge(rule))
}

// selfishProgram is a rule in classic BPF, which needs no more privilege than the rest of a lab. It is given IPv4 frames.
func selfishProgram(rule selfish.Rule) []bpf.Instruction {
	const ip, tosOffset = packetAt, 1
	varying := mix(selfish.VaryingOffset, 4)
	return slices.Concat([]bpf.Instruction{
		bpf.LoadAbsolute{Off: ip + tosOffset, Size: 1},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: routing.ControlTOS, SkipTrue: 2},
		bpf.LoadAbsolute{Off: ip + selfish.SourceOffset, Size: 4},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: uint32(rule.Self), SkipFalse: 1},
		pass,
		bpf.LoadConstant{Dst: bpf.RegX, Val: rule.Salt},
		bpf.LoadAbsolute{Off: ip + selfish.FragmentOffset, Size: 2},
		bpf.JumpIf{Cond: bpf.JumpBitsSet, Val: selfish.FragmentMask, SkipTrue: uint8(2 + len(varying))},
		bpf.LoadExtension{Num: bpf.ExtLen},
		bpf.JumpIf{Cond: bpf.JumpLessThan, Val: ip + selfish.VaryingOffset + 4, SkipTrue: uint8(len(varying))},
	}, varying, mix(selfish.IDOffset, 2), mix(selfish.SourceOffset, 4), mix(selfish.DestinationOffset, 4), judge(rule))
}

// addSelfish has an interface with a clsact drop what arrives by the rule.
func addSelfish(in *fabric.Namespace, index int, rule selfish.Rule) error {
	err := addClassic(in, index, netlink.MakeHandle(1, nl.Swap16(unix.ETH_P_IP)), selfishProgram(rule))
	if err == nil && rule.Self6.IsValid() {
		err = addClassic(in, index, netlink.MakeHandle(2, nl.Swap16(unix.ETH_P_IPV6)), selfishProgram6(rule))
	}
	return err
}

// addClassic adds a filter with a priority and a protocol. The library has no classic programs.
func addClassic(in *fabric.Namespace, index int, info uint32, instructions []bpf.Instruction) error {
	program, err := bpf.Assemble(instructions)
	if err != nil {
		return err
	}
	var code []byte
	for _, op := range program {
		code = binary.NativeEndian.AppendUint32(append(binary.NativeEndian.AppendUint16(code, op.Op), op.Jt, op.Jf), op.K)
	}
	request := nl.NewNetlinkRequest(unix.RTM_NEWTFILTER, unix.NLM_F_CREATE|unix.NLM_F_EXCL|unix.NLM_F_ACK)
	request.AddData(&nl.TcMsg{
		Family: nl.FAMILY_ALL, Ifindex: int32(index), Parent: netlink.HANDLE_MIN_INGRESS, Info: info,
	})
	request.AddData(nl.NewRtAttr(nl.TCA_KIND, nl.ZeroTerminated("bpf")))
	options := nl.NewRtAttr(nl.TCA_OPTIONS, nil)
	options.AddRtAttr(nl.TCA_BPF_OPS_LEN, nl.Uint16Attr(uint16(len(program))))
	options.AddRtAttr(nl.TCA_BPF_OPS, code)
	options.AddRtAttr(nl.TCA_BPF_FLAGS, nl.Uint32Attr(nl.TCA_BPF_FLAG_ACT_DIRECT))
	request.AddData(options)
	err = in.Do(func() error {
		_, err := request.Execute(unix.NETLINK_ROUTE, 0)
		return err
	})
	if errors.Is(err, unix.ENOENT) {
		return fmt.Errorf("a node that drops needs cls_bpf: %w", fabric.MissingModule("cls_bpf"))
	} else if err != nil {
		return fmt.Errorf("making a node selfish: %w", err)
	}
	return nil
}

// ProbeSelfish finds out whether this kernel can have a node drop other nodes' data.
func ProbeSelfish() error {
	const loopback = 1
	n, err := fabric.NewNamespace()
	if err != nil {
		return err
	}
	defer n.Close()
	if err := n.Netlink.QdiscAdd(clsact(loopback)); err != nil {
		return fmt.Errorf("trying sch_ingress: %w", err)
	}
	return addSelfish(n, loopback, selfish.Rule{})
}
