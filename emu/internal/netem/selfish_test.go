package netem

import (
	"math"
	"math/rand/v2"
	"net/netip"
	"testing"

	"github.com/vishvananda/netlink"
	"golang.org/x/net/bpf"

	"testbed/internal/model/ip"
	"testbed/internal/model/mesh"
	"testbed/internal/model/selfish"
	"testbed/internal/model/tcp"
	"testbed/internal/testkit/frametest"
	"testbed/internal/testkit/labtest"
	"testbed/routing"
)

func TestTheKernelsProgramDropsWhatTheRuleDoes(t *testing.T) {
	for version, addressOf := range map[string]func(int) netip.Addr{
		"IPv4": func(node int) netip.Addr { return mesh.Numbered(node).IP() },
		"IPv6": mesh.Numbered6,
	} {
		t.Run(version, func(t *testing.T) { compareWithRule(t, addressOf) })
	}
}

func compareWithRule(t *testing.T, addressOf func(node int) netip.Addr) {
	const packets = 20000
	random := rand.New(rand.NewPCG(1, 2))
	rule := selfish.NewRule(mesh.Numbered(1), mesh.Numbered6(1), 0.3, random.Uint32())
	program := selfishProgram(rule)
	if addressOf(0).Is6() {
		program = selfishProgram6(rule)
	}
	machine, err := bpf.NewVM(program)
	labtest.Must(t, err)
	var others, dropped float64
	for id := range packets {
		header := ip.Header{Source: addressOf(random.IntN(4)), Destination: addressOf(9), ID: uint16(id), TTL: 9}
		if random.IntN(8) == 0 {
			header.Class = routing.ControlTOS
		}
		packet := ip.NewDatagram(header, 7, make([]byte, random.IntN(3)))
		switch {
		case !packet.Is6():
			packet[selfish.FragmentOffset+1] = byte(random.IntN(2))
		case id%2 == 0:
			packet = ip.NewDatagram(header, 7, []byte{byte(id >> 8), byte(id)})
		default: // one segment, sent again and again
			packet = (&tcp.Segment{Seq: 5, Stamp: uint32(id)}).Packet(header)
		}
		frame := frametest.Wrap(1, 2, packet)
		verdict, err := machine.Run(frame.Data)
		labtest.Must(t, err)
		drops, relayed := rule.Drops(frame), header.Source != addressOf(1) && header.Class == 0
		if drops != (verdict == int(netlink.TC_ACT_SHOT)) || drops && !relayed {
			t.Fatalf("%+v: the rule says %t, and the program %d", header, drops, verdict)
		}
		if relayed {
			others++
		}
		if drops {
			dropped++
		}
	}
	if math.Abs(dropped/others-0.3) > 0.015 {
		t.Errorf("%v of %v were dropped", dropped, others)
	}
}
