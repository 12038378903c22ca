package routingtest

import (
	"encoding/hex"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/routing"
)

// A Transcript plays scripts to one router, and compares all that it does with what they expect. A file holds cases:
//
//	= a title | key=value restarted no-feedback
//	> from B ttl 3 hello 7
//	to * ttl 1 hello 8
//
// "=" starts a new router, N, at time 0, with any settings; "restarted" and "no-feedback" describe its host. ">" is a
// command, and the lines under it are what the router must do. Lines that start with "#" are comments. A node is one
// letter, and "*" is everyone. Every random draw is the least that it can be, so jitter is 0.
//
//	from B ttl 3 MESSAGE     a message arrives
//	packet S>D #1            a data packet has no entry in the forwarding table
//	in S>D from B; out S>D   data passes the interface
//	failed S>D #1 via B      a transmission is not acknowledged; "failed MESSAGE via B" for a message
//	recalled S>D #1 via B    a packet comes back out of the queue
//	signal 12                later messages arrive so many dB over the sensitivity
//	queue 20; at 10 40       the node's readings change
//	until 2s                 time passes; what happens is listed with its time
//	routes; neighbours       list them. A route that is in the forwarding table has "kernel" and its next hop there
//	stop                     the run ends
//
// The router's doings are "to B ttl 1 MESSAGE", "data S>D #1 via B", "drop S>D #1 REASON", "icmp TYPE/CODE",
// "recall B" and "malformed".
//
// For a protocol that knows of interfaces and prefixes, a case's options may also be "+wire", which adds eth0, "+ipv6" and
// "+announces=PREFIX". Its further doings are "to B on eth0 MESSAGE" and "route PREFIX via B", and its commands these:
//
//	hears B MESSAGE          a message arrives over IPv6, from B's link-local address
//	on eth0                  later ones arrive on that interface
//	prefixes                 list the routes to prefixes
type Transcript struct {
	Protocol routing.Definition
	Settings []string // for every case, each as KEY=VALUE
	// Notation says how a MESSAGE is written. With none it is hexadecimal, and arrives as a broadcast.
	Notation Notation
	// Rewrite has Play put what the router does into the files, for you to read and check. Tie it to a flag.
	Rewrite bool
}

// A Notation turns messages into words, and back.
type Notation interface {
	// Compose also says whether such a message arrives as a broadcast. It may panic on words that it does not know.
	Compose(words []string) (payload []byte, broadcast bool)
	Describe(payload []byte) string
}

type hexNotation struct{}

func (hexNotation) Describe(payload []byte) string { return hex.EncodeToString(payload) }

func (hexNotation) Compose(words []string) ([]byte, bool) {
	return must(hex.DecodeString(strings.Join(words, ""))), true
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Lettered is the address of the node that a word of a transcript begins with.
func Lettered(word string) routing.Addr {
	if word[0] == '*' {
		return routing.Broadcast
	}
	return 10<<24 | routing.Addr(word[0])
}

// Letter is a node's name in a transcript.
func Letter(address routing.Addr) string {
	if address == routing.Broadcast {
		return "*"
	}
	return string(rune(address & 0xff))
}

// Play runs each case, in the files that match a pattern, as a subtest.
func (s Transcript) Play(t *testing.T, pattern string) {
	t.Helper()
	files, err := filepath.Glob(pattern)
	if err != nil || len(files) == 0 {
		t.Fatalf("no transcript matches %s: %v", pattern, err)
	}
	for _, file := range files {
		content, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		cases := strings.Split("\n"+strings.ReplaceAll(string(content), "\r\n", "\n"), "\n= ")
		if len(cases) == 1 {
			t.Errorf(`%s has no case: each begins with "= " and a title`, file)
		}
		line := strings.Count(cases[0], "\n") + 1
		for i, text := range cases[1:] {
			title, _, _ := strings.Cut(text, "\n")
			title, options, _ := strings.Cut(title, " | ")
			t.Run(filepath.Base(file)+"/"+title, func(t *testing.T) {
				played, err := s.newPlayer(t, strings.Fields(options)).play(text, line, s.Rewrite)
				if err != nil {
					t.Fatalf("%s:%v", file, err)
				}
				cases[1+i] = played
			})
			line += strings.Count(text, "\n") + 1
		}
		if s.Rewrite {
			if err := os.WriteFile(file, []byte(strings.Join(cases, "\n= ")[1:]), 0o666); err != nil {
				t.Fatal(err)
			}
		}
	}
}
