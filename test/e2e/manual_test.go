package e2e

import (
	"cmp"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

var fenced = regexp.MustCompile("(?s)(?:`([\\w.]+)`:\n\n)?```(\\w*)\n(.*?)```")

// shims stand in for the reader: they are root already, and press Ctrl-C once a replay has begun.
const shims = `set -e
sudo() { "$@"; }
testbed() {
	if [ "$1" != replay ]; then command testbed "$@"; return; fi
	command testbed "$@" >replay.out 2>&1 &
	until grep -qs http:// replay.out; do kill -0 $!; sleep 0.05; done
	kill $!; wait $!; rm replay.out
}
`

// printed has the pages whose commands run here, each with what they must say.
var printed = map[string]string{
	"docs/tasks/experiments.md": `(?s)18 ok.*hellos +15 .*18 ok\n[^\n]*\n +aodv +25 `,
	"README.md":                 `(?sm)1 passed.*^ 2  n\d+`,
	"docs/tasks/tutorial.md":    "60 ok",
	"docs/tasks/losses.md":      `(?s)had no path.*s: \w+ at n\d+, after n\d+.*asks for a route`,
	"docs/tasks/from-ns2.md":    `delivered +1\d\d of 112`,
	"docs/tasks/your-daemon.md": `(?s)mesh.yaml:15: wanted conv.*exit status 3.*,a,set,.*5 passed`,
	"docs/tasks/meshes.md":      `(?s)eth0\[hall\].*delivered +312 of 312.*mast,eth0,156,156.*town: olsr.*town: external`,
	"docs/tasks/live-page.md":   `(?s)http://.*wifi: aodv.*relay: aodv`,
	"docs/tasks/steering.md":    `2 action\(s\) by hand`,
	"docs/tasks/broadcast.md":   `reached \d+ of the \d+ receivers`,
	"docs/tasks/lora.md":        `(?s)25 nodes, \d+ directed.*broadcasts +148,.*broadcasts +148,`,
	"docs/tasks/drones.md":      `(?s)hops +mean 13\..*oracle`,
	"docs/tasks/lifetime.md":    `1 node\(s\) ran out`,
	"docs/tasks/attacks.md":     `(?s)black_hole \d+.*attackers +3, who`,
}

// elsewhere has words of the blocks that do not run here, each with why not.
var elsewhere = map[string]string{
	"make demo":                           "CI runs make test, and TestInstalling the rest",
	"make install":                        "TestInstalling runs it",
	"# writes a commented topo.yaml, and": "TestInstalling runs it, from each kind of package",
	"go build":                            "the tests of authors and of the example modules build these once, and do more with them",
	"vagrant up":                          "it needs a VM: make vagrant-test runs it",
	"--on slurm":                          "the tests of Slurm run it as printed",
	"srun ":                               "the tests of Slurm run it as printed",
	"python":                              "test/python runs it as printed",
	"testbed doctor\ntestbed up":          "it needs a user who is not root: TestWithoutRoot is one",
	"apparmor_parser":                     "it would change the host's policy, and the page calls it untested",
	"test tests/":                         "the folder is the reader's own; the page runs the same command on a file",
	"$TOKEN":                              "the token and the port are the reader's own; the tests of the page send this request",
}

func runsElsewhere(block string) bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(elsewhere)), func(words string) bool { return strings.Contains(block, words) })
}

func TestEveryCommandOfTheTaskPagesIsRunOrExcused(t *testing.T) {
	t.Chdir(labtest.Root(t))
	pages, err := filepath.Glob("docs/tasks/*.md")
	labtest.Must(t, err)
	var all string
	for _, page := range append(pages, "README.md") {
		for _, block := range fenced.FindAllStringSubmatch(labtest.ReadFile(t, page), -1) {
			language, text := block[2], block[3]
			all += text
			if language == "sh" && printed[page] == "" && !runsElsewhere(text) {
				t.Errorf("no test runs this, of %s:\n%s", page, text)
			}
		}
	}
	for words := range elsewhere {
		if !strings.Contains(all, words) {
			t.Errorf("no block has %q any more", words)
		}
	}
}

// A block after "`NAME`:" is saved as that file.
func TestTheManualsExamplesRunAsPrinted(t *testing.T) {
	if labtest.RunBeside(t, labtest.Lasts) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "babeld", "ping", "traceroute")
	t.Setenv("PATH", filepath.Dir(labtest.Program(t, "testbed"))+":"+os.Getenv("PATH"))
	for page, expected := range printed {
		t.Run(page, func(t *testing.T) {
			script, dir := shims, t.TempDir()
			labtest.Must(t, os.Symlink(filepath.Join(labtest.Root(t), "examples"), filepath.Join(dir, "examples")))
			for _, block := range fenced.FindAllStringSubmatch(labtest.ReadFile(t, filepath.Join(labtest.Root(t), page)), -1) {
				if name, language, text := block[1], block[2], block[3]; name != "" {
					labtest.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
				} else if language == "sh" && !runsElsewhere(text) {
					script += text
				}
			}
			command := exec.Command("bash", "-c", "trap 'command testbed down >/dev/null' EXIT\n"+script)
			command.Dir = dir
			if said, err := command.CombinedOutput(); err != nil || !regexp.MustCompile(expected).Match(said) {
				t.Errorf("it ended with %v, and should have said %s:\n%s", err, expected, said)
			}
		})
	}
}

// anchorsOf names a page's headings as GitHub does.
func anchorsOf(text string) (anchors []string) {
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(fenced.ReplaceAllString(text, ""), -1) {
		plain := regexp.MustCompile(`[^\pL\pN _-]`).ReplaceAllString(strings.ToLower(heading[1]), "")
		anchors = append(anchors, strings.ReplaceAll(plain, " ", "-"))
	}
	return anchors
}

func TestEveryLinkOfTheManualLeadsSomewhere(t *testing.T) {
	links := 0
	for _, pattern := range []string{"*.md", "*/*.md", "docs/*/*.md", "testdata/*/*.md"} {
		pages, err := filepath.Glob(filepath.Join(labtest.Root(t), pattern))
		labtest.Must(t, err)
		for _, page := range pages {
			for _, link := range regexp.MustCompile(`\]\(([^):]+)\)`).FindAllStringSubmatch(fenced.ReplaceAllString(labtest.ReadFile(t, page), ""), -1) {
				file, anchor, _ := strings.Cut(link[1], "#")
				target := filepath.Join(filepath.Dir(page), cmp.Or(file, filepath.Base(page)))
				if _, err := os.Stat(target); err != nil || anchor != "" && !slices.Contains(anchorsOf(labtest.ReadFile(t, target)), anchor) {
					t.Errorf("%s: %s", page, link[1])
				}
				links++
			}
		}
	}
	if links < 200 {
		t.Errorf("only %d links were found", links)
	}
}
