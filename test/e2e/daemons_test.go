package e2e

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"testbed/internal/run/results"
	"testbed/internal/testkit/labtest"
)

// In each example the sink moves from the end of one arm of relays to the end of the other.
func TestDaemonExamples(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.Together(t, map[string]string{"babeld": "babel", "batmand": "bat"}, func(t *testing.T, daemon, dissector string) {
		labtest.NeedTools(t, daemon, "tshark")
		summary, out := labtest.Run(t, "up", filepath.Join(labtest.Root(t), "examples", daemon+".yaml"), "--pcap")
		if !summary.Complete || summary.Drops["unknown"] > 0 || len(summary.Realtime.RoutersDied) > 0 {
			t.Errorf("complete: %v, drops: %v, %+v", summary.Complete, summary.Drops, summary.Realtime)
		}

		// The TTL on arrival shows the number of hops, and the sender's hardware address shows the last of them.
		const east2, west2, sink = "02:00:0a:00:00:05", "02:00:0a:00:00:01", "sink"
		arrivals := dissect(t, out, `udp.dstport == 7654 && !icmp && frame.interface_name == "`+sink+`"`, "eth.src", "ip.ttl")
		byWay := map[string]int{}
		for _, cells := range arrivals {
			byWay[strings.Join(cells, " ")]++
		}
		const aSecond = 20
		if byWay[east2+" 62"] < aSecond || byWay[west2+" 62"] < aSecond || summary.Delivered != uint64(len(arrivals)) {
			t.Errorf("%d packets were delivered; by last hop and TTL, the sink received %v", summary.Delivered, byWay)
		}

		packets, bytes := transmitted(t, out, dissector)
		if packets == 0 || summary.ControlPackets != packets || summary.ControlBytes != bytes {
			t.Errorf("the summary has %d control packets of %d bytes, and tshark %d of %d", summary.ControlPackets, summary.ControlBytes, packets, bytes)
		}
		t.Logf("delivered %d of %d (%v), dropped %v; %d control packets", summary.Delivered, summary.Sent, byWay, summary.Drops, packets)
	})
}

// dissect gives some fields of each frame in a result's capture that passes a tshark filter.
func dissect(t *testing.T, folder, filter string, fields ...string) (frames [][]string) {
	t.Helper()
	arguments := []string{"-n", "-r", filepath.Join(folder, results.CaptureFile), "-Y", filter, "-T", "fields"}
	for _, field := range fields {
		arguments = append(arguments, "-e", field)
	}
	for line := range strings.Lines(labtest.Output(t, "tshark", arguments...)) {
		frames = append(frames, strings.Split(strings.TrimSuffix(line, "\n"), "\t"))
	}
	return frames
}

// transmitted counts a protocol's packets, and their IP bytes, at the interfaces that sent them.
func transmitted(t *testing.T, folder, dissector string) (packets, bytes uint64) {
	t.Helper()
	number := func(text string) uint64 {
		n, err := strconv.ParseUint(text, 10, 64)
		labtest.Must(t, err)
		return n
	}
	const ethernetHeader = 14
	for _, cells := range dissect(t, folder, dissector+" && !icmp && !icmpv6", "frame.interface_id", "eth.src", "frame.len") {
		if cells[1] == fmt.Sprintf("02:00:0a:00:00:%02x", number(cells[0])+1) {
			packets, bytes = packets+1, bytes+number(cells[2])-ethernetHeader
		}
	}
	return packets, bytes
}
