package babel

import (
	"encoding/hex"
	"flag"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"testing"
	"time"

	"testbed/internal/model/ethernet"
	rt "testbed/routing/routingtest"
)

var rewrite = flag.Bool("rewrite", false, "put what the router does into the transcripts")

// With a window of two, two hellos make a perfect link.
func TestTranscripts(t *testing.T) {
	rt.Transcript{Protocol: Definition(), Settings: []string{"etx_window=2"}, Notation: notation{}, Rewrite: *rewrite}.Play(t, "testdata/*.txt")
}

// notation is described in testdata/README.md.
type notation struct{}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func linkLocalOf(word string) netip.Addr { return rt.LinkLocal(rt.Lettered(word)) }
func letterOf(address netip.Addr) string { return rt.Letter(ethernet.Tag{}.For(address).Address()) }

func (notation) Compose(words []string) ([]byte, bool) {
	if words[0] == "hex" {
		return must(hex.DecodeString(strings.Join(words[1:], ""))), true
	}
	var b builder
	for text := range strings.SplitSeq(strings.Join(words, " "), " + ") {
		compose(&b, strings.Fields(text))
	}
	return b.finish(), true
}

func compose(b *builder, w []string) {
	number := func(word string) uint16 { return uint16(must(strconv.ParseUint(word, 10, 16))) }
	option := func(key, usual string) string {
		for _, word := range w {
			if value, given := strings.CutPrefix(word, key+"="); given {
				return value
			}
		}
		return usual
	}
	every := func(usual string) time.Duration { return must(time.ParseDuration(option("every", usual))) }
	prefix, _ := netip.ParsePrefix(w[1])
	switch w[0] {
	case "hello":
		b.add(tlv{kind: kindHello, seqno: seqno(number(w[1])), interval: every("4s")})
	case "unicast-hello":
		b.put(kindHello, nil, unicastHello, number(w[1]), intervalField(every("4s")))
	case "link":
		for _, text := range []string{"hello 0 every=10m", "hello 1 every=10m", "ihu N " + w[1] + " every=10m"} {
			compose(b, strings.Fields(text))
		}
	case "ihu":
		b.add(tlv{kind: kindIHU, address: linkLocalOf(w[1]), metric: metric(number(w[2])), interval: every("12s")})
	case "update":
		t := tlv{kind: kindUpdate, prefix: prefix, origin: endOf(linkLocalOf(w[2])), seqno: seqno(number(w[2][2:])), metric: metric(number(w[3]))}
		if via := option("via", ""); via != "" {
			t.address = rt.Lettered(via).IP()
		}
		t.interval = every("16s")
		b.add(t)
	case "retract":
		b.add(tlv{kind: kindUpdate, prefix: prefix, metric: infinity, interval: every("16s")})
	case "ask":
		b.add(tlv{kind: kindRouteRequest, prefix: prefix})
	case "seqno":
		b.add(tlv{kind: kindSeqnoRequest, prefix: prefix, origin: endOf(linkLocalOf(w[2])), seqno: seqno(number(w[2][2:])), hops: uint8(number(option("hops", "64")))})
	case "ack-request":
		b.put(kindAckRequest, nil, 0, number(w[1]), intervalField(every("1s")))
	default:
		panic("there is no such TLV")
	}
}

func (notation) Describe(payload []byte) string {
	tlvs, ok := parse(nil, payload, linkLocalOf("N"))
	if !ok {
		return fmt.Sprintf("damaged %x", payload)
	}
	var texts []string
	for _, t := range tlvs {
		texts = append(texts, describeTLV(t))
	}
	return strings.Join(texts, " + ")
}

func describeTLV(t tlv) string {
	prefix, origin := "*", fmt.Sprintf("%c:%d", byte(t.origin), t.seqno)
	if t.prefix.IsValid() {
		prefix = t.prefix.String()
	}
	if t.origin != endOf(linkLocalOf(origin)) {
		origin = fmt.Sprintf("%016x:%d", t.origin, t.seqno)
	}
	switch {
	case t.kind == kindHello:
		return fmt.Sprint("hello ", t.seqno)
	case t.kind == kindIHU:
		return fmt.Sprintf("ihu %s %d", letterOf(t.address), t.metric)
	case t.kind == kindUpdate && t.metric == infinity:
		return "retract " + prefix
	case t.kind == kindUpdate && t.address.Is4():
		return fmt.Sprintf("update %s %s %d via=%s", prefix, origin, t.metric, letterOf(t.address))
	case t.kind == kindUpdate:
		return fmt.Sprintf("update %s %s %d", prefix, origin, t.metric)
	case t.kind == kindRouteRequest:
		return "ask " + prefix
	case t.kind == kindSeqnoRequest:
		return fmt.Sprintf("seqno %s %s hops=%d", prefix, origin, t.hops)
	}
	return fmt.Sprint("ack ", t.seqno)
}
