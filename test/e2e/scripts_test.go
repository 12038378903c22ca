package e2e

import (
	"path/filepath"
	"slices"
	"testing"

	"testbed/internal/testkit/labtest"
)

func TestShellScripts(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.NeedTools(t, "shellcheck")
	t.Chdir(labtest.Root(t))
	scripts := []string{".ci/run"}
	for _, folder := range []string{"scripts", "packaging", "vagrant"} {
		files, _ := filepath.Glob(folder + "/*")
		scripts = append(scripts, slices.DeleteFunc(files, func(file string) bool { return filepath.Ext(file) != "" })...)
	}
	labtest.Output(t, "shellcheck", scripts...)
}
