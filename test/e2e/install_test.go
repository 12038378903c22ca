package e2e

import (
	"debug/buildinfo"
	"debug/elf"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

func git(t *testing.T, arguments ...string) string {
	t.Helper()
	own := []string{"GIT_CONFIG_GLOBAL=/dev/null", "git", "-c", "user.name=test", "-c", "user.email=test@localhost"}
	return labtest.Output(t, "env", append(own, arguments...)...)
}

// cloneOfCheckout clones a repository that holds the checkout as it is now, committed or not, tagged v1.2.3.
func cloneOfCheckout(t *testing.T) string {
	t.Helper()
	origin, clone := t.TempDir(), filepath.Join(t.TempDir(), "a clone")
	git(t, "init", "--bare", origin)
	for _, step := range [][]string{{"add", "--all"}, {"commit", "--message=Snapshot"}, {"tag", "v1.2.3"}} {
		git(t, append([]string{"-C", labtest.Root(t), "--git-dir=" + origin, "--work-tree=."}, step...)...)
	}
	git(t, "clone", "file://"+origin, clone)
	return clone
}

// useInstalled does what a new user does, with nothing but the installation on the PATH.
func useInstalled(t *testing.T, prefix string) {
	t.Helper()
	share := filepath.Join(prefix, "share", "testbed")
	testbed := func(arguments ...string) string {
		return labtest.Output(t, "env", append([]string{"PATH=" + filepath.Join(prefix, "bin"), "testbed"}, arguments...)...)
	}
	t.Chdir(t.TempDir())
	if said := testbed("--version"); said != "testbed version 1.2.3\n" {
		t.Errorf("--version said %q", said)
	}
	testbed("init")
	testbed("up", "topo.yaml", "--set", "duration=3s")
	folders, err := filepath.Glob("results/topo-*")
	if err != nil || len(folders) != 1 {
		t.Fatalf("results: %v, %v", folders, err)
	}
	if s := labtest.ReadSummary(t, folders[0]); !s.Complete || s.Delivered == 0 {
		t.Errorf("got %+v", s)
	}

	examples, _ := filepath.Glob(filepath.Join(share, "examples", "*.yaml"))
	if len(examples) == 0 {
		t.Error("no examples")
	}
	for _, example := range examples {
		testbed("validate", example)
	}
	for _, file := range []string{"README.md", "docs/tasks/install.md", "prometheus.yml", "dashboards/lab.json",
		"dashboards/provisioning/datasources/testbed.yaml", "../bash-completion/completions/testbed"} {
		if labtest.ReadFile(t, filepath.Join(share, file)) == "" {
			t.Errorf("%s is empty", file)
		}
	}
	testbed("init", "--protocol", "mine")
	if module := labtest.ReadFile(t, "mine/go.mod"); !strings.Contains(module, share) {
		t.Errorf("a new protocol does not use the installed source:\n%s", module)
	}
	labtest.Go(t, "mine", "build", "./...")
	expectNotices(t, prefix)
	if profile := labtest.ReadFile(t, share+"/apparmor/testbed"); !strings.Contains(profile, "profile testbed /usr/{lib/testbed,local/bin}/testbed flags") {
		t.Errorf("the AppArmor profile is\n%s", profile)
	}
	if labtest.ReadFile(t, filepath.Join(share, "topo.schema.json")) != testbed("schema") {
		t.Error("the installed schema is not the program's")
	}
}

// expectNotices goes by what the programs themselves say was built into them.
func expectNotices(t *testing.T, prefix string) {
	t.Helper()
	notices := filepath.Join(prefix, "share/testbed/third-party")
	program, err := buildinfo.ReadFile(filepath.Join(prefix, "bin/testbed"))
	labtest.Must(t, err)
	for _, module := range append(program.Deps, &debug.Module{Path: "go"}) {
		if !exists(filepath.Join(notices, module.Path, "[Ll][Ii][Cc]*")) {
			t.Errorf("%s has no licence", module.Path)
		}
	}
	for file, text := range map[string]string{
		"codeberg.org/go-fonts/liberation/LICENSE-SIL":           "SIL OPEN FONT LICENSE",
		"github.com/golang/freetype/licenses/ftl.txt":            "The FreeType Project LICENSE",
		"gonum.org/v1/gonum/THIRD_PARTY_LICENSES/Cephes-LICENSE": "Copyright",
		"github.com/prometheus/client_golang/NOTICE":             "Prometheus",
	} {
		if !strings.Contains(labtest.ReadFile(t, filepath.Join(notices, file)), text) {
			t.Errorf("%s lacks %q", file, text)
		}
	}
}

func TestInstalling(t *testing.T) {
	if labtest.RunBeside(t, labtest.Lasts) {
		return
	}
	labtest.NeedTools(t, "git", "make", "go", "dpkg", "dpkg-deb")
	labtest.Begin(t)
	clone, prefix := cloneOfCheckout(t), filepath.Join(t.TempDir(), "my tools")
	labtest.Output(t, "make", "-C", clone, "install", "package", "PREFIX="+prefix, "ARCHES="+runtime.GOARCH)
	if changed := git(t, "-C", clone, "status", "--porcelain"); changed != "" {
		t.Errorf("make changed the clone:\n%s", changed)
	}
	// Nothing that is installed may lean on the clone.
	moved := filepath.Join(t.TempDir(), "moved")
	labtest.Must(t, os.Rename(clone, moved))
	dist := filepath.Join(moved, "dist")
	if checked := labtest.Output(t, "env", "-C", dist, "sha256sum", "--check", "SHA256SUMS"); strings.Count(checked, "\n") != 2 {
		t.Errorf("checksums:\n%s", checked)
	}
	nothingLeftIn := func(t *testing.T, dir string) {
		labtest.Must(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				t.Errorf("%s is left", path)
			}
			return err
		}))
	}

	t.Run("make install", func(t *testing.T) {
		useInstalled(t, prefix)
		labtest.Output(t, "make", "-C", moved, "uninstall", "PREFIX="+prefix)
		nothingLeftIn(t, prefix)
	})
	t.Run("deb", func(t *testing.T) {
		root := t.TempDir()
		dpkg := func(arguments ...string) {
			labtest.Output(t, "dpkg", append([]string{"--instdir=" + root, "--admindir=" + root + "-dpkg", "--log=/dev/null"}, arguments...)...)
		}
		labtest.Must(t, os.Mkdir(root+"-dpkg", 0o755))
		dpkg("--install", filepath.Join(dist, "testbed_1.2.3_"+runtime.GOARCH+".deb"))
		useInstalled(t, filepath.Join(root, "usr"))
		labtest.Output(t, filepath.Join(root, "usr/bin/testbed-router"), "--help")
		if _, err := os.Lstat(filepath.Join(root, "usr/bin/router")); err == nil {
			t.Error("the package claims /usr/bin/router")
		}
		dpkg("--purge", "testbed")
		labtest.Must(t, os.MkdirAll(root, 0o755)) // dpkg removes even that, once it is empty
		nothingLeftIn(t, root)
	})
	t.Run("archive", func(t *testing.T) {
		dir, name := t.TempDir(), "testbed_1.2.3_linux_"+runtime.GOARCH
		labtest.Output(t, "tar", "-C", dir, "-xf", filepath.Join(dist, name+".tar.gz"))
		useInstalled(t, filepath.Join(dir, name))
		for _, program := range []string{"testbed", "router"} {
			file, err := elf.Open(filepath.Join(dir, name, "bin", program))
			labtest.Must(t, err)
			defer file.Close()
			if file.Section(".interp") != nil {
				t.Errorf("%s is not static", program)
			}
		}
	})
	t.Run("later versions sort later", func(t *testing.T) {
		last := "1.2.3"
		for _, step := range [][]string{{"commit", "--allow-empty", "--message=More"}, {"rm", "README.md"},
			{"commit", "--message=Less"}, {"tag", "v1.3.0-rc1"}, {"commit", "--allow-empty", "--message=Done"}, {"tag", "v1.3.0"}} {
			git(t, append([]string{"-C", moved}, step...)...)
			if step[1] == "--message=Less" {
				continue // commits of the same second have no order
			}
			next := strings.TrimSpace(labtest.Output(t, filepath.Join(moved, "packaging", "version")))
			labtest.Output(t, "dpkg", "--compare-versions", last, "lt", next)
			last = next
		}
	})
}

