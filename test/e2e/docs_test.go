package e2e

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
	"testbed/routing/builtin"
)

func doc(t *testing.T, name string) string {
	t.Helper()
	return labtest.ReadFile(t, filepath.Join(labtest.Root(t), "docs", name))
}

// A variant's page lists only what it adds to, or changes in, the page that it builds on.
func TestDocsGiveEverySettingWithItsDefault(t *testing.T) {
	for _, protocol := range builtin.Protocols() {
		for _, s := range protocol.Defaults().Settings() {
			page, row := doc(t, "protocols/"+protocol.Name+".md"), "| `"+s.Key+"` | "
			if !strings.Contains(page, row) {
				page = doc(t, map[bool]string{true: "protocols/aodv.md", false: "protocols/dsr.md"}[protocol.IPProtocol == 0])
			}
			if !strings.Contains(page, row+strings.Replace(s.String(), "0.3333333333333333", "1/3", 1)+" |") {
				t.Errorf("%s: %s = %v", protocol.Name, s.Key, s)
			}
		}
	}
}

func TestDocsNameEveryKeyFieldAndMetric(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	lab := labtest.Up(t, chain+"energy: {battery: 9}\nrouting: {protocol: reqset}\ntraffic: [{from: a, to: b}]")
	labtest.Eventually(t, "traffic", func() bool { return lab.Now().Delivered > 0 })
	pages := lab.Get("/metrics") + lab.Get("/nodes/a/metrics") + lab.Get("/nodes/b/metrics")
	lab.Down()
	source := labtest.Output(t, "cat", filepath.Join(labtest.Root(t), "topo", "keys.go"))
	headers := labtest.Output(t, "head", "-qn1", lab.Out+"/nodes.csv", lab.Out+"/timeseries.csv", lab.Out+"/interfaces.csv")
	for _, c := range []struct{ page, text, pattern string }{
		{"reference/metrics.md", pages, `# TYPE (\w+)`},
		{"reference/results.md", labtest.Output(t, "cat", lab.Out+"/summary.json"), `(?m)^  "(\w+)":`},
		{"reference/results.md", headers, `(\w+)`},
		{"reference/scenario.md", source, `setting\.\w+\("(\w+)"`},
	} {
		matches := regexp.MustCompile(c.pattern).FindAllStringSubmatch(c.text, -1)
		for _, match := range matches {
			if !strings.Contains(doc(t, c.page)+doc(t, "tasks/steering.md")+doc(t, "reference/external.md")+doc(t, "reference/expectations.md"), "`"+match[1]+"`") {
				t.Errorf("%s does not name %s", c.page, match[1])
			}
		}
		if len(matches) < 20 {
			t.Errorf("only %d names were found for %s", len(matches), c.page)
		}
	}
}
