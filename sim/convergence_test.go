package sim_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/routing"
	"testbed/routing/builtin"
	"testbed/routing/none"
	"testbed/sim"
	"testbed/topo"
)

// A vector is distance-vector routing with no split horizon. Node k, from 0, speaks at k tenths past each second. A route
// ends 2.5 s after its next hop last gave it, unless the router is stubborn, and then it never changes.
type vector struct {
	routing.Protocol
	host     routing.Host
	stubborn bool
	ways     [8]way
}

type way struct {
	via    routing.Addr
	hops   byte
	expiry routing.Timer
}

const infinity, firstAddress = 16, routing.Addr(10<<24 + 1)

type vectorConfig struct {
	routing.Config
	stubborn bool
}

func (c vectorConfig) New(host routing.Host) routing.Protocol {
	return &vector{Protocol: c.Config.New(host), host: host, stubborn: c.stubborn}
}

func (v *vector) Start() {
	self := v.host.Node().Address - firstAddress
	for to := range v.ways {
		v.ways[to] = way{hops: infinity, expiry: v.host.NewTimer(func() { v.set(to, 0, infinity) })}
	}
	v.ways[self].hops = 0
	var speak routing.Timer
	speak = v.host.NewTimer(func() {
		var distances []byte
		for _, w := range v.ways {
			distances = append(distances, w.hops)
		}
		v.host.Send(routing.Message{To: routing.Broadcast, Payload: distances})
		speak.Set(v.host.Now() + time.Second)
	})
	speak.Set(time.Duration(self) * 100 * time.Millisecond)
}

func (v *vector) set(to int, via routing.Addr, hops byte) {
	w := &v.ways[to]
	if v.stubborn && w.hops < infinity {
		return
	}
	w.via, w.hops = via, min(hops, infinity)
	if w.hops == infinity {
		v.host.DeleteRoute(firstAddress + routing.Addr(to))
		return
	}
	v.host.SetRoute(firstAddress+routing.Addr(to), via)
	w.expiry.Set(v.host.Now() + 2500*time.Millisecond)
}

func (v *vector) Receive(m routing.Message) {
	for to, hops := range m.Payload {
		if hops+1 < v.ways[to].hops || v.ways[to].via == m.From {
			v.set(to, m.From, hops+1)
		}
	}
}

func (v *vector) NoRoute(packet routing.Packet) { v.host.Drop(packet, routing.NoRoute) }

func runWithVectors(t *testing.T, text string, overrides ...string) (s *sim.Summary, out string) {
	t.Helper()
	protocols := builtin.Protocols()
	for name, stubborn := range map[string]bool{"vector": false, "stubborn": true} {
		defaults := func() routing.Config { return vectorConfig{none.Definition().Defaults(), stubborn} }
		protocols = append(protocols, routing.Definition{Name: name, Port: 520, Proactive: true, Defaults: defaults})
	}
	scenario, err := topo.Parse("test.yaml", text, protocols, overrides...)
	labtest.Must(t, err)
	out = t.TempDir()
	s, err = sim.Run(t.Context(), scenario, sim.Options{Out: out, Routes: true})
	labtest.Must(t, err)
	return s, out
}

func expectRows(t *testing.T, path, want string) {
	t.Helper()
	if _, got, _ := strings.Cut(labtest.ReadFile(t, path), "\n"); got != want {
		t.Errorf("%s has:\n%s\nand not:\n%s", path, got, want)
	}
}

const countingToInfinity = `duration: 40s
placement: chain
nodes: [a, b, c]
radio: {rate: 0, delay: 1ms}
routing: {protocol: vector}
traffic: [{from: a, to: c, rate: 10, start: 2.05s}]
events: [{time: 10.5s, action: cut, link: [b, c]}, {time: 30.5s, action: restore, link: [b, c]}]
`

// a learns of c when b speaks for the second time, at 1.1 s. b's route to c ends at 12.701 s, and at 13.001 s it takes a's.
// Each second adds two hops, so a gets to 16 at 19.101 s. After the link is back, c speaks at 31.2 s and b at 32.1 s.
// The packets from 10.55 s are lost, and that of 32.15 s arrives.
func TestAProtocolThatCountsToInfinity(t *testing.T) {
	s, out := runWithVectors(t, countingToInfinity)
	expectRows(t, out+"/convergence.csv", "0,start,,,1.101,a,c\n10.5,cut,b,c,0,,\n30.5,restore,b,c,1.601,a,c\n")
	if got := fmt.Sprint(*s.Convergence, *s.Loop, *s.Outage); got != "1.601 6.1 21.6" || !strings.HasPrefix(s.FirstLoop, "at 13.001 s, packets for c") {
		t.Errorf("got %s in:\n%v", got, s)
	}
	var changes []string
	for _, row := range labtest.ReadTable(t, out+"/routes.csv") {
		if row["node"] == "b" && row["destination"] == "c" {
			changes = append(changes, row["time_s"]+" "+row["change"]+" "+row["next_hop"])
		}
	}
	if got := strings.Join(changes, ", "); got != "0.201 set c, 12.701 removed , 13.001 set a, 20.001 removed , 31.201 set c" {
		t.Errorf("b's routes to c: %s", got)
	}
}

