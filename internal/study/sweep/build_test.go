package sweep

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
	"testbed/routing"
	"testbed/routing/none"
	"testbed/topo"
)

type trained struct {
	routing.Config
	model string
}

func (c trained) Files() []string { return []string{c.model} }

func TestARunDependsOnTheFilesThatItsProtocolReads(t *testing.T) {
	model, definition := filepath.Join(t.TempDir(), "model"), none.Definition()
	definition.Defaults = func() routing.Config { return trained{none.Definition().Defaults(), model} }
	scenario, err := topo.Parse("a.yaml", "nodes: 2\nrouting: {protocol: none}", routing.Catalog{definition})
	labtest.Must(t, err)
	if _, err := (programHashes{}).of(scenario); err == nil || !strings.Contains(err.Error(), model) {
		t.Errorf("with the file missing: %v", err)
	}
	hashWith := func(content string) string {
		labtest.Must(t, os.WriteFile(model, []byte(content), 0o644))
		hash, err := programHashes{}.of(scenario)
		labtest.Must(t, err)
		return hash
	}
	if first := hashWith("old"); first == hashWith("new") || first != hashWith("old") {
		t.Error("the hash does not follow the file's content")
	}
}
