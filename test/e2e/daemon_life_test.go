package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/linux/rundir"
	"testbed/internal/testkit/labtest"
)

// logOfDaemon has its lines joined by commas.
func logOfDaemon(t *testing.T, out, node string) string {
	t.Helper()
	return strings.ReplaceAll(strings.TrimSpace(labtest.ReadFile(t, out+"/logs/router-"+node+".log")), "\n", ", ")
}

func TestADaemonIsSetUpSignalledAndRestarted(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	inFolderWith(t, "daemon.sh", `trap 'echo reload' HUP
echo "$Greeting {{id}} $(cat /proc/sys/net/ipv4/ip_default_ttl /run/made/note | xargs)"
until [ -e crash ]; do sleep 0.1; done; rm crash; exit 7`,
		"lab.yaml", `duration: 4s
values: {id: "{{index}}"}
nodes: [a, {name: b, values: {id: 42}}, {name: c, routing: {restart: never}}]
routing:
  protocol: external
  sysctls: {net.ipv4.ip_default_ttl: 9}
  env: {Greeting: "hello {{name}}"}
  setup: [[mkdir, /run/made], [sh, -c, "echo set >>/run/made/note"]]
  command: [sh, "{{config}}"]
  config: daemon.sh
  restart: on-failure
  restart_delay: 0.5s
events:
  - {time: 1s, action: signal, node: a, signal: HUP}
  - {time: 1s, action: run, node: b, command: [touch, crash]}
  - {time: 1s, action: signal, node: c, signal: STOP}
  - {time: 2s, action: signal, node: c, signal: CONT}
  - {time: 2.5s, action: signal, node: c, signal: KILL}
  - {time: 3s, action: signal, node: c, signal: HUP}`)
	for _, clock := range []string{"virtual", "real"} {
		s, out := labtest.Run(t, "up", "lab.yaml", "--set", "clock="+clock, "--listen", "127.0.0.1:0")
		r, warnings := s.Realtime, strings.Join(s.Warnings, "\n")
		if a, b := logOfDaemon(t, out, "a"), logOfDaemon(t, out, "b"); a != "hello a 0 9 set, reload" ||
			!strings.HasPrefix(b, "hello b 42 9 set, mkdir:") || !strings.HasSuffix(b, "as this is a restart, hello b 42 9 set set") {
			t.Errorf("%s: a said %q, and b %q", clock, a, b)
		}
		if r.Restarts != 1 || len(r.RoutersDied)+len(r.RoutersStalled)+len(r.AppsFailed)+len(r.OffClock) > 0 ||
			!strings.Contains(warnings, "(exit status 7), and is restarted") || !strings.Contains(warnings, "c got no HUP at 3 s") {
			t.Errorf("got:\n%v", s)
		}
		if events := labtest.ReadTable(t, out+"/events.csv"); events[0]["detail"] != "HUP" || events[1]["detail"] != "[touch, crash]" {
			t.Errorf("the events are %v", events)
		}
	}
}

func TestARestartComesAtItsTimeAndNotForEver(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.Begin(t)
	const text = "clock: virtual\nduration: 1000s\nnodes: [a]\n" +
		`routing: {protocol: external, command: [sh, -c, "date +%s.%N; sleep 2"], restart: always, restart_delay: 3s}`
	s, out := labtest.Run(t, "up", labtest.Scenario(t, text), "--listen", "127.0.0.1:0")
	starts := strings.Split(logOfDaemon(t, out, "a"), ", ")
	at := func(i int) float64 { return labtest.NumberAfter(t, "at "+starts[i], "at") }
	if len(starts) != 101 || s.Realtime.Restarts != 100 || fmt.Sprintf("%.1f", at(100)-at(1)) != "495.0" {
		t.Errorf("it started at %v in:\n%v", starts, s)
	}
	expectProblem(t, s, "the router died on a")
}

// A signal that asks for no end does not excuse one.
func TestACrashOnASignalIsADeath(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	lab := labtest.Up(t, "clock: virtual\nnodes: [a]\nrouting: {protocol: external, command: [sleep, 999]}", "--listen", "127.0.0.1:0")
	steer(t, "signal a USR1")
	labtest.Eventually(t, "its end", func() bool { return !lab.Now().Nodes[0].RouterUp })
	expectProblem(t, lab.Down(), "the router died on a", "SIGUSR1")
}

