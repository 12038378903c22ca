package e2e

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

func repeated(count int, format string) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

// zipBomb unzips to more than the largest trace.
func zipBomb(t *testing.T) string {
	t.Helper()
	var member bytes.Buffer
	zipper := gzip.NewWriter(&member)
	_, err := zipper.Write(bytes.Repeat([]byte("#\n"), 1<<19))
	labtest.Must(t, err)
	labtest.Must(t, zipper.Close())
	return strings.Repeat(member.String(), 1100)
}

// Each refusal must come within 10 s of processor time and 512 MiB of memory, or the kernel ends the command.
func TestWhatIsPastALimitIsRefusedCheaply(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	const traced, driven = "mobility: {trace: other}", "nodes: 3\ntraffic: [{file: other}]"
	const linked = "links: [{file: other}]"
	laughs := "a0: &a0 [x, x, x, x, x, x, x, x]\n"
	for i := range 30 {
		laughs += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 8))
	}
	var stairs string
	for i := range 2000 {
		stairs += strings.Repeat(" ", i) + "a:\n"
	}
	inFolderWith(t, "base.yaml", "nodes: 2\nduration: 1s")
	for _, c := range []struct{ verb, file, other, want string }{
		{"validate", "nodes: 10001", "", "the most is 10000"},
		{"validate", "nodes: 2000000000", "", "the most is 10000"},
		{"validate", strings.Repeat("#", 17<<20), "", "larger than the limit of 16 MiB"},
		{"validate", zipBomb(t), "", "larger than the limit of 16 MiB"},
		{"validate", traced, zipBomb(t), "larger than the limit of 1024 MiB"},
		{"validate", "mobility: {trace: /dev/zero}", "", "larger than the limit of 64 MiB"},
		{"validate", traced, repeated(500000, "$n(%d) set X_ 1\n"), "other:10001: there are more than 10000 nodes"},
		{"validate", traced, strings.Repeat("0 1 2\n", 1000000), "more than 10000 nodes"},
		{"validate", traced, "<fcd-export><timestep time='0'>" + repeated(500000, "<vehicle id='%d' x='0' y='0'/>"), "more than 10000 nodes"},
		{"validate", traced, "<fcd-export>" + strings.Repeat("<timestep time='0'>", 500000), "not understood here"},
		{"validate", traced, "$ns at 1 " + strings.Repeat("{", 5000000), "never closed"},
		{"validate", traced, "id,time,x,y\n" + repeated(500000, "%d,0,0,0\n"), "other:10002: there are more than 10000 nodes"},
		{"validate", traced, "x,y\n" + strings.Repeat("1,", 5000000), "cells"},
		{"validate", traced, strings.Repeat("0\n", 1000000), "more than 10000 nodes"},
		{"validate", traced, "<gpx>" + strings.Repeat("<wpt lat='0' lon='0'/>", 100000) + "</gpx>", "more than 10000 nodes"},
		{"validate", traced, "<gpx>" + strings.Repeat("<trk>", 1000000), "nested more than 32 deep"},
		{"validate", linked, zipBomb(t), "larger than the limit of 64 MiB"},
		{"validate", linked, `{"nodes": [` + repeated(500000, "%d,"), "more than 10000 nodes"},
		{"validate", linked, `{"links": [` + strings.Repeat(`{"source":1,"target":2},`, 200001), "more than 200000 links"},
		{"validate", linked, `{"label": ` + strings.Repeat("[", 5000000), "max depth"},
		{"validate", driven, repeated(500000, "set a%d [new Agent/UDP]\n"), "too many flows"},
		{"validate", driven, "from,to,start_s,stop_s,packets_per_s,payload_bytes\n" + strings.Repeat("0,1,0,1,1,8\n", 500000), "too many flows"},
		{"validate", "nodes: " + strings.Repeat("[", 100000), "", "nested more than 32 deep"},
		{"validate", stairs, "", "nested more than 32 deep"},
		{"validate", repeated(100000, "k%d: 1\n"), "", "more than 256 keys"},
		{"validate", "{" + repeated(100000, "k%d: 1, ") + "}", "", "more than 256 keys"},
		{"validate", "nodes: [" + strings.Repeat("1,", 7000000) + "]", "", "more than 2000000 lines, keys and values"},
		{"validate", laughs, "", "with aliases written out"},
		{"validate", "nodes: 2\ntraffic: [{pairs: 1, rate: 2e6}]", "", "the most is 1000000"},
		{"validate", "nodes: 99\nduration: 1h\ntraffic: [{pairs: 50, rate: 64000}]", "", "packets a second, not bits"},
		{"validate", "nodes: 2\narea: {width: 1}\nmobility: {model: random-walk, speed: 1e6}", "", "times a second"},
		{"sweep", "base: base.yaml\nseeds: 10\nvary:\n" + repeated(40, "  k%d: [1, 2, 3]\n"), "", "more than 1000000 runs"},
	} {
		labtest.Must(t, os.WriteFile("file.yaml", []byte(c.file), 0o644))
		labtest.Must(t, os.WriteFile("other", []byte(c.other), 0o644))
		command := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -t 10 && ulimit -d 524288 && exec "$@"`, "sh", labtest.Program(t, "testbed"), c.verb, "file.yaml")
		if said, _ := command.CombinedOutput(); command.ProcessState.ExitCode() != 2 || !strings.Contains(string(said), c.want) {
			t.Errorf("%.60q with %.40q: %v: %.300s; expected %q", c.file, c.other, command.ProcessState, said, c.want)
		}
	}
}