func TestInitNeverOverwrites(t *testing.T) {
	testbed := labtest.Program(t, "testbed")
	t.Chdir(t.TempDir())
	labtest.Must(t, os.Mkdir("sub", 0o755))
	labtest.Output(t, testbed, "init", "sub/mine.yaml")
	modeline := regexp.MustCompile(`^# yaml-language-server: \$schema=(.+)\n`).FindStringSubmatch(labtest.ReadFile(t, "sub/mine.yaml"))
	if modeline == nil || labtest.ReadFile(t, filepath.Join("sub", modeline[1])) != labtest.Output(t, testbed, "schema") {
		t.Errorf("the first line, %q, leads to no schema", modeline)
	}
	if said := labtest.Output(t, "sh", "-c", `"$0" validate sub/mine.yaml 2>&1`, testbed); strings.Contains(said, "warning") {
		t.Error(said)
	}

	fails(t, 2, "the schema's name", "init", "topo.schema.json")
	fails(t, 2, "there is no folder gone", "init", "gone/topo.yaml")
	for _, file := range []string{"topo.yaml", "topo.schema.json"} {
		labtest.Must(t, os.WriteFile(file, []byte("mine"), 0o644))
	}
	fails(t, 2, "topo.yaml exists already", "init")
	labtest.Output(t, testbed, "init", "other.yaml")
	if labtest.ReadFile(t, "topo.yaml") != "mine" || labtest.ReadFile(t, "topo.schema.json") != "mine" {
		t.Error("a file was overwritten")
	}
}