func TestABadConfigIsReportedByTheUsersOwnName(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "bird", "babeld")
	const start = "\nrouter id {{address}};\n# {{wire}}\n# {{wire}}\nprotocol device {}\n" // the nodes have no wires
	inFolderWith(t, "a.conf", start, "b.conf", start+"nonsense;", "babel.conf", "\n# {{wire}}\nnonsense",
		"lab.yaml", "duration: 2s\nnodes: [a, b]\n"+`routing: {protocol: external, command: [bird, -f, -c, "{{config}}", -s, ctl], config: "{{name}}.conf"}`)
	const up = "up lab.yaml --listen 127.0.0.1:0 --strict"
	exits(t, 1, up, "b.conf:6:")
	exits(t, 1, up+` --set routing.command=[babeld,-c,"{{config}}"] --set routing.config=babel.conf`, "babel.conf", "line 3")
	exits(t, 1, up+" --set routing.setup=[[ls,nothing]] --set routing.config=a.conf", "setup `ls nothing`: exit status 2")
	exits(t, 1, up+" --set routing.sysctls.net.nothing=1 --set routing.config=a.conf", "net/nothing")
}

func TestADaemonsSettingsAreSwept(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "babeld")
	const config = "state-file {{dir}}/state\ninterface wlan0 type wireless hello-interval {{hello}}\n"
	inFolderWith(t, "a.conf", config, "b.conf", config, "c.conf", config,
		"topo.yaml", trio+"clock: virtual\nduration: 60s\n"+`routing: {protocol: external, command: [babeld, -c, "{{config}}"], config: "{{name}}.conf"}`,
		"hello.yaml", "base: topo.yaml\nmode: up\nvary: {values.hello: [0.5, 4]}")
	exits(t, 0, "sweep hello.yaml --out swept", "faster than real time")
	runs := sweptRuns(t, "swept")
	if quick, slow := runs[0].Summary, runs[1].Summary; quick.ControlPackets < 4*slow.ControlPackets || *quick.Convergence > *slow.Convergence {
		t.Errorf("got:\n%v\nand:\n%v", quick, slow)
	}
	if page := labtest.ReadFile(t, "swept/report.html"); !strings.Contains(page, "Convergence time") {
		t.Error("the report has no figure of convergence")
	}
	labtest.Must(t, os.WriteFile("b.conf", []byte(config+"# changed"), 0o644))
	exits(t, 2, "sweep hello.yaml --out swept", "a config")
}

func TestADaemonsOwnMetricsReachPrometheus(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "prometheus", "busybox")
	lab := labtest.Up(t, `clock: virtual
nodes: [a, b, {name: c, routing: {protocol: static}}]
routing:
  protocol: external
  setup: [[sh, -c, "echo my_index {{index}} >stats"]]
  command: [busybox, httpd, -f, -p, "127.0.0.1:9100"]
  metrics_port: 9100
  metrics_path: /stats`, "--listen", "127.0.0.1:0")
	server := startPrometheus(t, lab)
	for query, series := range map[string]int{`my_index{lab="test"}`: 2, `my_index{node="b"} == 1`: 1, `up == 1`: 6} {
		labtest.Eventually(t, query, func() bool { return server.count(t, query) == series })
	}
	if s := lab.Down(); !s.Realtime.Trusted || s.DataBytes > 0 {
		t.Errorf("got:\n%v", s)
	}
}

// writeRoot makes a root file system with some of the host's programs, and the libraries that they need.
func writeRoot(t *testing.T, root, version string, programs ...string) {
	t.Helper()
	const script = `set -e; mkdir -p "$0/bin" "$0/etc" "$0/var"; cd "$0"; ln -s /run var/run; echo "$1" >etc/version; shift
for name; do path=$(command -v "$name"); cp "$path" bin; for lib in $(ldd "$path" 2>/dev/null | grep -o '/[^ ]*'); do cp --parents "$lib" .; done; done
for name in sh cat ls sleep; do ln -s /bin/busybox bin/$name; done`
	labtest.Output(t, "sh", append([]string{"-c", script, root, version, "busybox"}, programs...)...)
}

