package bench

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
)

// megabytes is the proportional set size of a lab's processes.
func megabytes(b *testing.B, lab *labtest.Lab) (total float64) {
	b.Helper()
	for _, pid := range append(routersOf(lab), lab.PID) {
		total += megabytesOf(b, pid)
	}
	return total
}

// megabytesOf counts a process's children too: a keeper's are its daemon.
func megabytesOf(b *testing.B, pid int) float64 {
	b.Helper()
	total := labtest.NumberAfter(b, labtest.ReadFile(b, fmt.Sprintf("/proc/%d/smaps_rollup", pid)), "Pss:") * 1024 / 1e6
	if command := labtest.ReadFile(b, fmt.Sprintf("/proc/%d/cmdline", pid)); !strings.HasPrefix(command, "testbed-node") {
		return total
	}
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", pid))
	for _, list := range lists {
		for child := range strings.FieldsSeq(labtest.ReadFile(b, list)) {
			total += megabytesOf(b, int(labtest.NumberAfter(b, "id "+child, "id")))
		}
	}
	return total
}

// BenchmarkVirtual runs labs of 802.11g with ten flows and default timers. The sides give each node about ten neighbours.
func BenchmarkVirtual(b *testing.B) {
	const walking, still = "{model: random-waypoint, speed: [1, 5]}", "{model: static}"
	for _, c := range []struct {
		router, mobility     string
		nodes, side, seconds int
	}{{"babeld", walking, 25, 690, 600}, {"aodv", walking, 25, 690, 600}, {"babeld", walking, 100, 1600, 300}, {"babeld", still, 500, 3000, 120}} {
		b.Run(fmt.Sprint(c.router, "/", c.nodes), func(b *testing.B) {
			labtest.Begin(b)
			scenario := fmt.Sprintf("clock: virtual\nduration: %ds\nnodes: %d\narea: {width: %d, height: %[3]d}\nmobility: %s\nradio: {mac: 802.11g}\n"+
				"traffic: [{pairs: 10, start: 10s}]\n", c.seconds, c.nodes, c.side, c.mobility)
			if c.router != "aodv" {
				scenario += labtest.Daemon(b, c.router)
			}
			for b.Loop() {
				settle()
				measureVirtual(b, labtest.Up(b, scenario), float64(c.seconds))
			}
		})
	}
}

func measureVirtual(b *testing.B, lab *labtest.Lab, seconds float64) {
	b.Helper()
	for labtest.NumberAfter(b, lab.Get("/metrics"), "testbed_lab_elapsed_seconds") < 0.8*seconds {
		time.Sleep(500 * time.Millisecond)
	}
	memory := megabytes(b, lab)
	for exec.Command(labtest.Program(b, "testbed"), "status", lab.Name).Run() == nil {
		time.Sleep(500 * time.Millisecond)
	}
	s, series := labtest.ReadSummary(b, lab.Out), labtest.ReadTable(b, lab.Out+"/timeseries.csv")
	var links, lateSent, lateDelivered float64
	for i, row := range series {
		if links += row.Number(b, "links"); i >= len(series)*3/4 {
			lateSent, lateDelivered = lateSent+row.Number(b, "sent"), lateDelivered+row.Number(b, "delivered")
		}
	}
	report(b, map[string]float64{
		"trusted": map[bool]float64{true: 1}[s.Realtime.Trusted], "x-faster": s.Realtime.Speed, "MB": memory, "control": float64(s.ControlPackets),
		"neighbours": links / float64(len(series)*len(lab.Nodes)), "delivery": *s.DeliveryRatio, "last-quarter": lateDelivered / lateSent,
	})
}

// BenchmarkClock runs moving labs with hellos on, for 30 s of their own time.
func BenchmarkClock(b *testing.B) {
	for _, c := range []struct {
		clock, protocol      string
		nodes, density, hogs int
	}{
		{"elastic", "aodv", 100, 100, 0}, {"elastic", "aodv", 100, 100, 6}, {"elastic", "aodv", nodes, nodes, 0}, {"elastic", "lunar", nodes, nodes, 0},
		{"elastic", "aodv", 1000, 100, 0}, {"real", "aodv", 100, 100, 0}, {"real", "aodv", nodes, nodes, 0},
	} {
		b.Run(fmt.Sprintf("%s/%s/%d/busy=%d", c.clock, c.protocol, c.nodes, c.hogs), func(b *testing.B) {
			labtest.Begin(b)
			labtest.Load(b, c.hogs)
			for b.Loop() {
				settle()
				lab := labtest.Up(b, simtest.Spread(c.nodes, c.density, 100), "--set", "clock="+c.clock, "--set", "routing={hello: always, protocol: "+c.protocol+"}")
				for labtest.NumberAfter(b, lab.Get("/metrics"), "testbed_lab_elapsed_seconds") < 30 {
					time.Sleep(500 * time.Millisecond)
				}
				memory, s := megabytes(b, lab), lab.Down()
				report(b, map[string]float64{
					"trusted": map[bool]float64{true: 1}[s.Realtime.Trusted], "x-wall": s.Realtime.Slowdown, "ms-late": 1e3 * s.Realtime.LagP99, "MB": memory,
					"delivery": *s.DeliveryRatio, "ms-median": 1e3 * *s.DelayP50, "requests": float64(s.RequestsSent),
				})
			}
		})
	}
}
