package e2e

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"testbed/internal/lab/janitor"
	"testbed/internal/linux/fabric"
	"testbed/internal/model/mesh"
	"testbed/internal/testkit/labtest"
)

// Each node claims the four cores that a lab asks for. The timers are short, so that a task starts at once.
const slurmConfig = `ClusterName=test
SlurmctldHost=%[2]s(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=%[1]s/munge.sock
StateSaveLocation=%[1]s
SlurmdSpoolDir=%[1]s/spool-%%n
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/slurmd-%%n.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core,CR_LLN
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
MaxArraySize=3
NodeName=one NodeHostname=one NodeAddr=127.0.0.1 Port=6821 CPUs=4 RealMemory=4096
NodeName=two NodeHostname=two NodeAddr=127.0.0.1 Port=6822 CPUs=4 RealMemory=4096
PartitionName=main Nodes=ALL Default=YES
PartitionName=short Nodes=ALL
PartitionName=closed Nodes=ALL State=DOWN
`

// A cluster is a real Slurm, with a network namespace, a configuration and a key of its own.
type cluster struct {
	network *fabric.Namespace
	nodes   map[string]*started
}

func startCluster(t *testing.T) cluster {
	t.Helper()
	labtest.Begin(t)
	labtest.NeedTools(t, "slurmctld", "slurmd", "sbatch", "munged", "mungekey")
	dir, err := os.MkdirTemp("", "slurm") // short, for the sockets' sake
	labtest.Must(t, err)
	network, err := fabric.Build(t.Context(), mesh.NewFlat(1), false) // Slurm resolves no address on a host that has only loopback
	labtest.Must(t, err)
	t.Cleanup(network.Close)
	keeper, err := janitor.Start("slurm", dir)
	labtest.Must(t, err)
	labtest.Must(t, keeper.Hold([]int{network.Nodes[0].FD()}))
	t.Cleanup(keeper.Sweep)
	host, err := os.Hostname()
	labtest.Must(t, err)
	host, _, _ = strings.Cut(host, ".")
	in := func(name string) string { return filepath.Join(dir, name) }
	labtest.Must(t, os.Chmod(dir, 0o755))
	labtest.Must(t, os.WriteFile(in("slurm.conf"), fmt.Appendf(nil, slurmConfig, dir, host), 0o644))
	t.Setenv("SLURM_CONF", in("slurm.conf"))

	c := cluster{network: network.Nodes[0].Namespace}
	c.run(t, "mungekey", "--create", "--keyfile", in("munge.key"))
	c.run(t, "munged", "--key-file", in("munge.key"), "--socket", in("munge.sock"), "--pid-file", in("munge.pid"),
		"--log-file", in("munge.log"), "--seed-file", in("munge.seed"))
	daemons := []*started{c.start(t, "slurmctld", "-D"), c.start(t, "slurmd", "-D", "-N", "one"), c.start(t, "slurmd", "-D", "-N", "two")}
	c.nodes = map[string]*started{"one": daemons[1], "two": daemons[2]}
	t.Cleanup(func() {
		for _, daemon := range daemons {
			_ = daemon.Process.Kill() // it may have failed
			if _, said := daemon.end(); t.Failed() {
				t.Log(daemon.Args, said[max(0, len(said)-2000):])
			}
		}
	})
	labtest.Eventually(t, "both nodes", func() bool {
		_, said := c.start(t, "sinfo", "--noheader", "--partition=main", "--format=%D %T").end()
		return said == "2 idle\n"
	})
	return c
}

type started struct {
	*exec.Cmd
	log string
}

func (c cluster) start(t *testing.T, program string, arguments ...string) *started {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	labtest.Must(t, err)
	defer log.Close()
	s := &started{exec.CommandContext(t.Context(), program, arguments...), log.Name()}
	s.Stdout, s.Stderr = log, log
	labtest.Must(t, c.network.Do(s.Start))
	return s
}

func (s *started) said() string {
	content, _ := os.ReadFile(s.log) // nothing read matches nothing
	return string(content)
}

func (s *started) end() (status int, said string) {
	_ = s.Wait() // the status tells
	return s.ProcessState.ExitCode(), s.said()
}

func (s *started) expect(t *testing.T, status int, messages ...string) string {
	t.Helper()
	got, said := s.end()
	if got != status || slices.ContainsFunc(messages, func(m string) bool { return !strings.Contains(said, m) }) {
		t.Fatalf("%q: exit status %d; expected %d and %q in:\n%s", s.Args, got, status, messages, said)
	}
	return said
}

