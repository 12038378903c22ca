package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"testbed/internal/lab/control"
	"testbed/internal/linux/rundir"
	"testbed/internal/testkit/labtest"
)

// A user has no privilege, and a home with the programs in it.
type user struct {
	t    *testing.T
	home string
}

const userID = 54321

func newUser(t *testing.T) user {
	t.Helper()
	home, err := os.MkdirTemp("", "home")
	labtest.Must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(home) })
	labtest.Must(t, os.Chown(home, userID, userID))
	labtest.Output(t, "cp", labtest.Program(t, "testbed"), labtest.Program(t, "router"), home)
	return user{t, home}
}

func (u user) write(name, text string) {
	u.t.Helper()
	labtest.Must(u.t, os.WriteFile(filepath.Join(u.home, name), []byte(text), 0o644))
}

func (u user) command(arguments ...string) *exec.Cmd {
	command := exec.CommandContext(u.t.Context(), filepath.Join(u.home, "testbed"), arguments...)
	command.Dir, command.SysProcAttr = u.home, &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: userID, Gid: userID}}
	return command
}

// expect runs the testbed, which must exit with a status and say all the messages.
func (u user) expect(status int, line string, messages ...string) string {
	u.t.Helper()
	command := u.command(strings.Fields(line)...)
	output, err := command.CombinedOutput()
	said := string(output)
	if command.ProcessState.ExitCode() != status || slices.ContainsFunc(messages, func(m string) bool { return !strings.Contains(said, m) }) {
		u.t.Fatalf("testbed %s: %v; expected status %d and %q in:\n%s", line, err, status, messages, said)
	}
	return said
}

// processes counts the user's, but for those that only wait to be reaped.
func (u user) processes() (count int) {
	paths, _ := filepath.Glob("/proc/[0-9]*/status") // the pattern is well formed
	for _, path := range paths {
		status, _ := os.ReadFile(path) // it may have ended
		if strings.Contains(string(status), fmt.Sprintf("\nUid:\t%d\t", userID)) && !strings.Contains(string(status), "(zombie)") {
			count++
		}
	}
	return count
}

func (u user) expectOwn(folder string) {
	u.t.Helper()
	id := fmt.Sprint(userID)
	if others := labtest.Output(u.t, "find", filepath.Join(u.home, folder), "!", "-user", id, "-o", "!", "-group", id); others != "" {
		u.t.Errorf("these belong to someone else:\n%s", others)
	}
}

const trio = "nodes: [{name: a, at: [0, 0]}, {name: b, at: [200, 0]}, {name: c, at: [400, 0]}]\n"

