package aodv

import (
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"testbed/internal/model/mac"
	"testbed/internal/run/capture"
	"testbed/internal/testkit/frametest"
	"testbed/internal/testkit/labtest"
	"testbed/routing"
	"testbed/routing/routingtest"
)

var tsharkFields = strings.Fields(`type flags.rreq_gratuitous flags.rreq_destinationonly flags.rreq_unknown flags.rrep_ack
	flags.rerr_nodelete prefix_sz hopcount rreq_id dest_ip dest_seqno orig_ip orig_seqno lifetime destcount unreach_dest_ip`)

// ourFields is what our decoder makes of a message, as tshark prints it.
func ourFields(t *testing.T, b []byte) string {
	t.Helper()
	f := map[string]string{"type": fmt.Sprint(b[0])}
	flag := func(set bool) string { return fmt.Sprint(bit(set, 1)) }
	switch b[0] {
	case typeRequest:
		r, err := DecodeRequest(b)
		labtest.Must(t, err)
		f["flags.rreq_gratuitous"], f["flags.rreq_destinationonly"] = flag(r.Flags&Gratuitous != 0), flag(r.Flags&DestinationOnly != 0)
		f["flags.rreq_unknown"], f["hopcount"], f["rreq_id"] = flag(r.Flags&UnknownSequence != 0), fmt.Sprint(r.Hops), fmt.Sprint(r.ID)
		f["dest_ip"], f["dest_seqno"] = r.Destination.String(), fmt.Sprint(r.DestinationSequence)
		f["orig_ip"], f["orig_seqno"] = r.Originator.String(), fmt.Sprint(r.OriginatorSequence)
	case typeReply:
		r, err := decodeReply(b)
		labtest.Must(t, err)
		f["flags.rrep_ack"], f["prefix_sz"], f["hopcount"] = flag(r.wantsAck), fmt.Sprint(r.prefixSize), fmt.Sprint(r.hops)
		f["dest_ip"], f["dest_seqno"] = r.destination.String(), fmt.Sprint(r.destinationSequence)
		f["orig_ip"], f["lifetime"] = r.originator.String(), fmt.Sprint(r.lifetime.Milliseconds())
	case typeError:
		e, err := decodeError(b)
		labtest.Must(t, err)
		var addresses, sequences []string
		for _, u := range e.destinations {
			addresses, sequences = append(addresses, u.destination.String()), append(sequences, fmt.Sprint(u.sequence))
		}
		f["flags.rerr_nodelete"], f["destcount"] = flag(e.noDelete), fmt.Sprint(len(addresses))
		f["unreach_dest_ip"], f["dest_seqno"] = strings.Join(addresses, ","), strings.Join(sequences, ",")
	}
	var cells []string
	for _, field := range tsharkFields {
		cells = append(cells, f[field])
	}
	return strings.Join(cells, "\t")
}

// agreeWithTshark compares every AODV message of a capture, and counts them by type.
func agreeWithTshark(t *testing.T, path string, counts map[byte]int) {
	t.Helper()
	arguments := []string{"-r", path, "-Y", "udp.port == 654 && !icmp", "-T", "fields", "-e", "_ws.malformed", "-e", "ip.src", "-e", "udp.payload"}
	for _, field := range tsharkFields {
		arguments = append(arguments, "-e", "aodv."+field)
	}
	for line := range strings.Lines(labtest.Output(t, "tshark", arguments...)) {
		cells := strings.SplitN(strings.NewReplacer("True", "1", "False", "0", "\n", "").Replace(line), "\t", 4)
		payload, err := hex.DecodeString(cells[2])
		labtest.Must(t, err)
		if ours := ourFields(t, payload); cells[0] != "" || ours != cells[3] {
			t.Fatalf("%s: %x\ntshark: %s %s\nours:    %s", path, payload, cells[0], cells[3], ours)
		}
		counts[payload[0]]++

		var from [4]byte
		_, err = fmt.Sscanf(cells[1], "%d.%d.%d.%d", &from[0], &from[1], &from[2], &from[3])
		labtest.Must(t, err)
		host := routingtest.NewHost(routingtest.Lettered("N"), new(routingtest.Clock), rand.New(rand.NewPCG(1, 1)))
		Defaults().New(host).Receive(routing.Message{From: routing.ReadAddr(from[:]), To: host.Self.Address, TTL: 2, Payload: payload})
		if host.MalformedMessages > 0 {
			t.Errorf("%s: the router refuses %x", path, payload)
		}
	}
}

func TestTsharkReadsWhatWeSend(t *testing.T) {
	labtest.NeedTools(t, "tshark")
	path := filepath.Join(t.TempDir(), "ours.pcapng")
	file, err := os.Create(path)
	labtest.Must(t, err)
	writer, joined := capture.New(file, []string{"all"}), true
	n := routingtest.NewNetwork(routingtest.Configure(t, Defaults(), "rrep_ack=true"), 5, 1, func(a, b int) bool {
		return (a-b)*(a-b) == 1 && (joined || a+b != 5)
	})
	n.OnMessage = func(m routing.Message) {
		packet := routing.NewDatagram(routing.Header{Source: m.From, Destination: m.To, TTL: m.TTL}, Port, m.Payload)
		writer.Write(n.Clock.Now(), 0, frametest.Wrap(routingtest.Index(m.From), mac.Broadcast, packet).Data)
	}
	for second := range 6 {
		joined = second < 3
		n.Originate(0, 4)
		n.Run(time.Second)
	}
	labtest.Must(t, writer.Close())
	counts := map[byte]int{}
	if agreeWithTshark(t, path, counts); len(counts) != 4 {
		t.Errorf("not every type was sent: %v", counts)
	}
}

func TestWeReadPublicCapturesAsTsharkDoes(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(labtest.Public(t, "captures"), "*.pcap"))
	labtest.Must(t, err)
	labtest.NeedTools(t, "tshark")
	counts := map[byte]int{}
	for _, path := range paths {
		agreeWithTshark(t, path, counts)
	}
	if t.Logf("messages by type: %v", counts); len(counts) != 4 {
		t.Errorf("not every type was read: %v", counts)
	}
}