func TestTwoImagesMeetInALab(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "busybox", "babeld", "skopeo")
	inFolderWith(t, "notes.tar", "no archive", "lab.yaml", `clock: virtual
duration: 40s
image: new.tar
placement: chain
nodes: [a, b, {name: c, image: "old:1,x"}, {name: d, image: new.oci}, {name: e, image: none}]
routing: {protocol: external, setup: [[sh, -c, "(cat /etc/version || echo host) >>seen"]], command: [babeld, -S, state, -w, -h, 1, wlan0]}
traffic: [{from: a, to: e, start: 20s}]
events:
  - {time: 1s, action: run, node: a, command: [sh, -c, "echo mine >/etc/version; echo kept >note"]}
  - {time: 2s, action: off, node: a}
  - {time: 3s, action: on, node: a}
expect:
  - {figure: delivery_ratio, least: 1}
  - {time: 30s, node: b, command: [sh, -c, '[ "$(cat /etc/version) $MADE_BY" = "new docker" ] && [ ! -e /etc/passwd ] && busybox ping -c 1 e']}`)
	writeRoot(t, "old:1,x", "old", "babeld")
	writeRoot(t, "new", "new", "babeld")
	labtest.Output(t, "sh", "-ec", `tar -C new -cf layer.tar .
echo '{"os":"linux","config":{"Env":["MADE_BY=docker"]},"rootfs":{"type":"layers","diff_ids":["sha256:'$(sha256sum <layer.tar | cut -c-64)'"]}}' >config.json
echo '[{"Config":"config.json","Layers":["layer.tar"]}]' >manifest.json
tar -cf made.tar manifest.json config.json layer.tar
skopeo --insecure-policy copy docker-archive:made.tar docker-archive:new.tar:lab/new:1
skopeo --insecure-policy copy docker-archive:made.tar oci-archive:new.oci`)
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	_, out := labtest.Run(t, "up", "lab.yaml", "--listen", "127.0.0.1:0")
	if left, _ := filepath.Glob(scratch + "/testbed-*"); len(left) > 0 || strings.Contains(labtest.ReadFile(t, "/proc/mounts"), scratch) {
		t.Errorf("it left %v, or a mount", left)
	}
	for node, want := range map[string]string{"a": "new, mine", "b": "new", "c": "old", "d": "new", "e": "host"} {
		if said := labtest.ReadFile(t, out+"/nodes/"+node+"/seen"); strings.Join(strings.Fields(said), ", ") != want {
			t.Errorf("%s said %q, and not %q", node, said, want)
		}
	}
	if kept, _ := filepath.Glob(out + "/nodes/*"); len(kept) != 5 || labtest.ReadFile(t, out+"/nodes/a/note") != "kept\n" {
		t.Errorf("the result has %v", kept)
	}
	exits(t, 2, "up lab.yaml --set image=notes.tar --out none", "notes.tar: it is not a tar archive")
	exits(t, 1, "up lab.yaml --set routing.command=[bird] --out none", "the node's image does not have it")
	if _, err := os.Stat("none"); err == nil {
		t.Error("a lab that was refused left its folder")
	}

	lab := labtest.Up(t, fmt.Sprintf("nodes: [a, b]\nimage: %q", filepath.Join(os.Getenv("PWD"), "new")), "--listen", "127.0.0.1:0")
	lab.Exec("a", "sh", "-c", "echo mine >/etc/version")
	if got := lab.Exec("a", "cat", "/etc/version") + lab.Exec("b", "cat", "/etc/version") + labtest.ReadFile(t, "new/etc/version"); got != "mine\nnew\nnew\n" {
		t.Errorf("got %q", got)
	}
}

func TestAnImageOnAVirtualClockWithoutRoot(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "busybox", "babeld")
	u := newUser(t)
	t.Setenv(rundir.Variable, filepath.Join(u.home, "run"))
	if said, _ := u.command("doctor").Output(); strings.Contains(string(said), "FAIL  user namespace") {
		t.Skipf("this host gives users no namespaces:\n%s", said)
	}
	root := t.TempDir()
	writeRoot(t, root, "new", "babeld")
	labtest.Output(t, "tar", "-C", root, "-czf", filepath.Join(u.home, "root.tar.gz"), ".")
	u.write("lab.yaml", trio+`clock: virtual
duration: 60s
image: root.tar.gz
routing: {protocol: external, command: [babeld, -S, /etc/state, -w, wlan0]}
expect:
  - {figure: convergence_s, most: 50s}
  - {time: 55s, node: a, command: [sh, -c, "busybox rm -r /etc/version && busybox ping -c 1 c"]}`)
	u.expect(0, "test lab.yaml --out out", "1 passed")
	u.expectOwn("out")
}
