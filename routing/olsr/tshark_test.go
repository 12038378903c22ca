package olsr

import (
	"encoding/binary"
	"fmt"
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
	rt "testbed/routing/routingtest"
)

var tsharkFields = strings.Fields(`packet_len message_type vtime origin_addr ttl hop_count message_seq_num htime willingness
	link_type ansn neighbor_addr interface_addr network_addr netmask`)

// ourFields is what our decoder makes of a packet, as tshark prints it.
func ourFields(packet []byte) string {
	f := map[string][]string{}
	add := func(field string, value any) { f[field] = append(f[field], fmt.Sprint(value)) }
	add("packet_len", len(packet))
	for m := range messagesOf(packet) {
		for field, value := range map[string]any{
			"message_type": m.kind(), "vtime": m.validity().Seconds(), "origin_addr": m.originator(), "ttl": m.ttl(), "hop_count": m[hopsAt], "message_seq_num": m.sequence(),
		} {
			add(field, value)
		}
		switch body := m.body(); m.kind() {
		case typeHello:
			add("htime", decodeTime(body[2]).Seconds())
			add("willingness", body[3])
			last := linkCodes
			for code, address := range m.listed() {
				if add("neighbor_addr", address); code != last {
					add("link_type", code)
				}
				last = code
			}
		case typeTC:
			add("ansn", binary.BigEndian.Uint16(body))
			for address := range addresses(body[bodyHeaderSize:]) {
				add("neighbor_addr", address)
			}
		case typeMID:
			add("interface_addr", routing.ReadAddr(body))
		case typeHNA:
			add("network_addr", routing.ReadAddr(body))
			add("netmask", routing.ReadAddr(body[addressSize:]))
		}
	}
	cells := []string{""} // not malformed
	for _, field := range tsharkFields {
		cells = append(cells, strings.Join(f[field], ","))
	}
	return strings.Join(cells, "\t") + "\n"
}

func TestTsharkReadsWhatWeSend(t *testing.T) {
	labtest.NeedTools(t, "tshark")
	path := filepath.Join(t.TempDir(), "ours.pcapng")
	file, err := os.Create(path)
	labtest.Must(t, err)
	var (
		writer = capture.New(file, []string{"all"})
		want   []string
		kinds  = map[routing.MessageType]bool{}
	)
	n := rt.NewNetwork(defaults(), 5, 1, rt.Graph([2]int{0, 1}, [2]int{1, 2}, [2]int{2, 3}, [2]int{3, 4}))
	n.OnMessage = func(m routing.Message) {
		packet := routing.NewDatagram(routing.Header{Source: m.From, Destination: m.To, TTL: m.TTL}, Port, m.Payload)
		writer.Write(n.Clock.Now(), 0, frametest.Wrap(rt.Index(m.From), mac.Broadcast, packet).Data)
		want, kinds[classify(packet)] = append(want, ourFields(m.Payload)), true
	}
	n.Run(15 * time.Second)
	for _, text := range []string{"mid X n=1 to=Y", "hna X n=2 net=P/30"} {
		payload, _ := notation{}.Compose(strings.Fields(text))
		n.Nodes[1].Protocol.Receive(routing.Message{From: rt.Address(0), Payload: payload})
		n.Run(2 * time.Second)
	}
	n.InRange = rt.Graph([2]int{0, 1}, [2]int{1, 2})
	n.Run(20 * time.Second)
	labtest.Must(t, writer.Close())
	arguments := []string{"-r", path, "-T", "fields", "-e", "_ws.malformed"}
	for _, field := range tsharkFields {
		arguments = append(arguments, "-e", "olsr."+field)
	}
	for line := range strings.Lines(labtest.Output(t, "tshark", arguments...)) {
		if line != want[0] {
			t.Fatalf("\ntshark: %sours:   %s", line, want[0])
		}
		want = want[1:]
	}
	if len(want) > 0 || len(kinds) != 4 {
		t.Errorf("%d packets were not read, and the types sent were %v", len(want), kinds)
	}
}