func (c cluster) run(t *testing.T, program string, arguments ...string) string {
	t.Helper()
	return c.start(t, program, arguments...).expect(t, 0)
}

func (c cluster) queued(t *testing.T) int {
	t.Helper()
	return strings.Count(c.run(t, "squeue", "--noheader", "--array"), "\n")
}

// parentOf is 0 for a process that has ended.
func parentOf(process int) (parent int) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", process))
	_, rest, _ := bytes.Cut(status, []byte("PPid:"))
	_, _ = fmt.Sscan(string(rest), &parent)
	return parent
}

// freezeRun stops a run of a sweep while its attempt is half written. It returns the task's process and the run's.
func freezeRun(t *testing.T, out string) (worker, run int) {
	t.Helper()
	labtest.Eventually(t, "a run to be under way", func() bool {
		processes, _ := filepath.Glob("/proc/[0-9]*") // the pattern is well formed
		for _, process := range processes {
			line, _ := os.ReadFile(process + "/cmdline") // it may have ended
			words := strings.Split(string(line), "\x00")
			at := slices.Index(words, "--out") + 1
			if !strings.HasPrefix(words[at], out+"/runs/") {
				continue
			}
			run, _ = strconv.Atoi(filepath.Base(process))
			_ = syscall.Kill(run, syscall.SIGSTOP) // it may have ended
			files, _ := os.ReadDir(words[at])
			if worker = parentOf(run); worker > 1 && len(files) > 0 &&
				!slices.ContainsFunc(files, func(f os.DirEntry) bool { return strings.HasSuffix(f.Name(), ".json") }) {
				return true
			}
			_ = syscall.Kill(run, syscall.SIGCONT)
		}
		return false
	})
	return worker, run
}

func experimentOf(t *testing.T, base, text string) string {
	t.Helper()
	return labtest.Scenario(t, "base: "+labtest.Scenario(t, base)+"\n"+text)
}

func readRuns(t *testing.T, out string) string {
	t.Helper()
	return labtest.ReadFile(t, filepath.Join(out, "runs.csv"))
}

func expectTidy(t *testing.T, out string) {
	t.Helper()
	if left := labtest.Output(t, "find", out, "-name", "slurm-*", "-o", "-name", "*.attempt-*"); left != "" {
		t.Errorf("left behind:\n%s", left)
	}
}

// A run takes over half a second, so that a test that is kept off the cores for a while still catches one under way.
const clusterBase = "nodes: 30\nduration: 600s\nmobility: {model: random-waypoint}\nradio: {mac: 802.11b}\ntraffic: [{pairs: 8}]\n"

