package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/sim"
)

func smallDisk(t *testing.T, size string) (folder string) {
	t.Helper()
	labtest.NeedRoot(t)
	folder = t.TempDir()
	labtest.Must(t, unix.Mount("tmpfs", folder, "tmpfs", 0, "size="+size))
	t.Cleanup(func() { labtest.Must(t, unix.Unmount(folder, unix.MNT_DETACH)) })
	return folder
}

const manyPackets = "duration: 20s\nnodes: 2\nplacement: chain\ntraffic: [{from: 0, to: 1, rate: 1000, size: 20}]"

func TestADiskThatIsFullForAWhileLosesNothing(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	disk := smallDisk(t, "8m")
	options := sim.Options{Out: disk + "/out", Packets: true, Progress: func(now time.Duration) {
		switch now {
		case 3 * time.Second:
			if os.WriteFile(disk+"/filler", make([]byte, 8<<20), 0o600) == nil {
				t.Error("the disk is not full")
			}
		case 15 * time.Second:
			labtest.Must(t, os.Remove(disk+"/filler"))
		}
	}}
	summary, err := sim.Run(t.Context(), simtest.Load(t, manyPackets), options)
	labtest.Must(t, err)
	if rows := labtest.CheckPackets(t, options.Out); len(rows) != 19000 || !summary.Complete {
		t.Errorf("%d rows\n%v", len(rows), summary)
	}
}

func TestAFileThatLacksRowsIsNamedInTheSummary(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	for _, flag := range []string{"--packets", "--pcap"} {
		out := smallDisk(t, "512k") + "/out"
		file := map[string]string{"--packets": "packets.csv", "--pcap": "capture.pcapng"}[flag]
		fails(t, 1, filepath.Join(out, file)+": no space left on device", "sim", labtest.Scenario(t, manyPackets), "--out", out, flag)
		names := func(text string) bool { return strings.Contains(text, file) }
		if s := expectWholeFiles(t, out); s != nil && (s.Complete || !slices.ContainsFunc(s.WriteErrors, names)) {
			t.Errorf("%s: complete is %v, with %q", flag, s.Complete, s.WriteErrors)
		}
	}
}

func expectFullOutputFails(t *testing.T, program string, arguments ...string) {
	t.Helper()
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	labtest.Must(t, err)
	defer full.Close()
	var said strings.Builder
	command := exec.CommandContext(t.Context(), labtest.Program(t, program), arguments...)
	command.Stdout, command.Stderr = full, &said
	if err := command.Run(); err == nil || !strings.Contains(said.String(), "no space left on device") {
		t.Errorf("%s %v: %v: %s", program, arguments, err, &said)
	}
}

func TestEveryVerbReportsAFullOutput(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	inFolderWith(t, "base.yaml", "nodes: 2\nduration: 2s")
	labtest.Must(t, os.WriteFile("grid.yaml", []byte("base: base.yaml\nseeds: 1"), 0o644))
	for _, line := range []string{
		"--help", "--version", "help sim", "completion bash", "schema", "init new.yaml", "validate base.yaml",
		"validate base.yaml --resolved", "preview base.yaml", "preview base.yaml --json", "sim base.yaml --out run",
		"replay run --listen 127.0.0.1:0", "sweep grid.yaml --dry-run", "sweep grid.yaml --out grid", "report grid",
	} {
		expectFullOutputFails(t, "testbed", strings.Fields(line)...)
	}
	if !labtest.ReadSummary(t, "run").Complete {
		t.Error("the results were lost too")
	}
}