func TestAWarmUpLeavesOutWhatWasOverByThen(t *testing.T) {
	for overrides, want := range map[string]string{
		"warmup=15s":              "1.601 4.101 17.1",
		"warmup=5s duration=20s":  "0 6.1 8.45", // only the cut counts, and the flow never recovers
		"warmup=5s events=[]":     "1.101 0 0",  // there is only the start
		"warmup=31s duration=50s": "1.601 0 1.1",
	} {
		s, _ := runWithVectors(t, countingToInfinity, strings.Fields(overrides)...)
		if got := fmt.Sprint(*s.Convergence, *s.Loop, *s.Outage); got != want {
			t.Errorf("%s: got %s, not %s", overrides, got, want)
		}
	}
}

func TestAProtocolThatNeverConverges(t *testing.T) {
	s, out := runWithVectors(t, countingToInfinity, "routing.protocol=stubborn", "placement=", "links=[[a, b], [b, c], [c, a]]",
		"events=[{time: 10.5s, action: cut, link: [b, c]}]", "expect=[{figure: convergence_s, most: 1h}, {figure: convergence_s, time: 0, most: 1}]")
	rows := labtest.ReadTable(t, out+"/convergence.csv")
	if s.Convergence != nil || *s.Converged || rows[0]["convergence_s"] != "0.201" || rows[1]["convergence_s"] != "" {
		t.Errorf("got %v in:\n%v", rows, s)
	}
	if e := s.Expectations; e[0].Outcome != "failed" || !strings.Contains(e[0].Seen, "still did not lead from b to c") || e[1].Outcome != "passed" {
		t.Errorf("got:\n%v", s)
	}
}

const diamond = `duration: 20s
links: [[a, b], [b, d], [a, c], [c, e], [e, d]]
traffic: [{from: a, to: d, rate: 10, start: 1.05s}]
events: [{time: 10s, action: cut, link: [b, d]}]
`

func TestOnDemandOnlyTheFlowsPairsCount(t *testing.T) {
	s, out := runWithVectors(t, diamond)
	rows := labtest.ReadTable(t, out+"/convergence.csv")
	if start, cut := rows[0].Number(t, "convergence_s"), rows[1].Number(t, "convergence_s"); start <= 0 || start > 0.45 || cut < 0.05 || cut > 0.5 {
		t.Errorf("got %v in:\n%v", rows, s)
	}
	if s, _ := runWithVectors(t, diamond, "traffic.0.stop=5s"); *s.Convergence > 0.45 {
		t.Errorf("a flow that had stopped was waited for:\n%v", s)
	}
	if s, _ := runWithVectors(t, diamond, "routing.protocol=none"); *s.Converged {
		t.Errorf("a flow's end passed for convergence:\n%v", s)
	}
	for _, override := range []string{"routing.protocol=dsr", "traffic=[]"} {
		if s, _ := runWithVectors(t, diamond, override); s.Converged != nil || s.Convergence != nil {
			t.Errorf("%s:\n%v", override, s)
		}
	}
}

func TestOnDemandEachFlowIsTimedFromItsOwnStart(t *testing.T) {
	for _, flows := range []string{
		"[{from: a, to: d, rate: 10, start: 15s}]",
		"[{from: a, to: d, rate: 10, start: 15s, count: 1}]", // which is over before its route is found
		"[{from: a, to: b, rate: 10, start: 1s}, {from: a, to: d, rate: 10, start: 15s}]",
	} {
		s, _ := runWithVectors(t, diamond, "events=[]", "warmup=12s", "traffic="+flows)
		if s.Convergence == nil || *s.Convergence <= 0 || *s.Convergence > 0.45 {
			t.Errorf("%s:\n%v", flows, s)
		}
	}
}

// b leaves a's range a while after it sets out, and the flow is lost until the way by c is found.
func TestTheRowOfASlowEventWaitsForItsEffect(t *testing.T) {
	s := simtest.Run(t, `duration: 60s
warmup: 20s
nodes: [{name: a, at: [0, 0]}, {name: b, at: [200, 0]}, {name: d, at: [400, 0]}, {name: c, at: [100, -200]}, {name: e, at: [300, -200]}]
routing: {protocol: olsr}
traffic: [{from: a, to: d, rate: 50, start: 20s}]
events: [{time: 30s, action: move, node: b, to: [200, 1000], speed: 100}]
`).Summary
	if s.Convergence == nil || *s.Outage == 0 || *s.Convergence < 1.4+*s.Outage {
		t.Errorf("%v", &s)
	}
}