func TestSweepOnSlurm(t *testing.T) {
	if labtest.RunBeside(t, labtest.Lasts) {
		return
	}
	testbed := labtest.Program(t, "testbed")
	c := startCluster(t)
	grid, single := experimentOf(t, clusterBase, "seeds: 4\nvary: {routing.protocol: [aodv, dsr]}"), experimentOf(t, clusterBase, "seeds: 1")
	sweep := func(t *testing.T, experiment, out string, flags ...string) *started {
		return c.start(t, testbed, append([]string{"sweep", experiment, "--out", out, "--on", "slurm"}, flags...)...)
	}
	local := filepath.Join(t.TempDir(), "local")
	labtest.Output(t, testbed, "sweep", grid, "--out", local)
	sameAsLocal := func(t *testing.T, out string) {
		t.Helper()
		if got, want := readRuns(t, out), readRuns(t, local); got != want {
			t.Errorf("the cluster gave\n%s\nand this machine\n%s", got, want)
		}
		expectTidy(t, out)
	}

	t.Run("a worker is killed", func(t *testing.T) {
		out := filepath.Join(t.TempDir(), `it's a "$HOME" %j\n; true`)
		submitter := sweep(t, grid, out, "--runs-per-task", "2", "--jobs", "2", "--sbatch", "time=7", "--sbatch=--comment=two words")
		worker, _ := freezeRun(t, out)
		if job := c.run(t, "scontrol", "show", "job"); !strings.Contains(job, "ArrayTaskThrottle=2") || !strings.Contains(job, "TimeLimit=00:07:00") ||
			!strings.Contains(job, "Comment=two words") {
			t.Errorf("the options did not reach Slurm:\n%s", job)
		}
		labtest.Must(t, syscall.Kill(worker, syscall.SIGKILL))
		submitter.expect(t, 0, "of 3 task(s)", "a task ended early (FAILED)", ": 8 ok\n")
		sameAsLocal(t, out)
	})

	t.Run("Ctrl-C, then kill -9, then to the end", func(t *testing.T) {
		out := filepath.Join(t.TempDir(), "out")
		submitter := sweep(t, grid, out, "--runs-per-task", "3", "--jobs", "1")
		labtest.Eventually(t, "a result", func() bool {
			found, _ := filepath.Glob(out + "/runs/*/seed-?") // the pattern is well formed
			return len(found) > 0
		})
		labtest.Must(t, submitter.Process.Signal(syscall.SIGINT))
		if said := submitter.expect(t, 1, "interrupted", "pending"); c.queued(t) > 0 || strings.Contains(said, "failed") {
			t.Fatalf("%d tasks are left after:\n%s", c.queued(t), said)
		}
		expectTidy(t, out)

		submitter = sweep(t, grid, out, "--runs-per-task", "3")
		_, run := freezeRun(t, out)
		labtest.Must(t, submitter.Process.Kill())
		if _, said := submitter.end(); strings.Contains(said, "of which 0 are done") {
			t.Errorf("finished runs were lost:\n%s", said)
		}
		submitter = sweep(t, grid, out)
		labtest.Eventually(t, "the array to be found", func() bool { return strings.Contains(submitter.said(), "from an earlier sweep") })
		labtest.Must(t, syscall.Kill(run, syscall.SIGCONT))
		if said := submitter.expect(t, 0, ": 8 ok\n"); strings.Contains(said, "submitted") {
			t.Errorf("runs were submitted twice:\n%s", said)
		}
		sameAsLocal(t, out)
	})

	t.Run("a run kills every worker", func(t *testing.T) {
		out := filepath.Join(t.TempDir(), "out")
		submitter := sweep(t, single, out, "--set", "duration=1h")
		for try := range 3 {
			labtest.Eventually(t, "a submission", func() bool { return strings.Count(submitter.said(), "as job") > try })
			worker, _ := freezeRun(t, out)
			labtest.Must(t, syscall.Kill(worker, syscall.SIGKILL))
		}
		submitter.expect(t, 1, "1 failed", "ended early 3 times")
		expectTidy(t, out)
	})

	t.Run("the nodes have another build", func(t *testing.T) {
		program, out := filepath.Join(t.TempDir(), "test 'bed"), filepath.Join(t.TempDir(), "out")
		content, err := os.ReadFile(testbed)
		labtest.Must(t, err)
		labtest.Must(t, os.WriteFile(program, content, 0o755))
		labtest.Must(t, os.WriteFile(program+".new", append(content, 0), 0o755))
		submitter := c.start(t, program, "sweep", single, "--out", out, "--on", "slurm", "--sbatch", "partition=closed")
		labtest.Eventually(t, "the reason for the wait", func() bool { return strings.Contains(submitter.said(), "PartitionDown") })
		labtest.Must(t, os.Rename(program+".new", program))
		c.run(t, "scontrol", "update", "PartitionName=closed", "State=UP")
		submitter.expect(t, 1, "has another build", "0 ok, 1 pending")
	})

	t.Run("the manual's commands", func(t *testing.T) {
		t.Setenv("PATH", filepath.Dir(testbed)+":"+os.Getenv("PATH"))
		experiment := labtest.ReadFile(t, experimentOf(t, chain+"duration: 1s", "seeds: 1"))
		script := "set -e\n"
		for _, block := range fenced.FindAllStringSubmatch(doc(t, "tasks/cluster.md"), -1) {
			script += block[3]
		}
		t.Chdir(t.TempDir())
		labtest.Must(t, os.WriteFile("density.yaml", []byte(experiment), 0o644))
		c.start(t, "sh", "-c", script).expect(t, 0, "density: 1 ok\n", "ok    namespaces")
	})

	t.Run("sbatch refuses", func(t *testing.T) {
		out := filepath.Join(t.TempDir(), "out")
		sweep(t, single, out, "--sbatch", "partition=absent").expect(t, 1, "invalid partition")
		expectTidy(t, out)
	})

	// The limit is in an accounting database, which this cluster lacks. A script refuses in Slurm's words.
	t.Run("an account may queue only one task", func(t *testing.T) {
		dir, out := t.TempDir(), filepath.Join(t.TempDir(), "out")
		sbatch, err := exec.LookPath("sbatch")
		labtest.Must(t, err)
		labtest.Must(t, os.WriteFile(filepath.Join(dir, "sbatch"), fmt.Appendf(nil,
			"#!/bin/sh\ncase $* in *--array=0-0*) exec %s \"$@\"; esac\necho 'sbatch: error: AssocGrpSubmitJobsLimit' >&2; exit 1\n", sbatch), 0o755))
		t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
		sweep(t, experimentOf(t, chain+"duration: 1s", "seeds: 2"), out).expect(t, 0, ": 2 ok\n")
		expectTidy(t, out)
	})

	t.Run("every limit on submissions that this Slurm knows is on our list", func(t *testing.T) {
		sbatch, err := exec.LookPath("sbatch")
		labtest.Must(t, err)
		library := regexp.MustCompile(`/\S+/libslurm\S*\.so\S*`).FindString(labtest.Output(t, "ldd", sbatch))
		ours := labtest.ReadFile(t, filepath.Join(labtest.Root(t), "internal/study/slurm/submit.go"))
		limits := regexp.MustCompile(`\x00((?:Assoc|QOS|Max)\w*Submit\w*)`).FindAllStringSubmatch(labtest.ReadFile(t, library), -1)
		for _, limit := range limits {
			if !strings.Contains(ours, `"`+limit[1]+`"`) {
				t.Errorf("%s is not", limit[1])
			}
		}
		if len(limits) < 5 {
			t.Errorf("only %d were found in %s", len(limits), library)
		}
	})

	t.Run("labs", func(t *testing.T) {
		out := filepath.Join(t.TempDir(), "out")
		sweep(t, experimentOf(t, chain+"duration: 300ms", "mode: up\nseeds: 1"), out).expect(t, 0)
		if jobs := c.run(t, "squeue", "--noheader", "--states=all", "--sort=-i", "--format=%c"); !strings.HasPrefix(jobs, "4\n") {
			t.Errorf("the tasks, latest first, had these numbers of cores:\n%s", jobs)
		}
	})

	t.Run("a node dies", func(t *testing.T) {
		out := filepath.Join(t.TempDir(), "out")
		submitter := sweep(t, grid, out, "--runs-per-task", "3")
		worker, _ := freezeRun(t, out)
		environment, err := os.ReadFile(fmt.Sprintf("/proc/%d/environ", worker))
		labtest.Must(t, err)
		_, node, _ := strings.Cut(string(environment), "SLURMD_NODENAME=")
		node, _, _ = strings.Cut(node, "\x00")
		step := parentOf(worker)
		if step <= 1 {
			t.Fatal("the task has no slurmstepd")
		}
		labtest.Must(t, errors.Join(c.nodes[node].Process.Kill(), syscall.Kill(step, syscall.SIGKILL), syscall.Kill(worker, syscall.SIGKILL)))
		c.run(t, "scontrol", "update", "NodeName="+node, "State=DOWN", "Reason=dead") // as Slurm itself does, minutes later
		submitter.expect(t, 0, "a task ended early (NODE_FAIL)", ": 8 ok\n")
		sameAsLocal(t, out)
	})
}

func TestSweepOnSlurmChecksFirst(t *testing.T) {
	labtest.Program(t, "testbed")
	t.Setenv("PATH", t.TempDir())
	out := filepath.Join(t.TempDir(), "out")
	sweep := []string{"sweep", experimentOf(t, clusterBase, "seeds: 1"), "--out", out}
	fails(t, 1, "there is no sbatch on the PATH", append(sweep, "--on", "slurm")...)
	fails(t, 2, "expected local or slurm", append(sweep, "--on", "pbs")...)
	fails(t, 2, "need --on slurm", append(sweep, "--sbatch", "time=1")...)
	fails(t, 2, "long options", append(sweep, "--on", "slurm", "--sbatch", "-p short")...)
	fails(t, 2, "another --job-name", append(sweep, "--on", "slurm", "--sbatch", "job=mine")...)
	if _, err := os.Stat(out); err == nil {
		t.Error("the folder was made")
	}
}
