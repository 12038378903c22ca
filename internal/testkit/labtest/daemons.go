package labtest

import (
	"fmt"
	"path/filepath"
	"testing"
)

// Daemons are the routing programs that Daemon knows.
var Daemons = []string{"babeld", "bird", "frr", "go"}

const birdBabel = `router id {{address}};
protocol device {}
protocol direct { ipv4; }
protocol static { ipv4; route {{address}}/32 via "wlan0"; }
protocol kernel { ipv4 { export where source = RTS_BABEL; }; }
protocol babel { ipv4 { import all; export where net.len = 32; }; interface "wlan0" { type wireless; }; }
`

// The dead interval is no multiple of the hellos'. If it were, the news of a cut would go out within a millisecond of
// the lost neighbour's hello, and the host's own delays would decide whether the two collide.
const frrOSPF = `interface wlan0
 ip ospf network point-to-multipoint
 ip ospf area 0
 ip ospf hello-interval 2
 ip ospf dead-interval 7
router ospf
 ospf router-id {{address}}
`

// frr's daemons become another user, who can reach only /run.
const frrStart = `mount -t tmpfs tmpfs /var/tmp; install -d -o frr /run/frr; cp "$0" /run/frr/ospfd.conf; : >/run/frr/zebra.conf; ` +
	`/usr/lib/frr/zebra -d -P0 -f /run/frr/zebra.conf; exec /usr/lib/frr/ospfd -P0 -f /run/frr/ospfd.conf`

// Daemon is a scenario's `routing` key for one of them, on wlan0 with IPv4.
func Daemon(t testing.TB, name string) string {
	t.Helper()
	configured := func(command, config, rest string) string {
		return fmt.Sprintf("routing: {protocol: external, command: %s, config_text: %q, %s}\n", command, config, rest)
	}
	switch name {
	case "babeld":
		NeedTools(t, "babeld")
		return "routing: {protocol: external, command: [babeld, -S, state, -w, wlan0], port: 6696}\n"
	case "bird":
		NeedTools(t, "bird")
		return configured(`[bird, -f, -c, "{{config}}", -s, bird.ctl]`, birdBabel, "port: 6696")
	case "frr":
		NeedTools(t, "/usr/lib/frr/ospfd")
		return configured(fmt.Sprintf(`[sh, -ec, %q, "{{config}}"]`, frrStart), frrOSPF, "ip_protocol: 89")
	}
	program := filepath.Join(t.TempDir(), "hopper")
	Go(t, Root(t), "build", "-o", program, "./internal/testkit/hopper")
	return fmt.Sprintf("routing: {protocol: external, command: [%q], port: 5200}\n", program)
}
