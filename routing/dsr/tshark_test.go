package dsr

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/internal/model/mac"
	"testbed/internal/run/capture"
	"testbed/internal/testkit/frametest"
	"testbed/internal/testkit/labtest"
	"testbed/routing"
	rt "testbed/routing/routingtest"
)

func TestTsharkReadsEveryOption(t *testing.T) {
	labtest.NeedTools(t, "tshark")
	path := filepath.Join(t.TempDir(), "dsr.pcapng")
	file, err := os.Create(path)
	labtest.Must(t, err)
	writer := capture.New(file, []string{"all"})
	n := network(t, 6, append(rt.Line(0, 1, 2, 3), rt.Line(1, 4, 5, 3)...), "link_feedback=false", "maint_holdoff_time=0")
	n.OnPacket = func(from int, packet routing.Packet) {
		writer.Write(n.Clock.Now(), 0, frametest.Wrap(from, mac.Broadcast, packet).Data)
	}
	for range 2 {
		n.Originate(0, 3)
		n.Run(2 * time.Second)
		n.InRange = rt.Graph(rt.Line(0, 1, 4, 5, 3)...)
	}
	labtest.Must(t, writer.Close())

	if faults := labtest.Output(t, "tshark", "-r", path, "-Y", "_ws.malformed || !dsr || _ws.expert.severity >= warning"); faults != "" {
		t.Errorf("tshark objects to:\n%s", faults)
	}
	for fields, want := range map[string]string{
		"ip.src ip.dst dsr.nexthdr dsr.option.rreq.targetaddress dsr.option.rreq.address":                                  "10.0.0.1 255.255.255.255 0x3b 10.0.0.4 10.0.0.2,10.0.0.3",
		"ip.src ip.dst dsr.option.rrep.address dsr.option.srcrt.segsleft":                                                  "10.0.0.4 10.0.0.1 10.0.0.2,10.0.0.3,10.0.0.4 2",
		"dsr.option.err.type dsr.option.err.salvage dsr.option.err.src dsr.option.err.dest dsr.option.err.unreachablenode": "1 0x00 10.0.0.2 10.0.0.1 10.0.0.3",
		"ip.src dsr.option.ackreq.id":                                 "10.0.0.4 0x0001",
		"dsr.option.ack.id dsr.option.ack.source dsr.option.ack.dest": "0x0001 10.0.0.3 10.0.0.4",
		// tshark 4.0 files a source route's addresses under ack.address.
		"dsr.nexthdr dsr.option.srcrt.salvage dsr.option.srcrt.segsleft dsr.option.ack.address udp.dstport": "0x11 0x01 1 10.0.0.2,10.0.0.5,10.0.0.6 9",
	} {
		arguments := []string{"-r", path, "-T", "fields", "-E", "separator=/s"}
		for field := range strings.FieldsSeq(fields) {
			arguments = append(arguments, "-e", field)
		}
		if lines := strings.Split(labtest.Output(t, "tshark", arguments...), "\n"); !slices.Contains(lines, want) {
			t.Errorf("no packet has %s = %s among %q", fields, want, slices.Compact(slices.Sorted(slices.Values(lines))))
		}
	}
}
