package olsr

import (
	"encoding/binary"
	"encoding/hex"
	"flag"
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"testbed/routing"
	rt "testbed/routing/routingtest"
)

var rewrite = flag.Bool("rewrite", false, "put what the router does into the transcripts")

func TestTranscripts(t *testing.T) {
	rt.Transcript{Protocol: Definition(), Notation: notation{}, Rewrite: *rewrite}.Play(t, "testdata/*.txt")
}

// notation is described in testdata/README.md. It has its own numbers for the RFC's, so that it checks the router's.
type notation struct{}

var (
	kindNames = []string{1: "hello", 2: "tc", 3: "mid", 4: "hna", 9: "unknown"}
	codeNames = []string{1: "asym", 2: "invalid", 3: "lost", 4: "elsewhere", 6: "sym", 10: "mpr", 22: "future"}
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (notation) Compose(words []string) ([]byte, bool) {
	if words[0] == "hex" {
		return must(hex.DecodeString(strings.Join(words[1:], ""))), true
	}
	packet := []byte{0, 0, 0, 0}
	if number, given := strings.CutPrefix(words[0], "#"); given {
		binary.BigEndian.PutUint16(packet[2:], uint16(must(strconv.Atoi(number))))
		words = words[1:]
	}
	for text := range strings.SplitSeq(strings.Join(words, " "), " + ") {
		packet = append(packet, composeMessage(strings.Fields(text))...)
	}
	binary.BigEndian.PutUint16(packet, uint16(len(packet)))
	return packet, true
}

func composeMessage(words []string) message {
	var (
		kind     = uint8(slices.Index(kindNames, words[0]))
		validity = 15 * time.Second
		numbers  = map[string]int{"ttl": 255, "will": 3}
		lists    []byte
	)
	if kind == 1 {
		validity, numbers["ttl"] = 6*time.Second, 1
	}
	for _, word := range words[2:] {
		switch key, value, _ := strings.Cut(word, "="); {
		case key == "valid":
			validity = must(time.ParseDuration(value))
		case key == "net":
			lists = (routing.Broadcast << (32 - must(strconv.Atoi(value[2:])))).Append(rt.Lettered(value).Append(lists))
		case key == "to" || slices.Contains(codeNames, key):
			if key != "to" {
				lists = append(lists, byte(slices.Index(codeNames, key)), 0, 0, byte(4+4*len(value)))
			}
			for i := range value {
				lists = rt.Lettered(value[i:]).Append(lists)
			}
		default:
			numbers[key] = must(strconv.Atoi(value))
		}
	}
	body := map[uint8][]byte{1: {0, 0, 0x05, byte(numbers["will"])}, 2: {byte(numbers["ansn"] >> 8), byte(numbers["ansn"]), 0, 0}}[kind]
	return newMessage(kind, validity, rt.Lettered(words[1]), uint8(numbers["ttl"]), uint16(numbers["n"]), append(body, lists...))
}

func (notation) Describe(packet []byte) string {
	var texts []string
	for m := range messagesOf(packet) {
		text, body := kindNames[m.kind()]+" "+rt.Letter(m.originator()), m.body()
		if m.kind() != 1 {
			text += fmt.Sprintf(" n=%d ttl=%d hops=%d", m.sequence(), m.ttl(), m[hopsAt])
		}
		switch m.kind() {
		case 1:
			if m.validity() != 6*time.Second || body[2] != 0x05 || body[3] != 3 || m.ttl() != 1 {
				text += fmt.Sprintf(" ttl=%d valid=%v every=%v will=%d", m.ttl(), m.validity(), decodeTime(body[2]), body[3])
			}
			for body = body[4:]; len(body) > 0; body = body[body[3]:] {
				text += " " + codeNames[body[0]] + "=" + letters(body[4:body[3]])
			}
		case 2:
			text += fmt.Sprintf(" ansn=%d to=%s", binary.BigEndian.Uint16(body), letters(body[4:]))
		case 3:
			text += " to=" + letters(body)
		case 4:
			for pair := range slices.Chunk(body, 8) {
				first := routing.ReadAddr(pair).String()
				if pair[0] == 10 {
					first = letters(pair[:4])
				}
				text += fmt.Sprintf(" net=%s/%d", first, bits.OnesCount32(binary.BigEndian.Uint32(pair[4:])))
			}
		}
		texts = append(texts, text)
	}
	return strings.Join(texts, " + ")
}

func letters(list []byte) (text string) {
	for address := range addresses(list) {
		text += rt.Letter(address)
	}
	return text
}