// The guest's settings are the test's to change.
func TestWithoutRoot(t *testing.T) {
	if !labtest.InGuest() {
		labtest.RunInGuest(t)
		return
	}
	labtest.Begin(t)
	t.Setenv(rundir.Variable, "")
	u, runDir := newUser(t), fmt.Sprint("/tmp/testbed-", userID)
	u.write("lab.yaml", trio+"apps: [{node: b, command: [sh, -c, 'hostname >/run/name; cp /run/name .; sleep 600']}]")

	for _, setting := range []string{"user/max_user_namespaces", "user/max_net_namespaces", "kernel/unprivileged_userns_clone"} {
		was, err := os.ReadFile("/proc/sys/" + setting)
		labtest.Must(t, err)
		labtest.Must(t, os.WriteFile("/proc/sys/"+setting, []byte("0"), 0))
		u.expect(1, "doctor", "FAIL  user namespace", filepath.Base(setting))
		u.expect(1, "up lab.yaml", "run this with sudo", filepath.Base(setting))
		labtest.Must(t, os.WriteFile("/proc/sys/"+setting, was, 0))
	}
	labtest.Must(t, os.Chmod("/dev/net/tun", 0o600))
	u.expect(1, "up lab.yaml", "chmod 666 /dev/net/tun")
	labtest.Must(t, os.Chmod("/dev/net/tun", 0o666))
	u.expect(0, "doctor", "ok    user namespace", "ok    netem", "note  real-time priority", "net.core.rmem_max")

	labtest.Must(t, os.Chown(runDir, userID+1, userID+1))
	u.expect(1, "up lab.yaml", runDir+" is not a folder that is yours alone")
	labtest.Must(t, os.Remove(runDir))

	// The results go through a link of root's, as a cluster's scratch folders often do.
	labtest.Must(t, os.Symlink(u.home, "/scratch"))
	u.expect(0, "up lab.yaml --detach --out /scratch/first", "`testbed down lab`")
	var status control.Status
	labtest.Must(t, json.Unmarshal([]byte(u.expect(0, "status lab --json")), &status))
	if page := labtest.Get(t, status.URL+"/metrics"); status.URL != "http://127.0.0.1:9900" || !strings.Contains(page, `engine="netem"`) {
		t.Errorf("%s has:\n%s", status.URL, page)
	}
	u.expect(0, "exec a -- ping -c 1 -W 20 c")
	u.expect(0, "cut a b")
	u.expect(1, "exec a -- ping -c 1 -W 1 b", "100% packet loss")
	t.Setenv("SUDO_UID", fmt.Sprint(userID))
	fails(t, 1, "started without sudo", "down")
	u.expect(0, "down", "Results are in")
	u.expectOwn("first")
	if kept := labtest.Output(t, "find", u.home+"/first", "-name", "name", "-exec", "cat", "{}", ";"); kept != "b\n" {
		t.Errorf("the application left %q", kept)
	}

	foreground := u.command("up", "lab.yaml", "--set", "medium=userspace", "--set", "routing.protocol=dsr", "--out", "second")
	labtest.Must(t, foreground.Start())
	labtest.Eventually(t, "the lab", func() bool { return strings.Contains(u.expect(0, "status"), "lab: running") })
	u.expect(0, "exec a -- ping -c 1 -W 20 c")
	labtest.Must(t, u.command("exec", "c", "--", "sh", "-c", "setsid sleep 600 &").Run())
	labtest.Must(t, foreground.Process.Kill())
	_ = foreground.Wait() // it was killed
	labtest.Eventually(t, "the lab's processes and files to go", func() bool {
		sockets, _ := filepath.Glob(runDir + "/*") // the patterns are well formed
		folders, _ := filepath.Glob("/tmp/testbed-*")
		return u.processes() == 0 && len(sockets) == 0 && len(folders) == 1
	})

	u.write("base.yaml", trio+"duration: 2s\ntraffic: [{type: tcp, from: a, to: b, start: 0s}]")
	u.write("grid.yaml", "base: base.yaml\nmode: up\nseeds: 1")
	u.expect(0, "sweep grid.yaml --out third")
	u.expectOwn("third")
	if runs, _ := filepath.Glob(u.home + "/third/runs/*/seed-1"); len(runs) != 1 || labtest.ReadSummary(t, runs[0]).Delivered == 0 {
		t.Errorf("the sweep delivered nothing in %v", runs)
	}

	roots := labtest.Up(t, trio)
	u.expect(1, "down", "run this with sudo")
	roots.Down()
	u.expect(0, "down", "No lab is running")
}

// A daemon needs no TUN device, so this runs on the host's own kernel.
func TestADaemonWithoutRoot(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "babeld")
	u := newUser(t)
	t.Setenv(rundir.Variable, filepath.Join(u.home, "run"))
	said, _ := u.command("doctor").Output() // it fails unless the host is open to users
	if strings.Contains(string(said), "FAIL  user namespace") {
		t.Skipf("this host gives users no namespaces:\n%s", said)
	}
	if tun, err := os.Stat("/dev/net/tun"); err == nil && tun.Mode()&0o006 == 0 && !strings.Contains(string(said), "chmod 666 /dev/net/tun") {
		t.Errorf("/dev/net/tun is closed, but doctor said:\n%s", said)
	}
	u.write("lab.yaml", trio+`routing:
  protocol: external
  command: [babeld, -w, -h, "0.2", -S, "{{dir}}/state", "{{interface}}"]
`)
	lab := u.command("up", "lab.yaml", "--out", "out")
	lab.Stderr = t.Output()
	labtest.Must(t, lab.Start())
	labtest.Eventually(t, "a route", func() bool {
		routes, _ := u.command("exec", "a", "--", "ip", "route").Output() // the lab may be starting
		return strings.Contains(string(routes), "10.0.0.3 via 10.0.0.2")
	})
	u.expect(0, "exec a -- ping -c 1 -w 10 c")
	labtest.Must(t, lab.Process.Signal(syscall.SIGINT))
	labtest.Must(t, lab.Wait())
	labtest.ReadSummary(t, filepath.Join(u.home, "out"))
	u.expectOwn("out")
}
