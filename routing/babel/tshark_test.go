package babel

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"testbed/internal/model/ip"
	"testbed/internal/model/mac"
	"testbed/internal/run/capture"
	"testbed/internal/testkit/frametest"
	"testbed/internal/testkit/labtest"
	"testbed/routing"
	rt "testbed/routing/routingtest"
)

func TestTsharkReadsWhatWeSend(t *testing.T) {
	labtest.NeedTools(t, "tshark")
	path := filepath.Join(t.TempDir(), "ours.pcapng")
	file, err := os.Create(path)
	labtest.Must(t, err)
	writer, kinds := capture.New(file, []string{"all"}), map[kind]bool{}
	var sent [][]tlv
	for _, viaIPv6 := range []string{"false", "true"} {
		n := rt.NewMesh(rt.Configure(t, defaults(), "v4_via_v6="+viaIPv6), 1, rt.Layout{
			Nodes: 5, InRange: rt.Graph(rt.Line(0, 1, 2, 3, 4, 0)...), IPv6: true,
			Announces: map[int][]netip.Prefix{0: {everything, netip.MustParsePrefix("fd07::/64")}},
		})
		n.OnLinkMessage = func(from int, m routing.LinkMessage) {
			packet := ip.NewDatagram(ip.Header{Source: m.From, Destination: m.To, TTL: 1}, Port, m.Payload)
			writer.Write(n.Clock.Now(), 0, frametest.Wrap(from, mac.Broadcast, packet).Data)
			tlvs, _ := parse(nil, m.Payload, m.From)
			sent = append(sent, tlvs)
		}
		n.Run(40 * time.Second)
		hear(n.Nodes[1].Protocol.(*router), rt.LinkLocal(rt.Address(0)), packetOf("ack-request 7"))
		n.InRange = rt.Graph(rt.Line(1, 2, 3, 4, 0)...)
		n.Run(40 * time.Second)
	}
	labtest.Must(t, writer.Close())
	fields := labtest.Output(t, "tshark", "-r", path, "-o", "udp.check_checksum:TRUE", "-T", "fields", "-e", "_ws.malformed", "-e", "_ws.expert",
		"-e", "babel.message.seqno", "-e", "babel.message.metric", "-e", "babel.message.rxcost", "-e", "babel.message.plen")
	for line := range strings.Lines(fields) {
		if want := ourFields(sent[0]); line != want {
			t.Fatalf("\ntshark: %qours:   %q", line, want)
		}
		for _, each := range sent[0] {
			kinds[each.kind] = true
		}
		sent = sent[1:]
	}
	if len(sent) > 0 || len(kinds) != 6 {
		t.Errorf("%d packets were not read, and the kinds sent were %v", len(sent), kinds)
	}
}

func ourFields(tlvs []tlv) string {
	var seqnos, metrics, rxcosts, lengths []string
	for _, t := range tlvs {
		if t.kind == kindHello || t.kind == kindUpdate || t.kind == kindSeqnoRequest {
			seqnos = append(seqnos, fmt.Sprintf("0x%04x", uint16(t.seqno)))
		}
		if t.kind == kindUpdate {
			metrics = append(metrics, fmt.Sprint(t.metric))
		}
		if t.kind == kindIHU {
			rxcosts = append(rxcosts, fmt.Sprintf("0x%04x", uint16(t.metric)))
		}
		if t.kind >= kindUpdate {
			lengths = append(lengths, fmt.Sprint(max(t.prefix.Bits(), 0)))
		}
	}
	line := "\t"
	for _, values := range [][]string{seqnos, metrics, rxcosts, lengths} {
		line += "\t" + strings.Join(values, ",")
	}
	return line + "\n"
}
