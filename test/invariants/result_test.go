package invariants

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/pcapgo"

	"testbed/internal/run/scene"
	"testbed/internal/testkit/labtest"
	"testbed/routing/builtin"
	"testbed/sim"
	"testbed/topo"
)

// This file runs a scenario, and reads what it wrote as a user would.

type (
	row   = labtest.Row
	table []row
)

// A result is everything that the checks look at.
type result struct {
	scenario
	tables map[string]table  // by file; the summary and the replay's losses have one row
	files  map[string]string // the folder's bytes, by path
	again  map[string]string // those of a second run, from the folder's own scenario
	bare   string            // the summary of a third, which wrote no file
}

func simulate(t *testing.T, s scenario) *result {
	t.Helper()
	run := func(s *topo.Scenario, options sim.Options) string {
		summary, err := sim.Run(t.Context(), s, options)
		labtest.Must(t, err)
		text, err := json.Marshal(summary)
		labtest.Must(t, err)
		return string(text)
	}
	out, again := t.TempDir(), t.TempDir()
	parsed, err := topo.Parse("drawn.yaml", s.text, builtin.Protocols())
	labtest.Must(t, err)
	run(parsed, sim.Options{Out: out, Packets: true, Pcap: true, Routes: true})
	stored, err := topo.Load(filepath.Join(out, "scenario.yaml"), builtin.Protocols())
	labtest.Must(t, err)
	run(stored, sim.Options{Out: again, Packets: true, Pcap: true, Routes: true})

	r := &result{scenario: s, files: readFiles(t, out), again: readFiles(t, again), bare: run(parsed, sim.Options{})}
	recording, err := scene.Open(out)
	labtest.Must(t, err)
	shown := row{}
	for reason, count := range recording.Losses(0).Counts {
		shown[reason] = fmt.Sprint(count)
	}
	r.tables = map[string]table{
		"summary": {flatten(t, r.files["summary.json"])},
		"replay":  {shown},
		"capture": readCapture(t, r.files["capture.pcapng"]),
	}
	for _, name := range []string{"flows", "nodes", "packets", "timeseries", "delays", "events", "interfaces"} {
		r.tables[name] = labtest.ReadTable(t, filepath.Join(out, name+".csv"))
	}
	return r
}

func (r *result) summary() row { return r.tables["summary"][0] }

// readFiles leaves out the warnings, which name the lines of the file that was read.
func readFiles(t *testing.T, folder string) map[string]string {
	t.Helper()
	files := map[string]string{}
	labtest.Must(t, fs.WalkDir(os.DirFS(folder), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && path != "logs/warnings.log" {
			files[path] = labtest.ReadFile(t, filepath.Join(folder, path))
		}
		return err
	}))
	return files
}

// flatten makes a row of a JSON object, with columns such as "sent" and "drops.no_route".
func flatten(t *testing.T, text string) row {
	t.Helper()
	var fields map[string]json.RawMessage
	labtest.Must(t, json.Unmarshal([]byte(text), &fields))
	cells := row{}
	for name, value := range fields {
		if !bytes.HasPrefix(value, []byte("{")) {
			cells[name] = strings.TrimPrefix(string(value), "null")
			continue
		}
		for inner, cell := range flatten(t, string(value)) {
			cells[name+"."+inner] = cell
		}
	}
	return cells
}

// readCapture gives each frame's time, the node at which it was captured, and the node that sent it.
func readCapture(t *testing.T, file string) (frames table) {
	t.Helper()
	reader, err := pcapgo.NewNgReader(strings.NewReader(file), pcapgo.DefaultNgReaderOptions)
	labtest.Must(t, err)
	for {
		frame, info, err := reader.ZeroCopyReadPacketData()
		if errors.Is(err, io.EOF) {
			return frames
		}
		labtest.Must(t, err)
		described, err := reader.Interface(info.InterfaceIndex)
		labtest.Must(t, err)
		at, _, _ := strings.Cut(described.Name, "/")
		const endOfSource = 11 // a hardware address ends as the node's IP address does
		frames = append(frames, row{
			"time_s": strconv.FormatFloat(float64(info.Timestamp.UnixNano())/1e9, 'f', -1, 64),
			"at":     at,
			"from":   "n" + strconv.Itoa(int(frame[endOfSource])-1),
		})
	}
}

// number is NaN for a figure that is undefined, and infinite for a cell that holds no number.
func number(cell string) float64 {
	if cell == "" {
		return math.NaN()
	}
	value, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		return math.Inf(1)
	}
	return value
}

// index is a node's place in the list.
func index(name string) int { return int(number(strings.TrimPrefix(name, "n"))) }

func (t table) where(keep func(row) bool) (kept table) {
	for _, r := range t {
		if keep(r) {
			kept = append(kept, r)
		}
	}
	return kept
}

func (t table) with(column string) table { return t.where(func(r row) bool { return r[column] != "" }) }

func (t table) matching(column, cell string) table {
	return t.where(func(r row) bool { return r[column] == cell })
}

func (t table) count() float64 { return float64(len(t)) }

func (t table) sum(column string) (sum float64) {
	for _, r := range t {
		sum += number(r[column])
	}
	return sum
}

// ratio is undefined if the divisor is 0.
func ratio(dividend, divisor float64) float64 {
	if divisor == 0 {
		return math.NaN()
	}
	return dividend / divisor
}
