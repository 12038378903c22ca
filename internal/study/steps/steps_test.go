package steps_test

import (
	"errors"
	"strings"
	"testing"

	"testbed/internal/study/steps"
	"testbed/internal/testkit/labtest"
	"testbed/routing/builtin"
	"testbed/sim"
	"testbed/topo"
)

const chain = "duration: 5s\nnodes: 3\nplacement: chain\ntraffic: [{from: n0, to: n2, start: 1s, count: 2}]\n"

func serve(t *testing.T, protocol string, requests ...string) (replies []string, summary *sim.Summary, err error) {
	t.Helper()
	scenario, err := topo.Parse("test.yaml", chain, append(builtin.Protocols(), sim.Agent()), "routing.protocol="+protocol)
	labtest.Must(t, err)
	run, err := sim.Start(t.Context(), scenario, sim.Options{})
	labtest.Must(t, err)
	var out strings.Builder
	summary, err = steps.Serve(t.Context(), run, scenario, strings.NewReader(strings.Join(requests, "\n")), &out)
	return strings.Split(strings.TrimSuffix(out.String(), "\n"), "\n"), summary, err
}

// expectLines takes "…" for any text.
func expectLines(t *testing.T, got []string, want ...string) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%d lines:\n%s", len(got), strings.Join(got, "\n"))
	}
	for i, rest := range got {
		for part := range strings.SplitSeq(want[i], "…") {
			var found bool
			if _, rest, found = strings.Cut(rest, part); !found {
				t.Errorf("line %d lacks %s:\n%s", i+1, part, got[i])
				break
			}
		}
	}
}

// Agents rely on these lines: within a version, a field may only be added.
func TestPickingNextHops(t *testing.T) {
	replies, _, err := serve(t, "agent", `{"do": "run", "until_s": 1.1, "version": 1}`, `{"do": "forward", "to": 1}`,
		`{"do": "forward", "to": 2}`, `{"do": "run"}`, `{"do": "observe"}`, `{"do": "drop"}`)
	labtest.Must(t, err)
	expectLines(t, replies,
		`{"type":"start","version":1,"protocol":"agent","seed":1,"duration_s":5,"names":["n0","n1","n2"],"tunable":[{},{},{}]}`,
		`{"type":"decision","id":0,"time_s":1,"node":0,"source":0,"destination":2,"previous":null,"hops":0,"age_s":0,"bytes":540,`+
			`"queue":0,"neighbours":[1],"queues":[0],"outcomes":[]}`,
		`{"type":"decision","id":1,"time_s":1.003216,"node":1,…"previous":0,"hops":1,"age_s":0.003216,…`+
			`"outcomes":[{"id":0,"node":0,"to":1,"destination":2,"took_s":0.003216,"fate":"relayed","reason":""}]}`,
		`{"type":"state","state":{"time_s":1.1,"sent":1,"delivered":1,"delay_sum_s":0.006432,"control_packets":0,"control_bytes":0,"nodes":[…`+
			`{"on":true,"queue":0,"queue_size":50,"neighbours":[0,2],"x_m":200,"y_m":0,"z_m":0,"speed_m_s":0,"charge":1,"energy_j":0.04…`+
			`"data_sent":0,"data_forwarded":1,"data_delivered":0,"data_dropped":0}…"fate":"delivered"`,
		`{"type":"decision","id":2,"time_s":1.25,`,
		`{"type":"state","state":{"time_s":1.25,"sent":2,…"outcomes":[]}`,
		`{"type":"end","state":{"time_s":5,…"to":null,…"fate":"lost","reason":"dropped_by_agent"}],"summary":{…"complete":true,"sent":2,"delivered":1`,
	)
}