func TestAPathNeedsItsLinks(t *testing.T) {
	for _, event := range []string{"action: cut, link: [b, c]", "action: off, node: c"} {
		s, _ := runWithVectors(t, countingToInfinity, "events=[{time: 10.5s, "+event+"}]",
			"expect=[{time: 10.4s, path: [a, b, c]}, {time: 10.5s, path: [a, b, c]}]")
		if e := s.Expectations; e[0].Outcome != "passed" || e[1].Outcome != "failed" || e[1].Seen != "a b, where it ends" {
			t.Errorf("%s:\n%v", event, s)
		}
	}
}

func TestNoProtocolIsToLeadThroughAPlainHost(t *testing.T) {
	s := simtest.Run(t, `duration: 30s
nodes: [z, a, {name: h, routing: {protocol: static}}, b]
placement: chain
routing: {protocol: olsr}
`).Summary
	if s.Convergence == nil || *s.Convergence == 0 {
		t.Errorf("%v", &s)
	}
}

func TestACountThatMayBeMisspeltDrawsAWarning(t *testing.T) {
	s, _ := runWithVectors(t, diamond, "expect=[{figure: control_by_type.rrq, most: 0}, {figure: control_by_type.rreq, least: 1}]")
	if len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "control_by_type.rrq was taken as 0") || !strings.Contains(s.Warnings[0], "rreq") {
		t.Errorf("got %q", s.Warnings)
	}
}

// The flow to the outside is lost until the default routes have moved, so the two figures must agree.
func TestAGatewayCountsInConvergence(t *testing.T) {
	const text = `duration: 90s
warmup: 30s
nodes: [{name: west, announces: [0.0.0.0/0]}, a, b, {name: east, announces: [0.0.0.0/0]}]
placement: chain
traffic: [{from: a, to: 172.16.0.1, rate: 50, start: 30s}]
events: [{time: 40s, action: off, node: west}]
expect: [{time: 39s, path: [a, west], to: 172.16.0.1}, {time: 90s, path: [a, b, east], to: 172.16.9.9}]
`
	for _, protocol := range []string{"babel", "olsr"} {
		s := simtest.Run(t, text, "routing.protocol="+protocol).Summary
		if late := *s.Outage - *s.Convergence; *s.Convergence < 0.02 || late < -0.03 || late > 0.03 || *s.ExpectationsFailed > 0 {
			t.Errorf("%v", &s)
		}
	}
}

func TestExpectationsSayWhatWasWantedAndSeen(t *testing.T) {
	s, out := runWithVectors(t, countingToInfinity+`expect:
  - {figure: delivery_ratio, least: 95%}
  - {figure: outage_s, flow: 0, most: 21600ms}
  - {figure: outage_s, most: 21.599999s}
  - {figure: loop_s, most: 0}
  - {figure: convergence_s, time: 30.5s, least: 1s, most: 1.5s}
  - {figure: data_forwarded, node: c, most: 0}
  - {figure: drops.queue_full, most: 0}
  - {figure: overhead_factor, least: 0}
  - {time: 5s, path: [a, b, c]}
  - {time: 12.701s, path: [a, b, c]}
  - {time: 14s, path: [a, b, c]}
`)
	var got []string
	for _, e := range s.Expectations {
		got = append(got, fmt.Sprintf("%s %s: %s; %s", e.Origin, e.Outcome, e.Wanted, e.Seen))
	}
	const want = `test.yaml:9 failed: delivery_ratio at least 0.95; 0.41622
test.yaml:10 passed: outage_s of flow 0 at most 21.6 s; 21.6 s: a to c lost every packet from 10.550 s
test.yaml:11 failed: outage_s at most 21.599999 s; 21.6 s: flow 0, a to c lost every packet from 10.550 s
test.yaml:12 failed: loop_s at most 0 s; 6.1 s: at 13.001 s, packets for c went round b a b
test.yaml:13 failed: convergence_s from 30.5s between 1 and 1.5 s; 1.601 s: after ` + "`restore b c`" + ` at 30.5 s, when the last pair was a to c
test.yaml:14 passed: data_forwarded of c at most 0; 0
test.yaml:15 passed: drops.queue_full at most 0; 0: nothing was counted under that name
test.yaml:16 failed: overhead_factor at least 0; no value
test.yaml:17 passed: the path a b c at 5s; a b c
test.yaml:18 failed: the path a b c at 12.701s; a b, where it ends
test.yaml:19 failed: the path a b c at 14s; a b a, which is a loop`
	if strings.Join(got, "\n") != want || *s.ExpectationsFailed != 7 {
		t.Errorf("got:\n%s", strings.Join(got, "\n"))
	}
	if report := labtest.ReadFile(t, out+"/junit.xml"); !strings.Contains(report, `<testsuites tests="12" failures="7" errors="0"`) {
		t.Errorf("the report is:\n%s", report)
	}
}