func TestTuning(t *testing.T) {
	replies, _, err := serve(t, "aodv", `{"do": "set", "settings": {"expanding_ring": false, "rreq_retries": 3, "jitter": "1ms"}, "nodes": [0]}`,
		`{"do": "run", "until_s": 2}`, `{"do": "stop"}`, `whatever follows the end`)
	labtest.Must(t, err)
	expectLines(t, replies, `"tunable":[{…"expanding_ring":"true"`, `{"type":"done"}`, `"time_s":2,"sent":2,"delivered":2`,
		`{"type":"end"…"complete":false…"rreq_sent":2,…changes in tuning.csv: 3`)
}

func TestNonsenseEndsTheRunWithItsReason(t *testing.T) {
	for line, want := range map[string]string{
		" ":                                       "expected one JSON object",
		`run`:                                     "expected one JSON object",
		`[1]`:                                     "expected one JSON object",
		`{"do": "run"} {"do": "run"}`:             "expected one JSON object",
		`{"do": "run", "until_s": NaN}`:           "expected one JSON object",
		`{}`:                                      `it needs "do"`,
		`{"do": "forwards"}`:                      "forward",
		`{"do": "run", "until": 1}`:               `unknown field "until"`,
		`{"do": "run", "until_s": 0.5}`:           "it is 1 s already",
		`{"do": "run", "until_s": "2s"}`:          "until_s cannot be a JSON string",
		`{"do": "fly", "version": 2, "high": 1}`:  "the agent speaks version 2",
		`{"do": "drop", "to": 1}`:                 `"to" goes with forward`,
		`{"do": "forward"}`:                       `forward needs "to"`,
		`{"do": "forward", "to": 1.5}`:            "to cannot be a JSON number 1.5",
		`{"do": "forward", "to": 3}`:              "there is no node 3",
		`{"do": "set"}`:                           `set needs "settings"`,
		`{"do": "set", "settings": {"a": null}}`:  "and not null",
		`{"do": "set", "settings": {"a": 1}}`:     "has no setting that can change",
		strings.Repeat(" ", 1<<20) + `{"do": ""}`: "longer than 1048576 bytes",

		`{"do": "set", "settings": {"a": 1}, "nodes": [null]}`: `"nodes" lists`,
	} {
		replies, summary, err := serve(t, "agent", `{"do": "run"}`, line, `{"do": "stop"}`)
		if nonsense, is := errors.AsType[steps.Nonsense](err); !is || nonsense.Line != 2 || !strings.Contains(err.Error(), want) || summary.Complete {
			t.Errorf("%.60s: %v", line, err)
		}
		expectLines(t, replies, "start", "decision", `{"type":"error","message":"line 2 from the agent: `)
	}
}

func TestAnAgentThatGoesAwayIsAnError(t *testing.T) {
	replies, summary, err := serve(t, "aodv", `{"do": "run", "until_s": 2}`)
	if err == nil || summary.Complete || !strings.Contains(strings.Join(summary.Warnings, ""), "the agent went away") {
		t.Errorf("%v, and %+v", err, summary)
	}
	expectLines(t, replies, "start", "state", `{"type":"error","message":"the agent went away at 2.000000 s`)
}

func FuzzRequests(f *testing.F) {
	f.Add(true, `{"do": "run", "until_s": 1.1}`+"\n"+`{"do": "forward", "to": 1}`+"\n"+`{"do": "drop"}`)
	f.Add(false, `{"do": "set", "settings": {"ttl_start": 3, "jitter": "1ms"}, "nodes": [0]}`+"\n"+`{"do": "run"}`)
	f.Fuzz(func(t *testing.T, byAgent bool, requests string) {
		replies, _, err := serve(t, map[bool]string{true: "agent", false: "aodv"}[byAgent], requests)
		last := map[bool]string{true: `{"type":"end"`, false: `{"type":"error"`}[err == nil]
		if !strings.HasPrefix(replies[len(replies)-1], last) || err != nil && strings.Contains(err.Error(), "panicked") {
			t.Errorf("%v, after %s", err, replies[len(replies)-1])
		}
	})
}
