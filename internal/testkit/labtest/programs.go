package labtest

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

var built struct {
	sync.Mutex
	dir string
}

// Program is the path of testbed or router: in $TESTBED_BIN, where make has built them, or else built now.
func Program(t testing.TB, name string) string {
	t.Helper()
	if dir := os.Getenv("TESTBED_BIN"); dir != "" {
		return filepath.Join(dir, name)
	}
	built.Lock()
	defer built.Unlock()
	if built.dir == "" {
		dir := filepath.Join(Root(t), "bin")
		Go(t, Root(t), "build", "-o", dir+"/", "./cmd/...")
		built.dir = dir
	}
	return filepath.Join(built.dir, name)
}

// Go runs the go command in a folder. What it builds is static.
func Go(t testing.TB, dir string, arguments ...string) {
	t.Helper()
	command := exec.Command("go", arguments...)
	command.Dir, command.Env = dir, append(os.Environ(), "CGO_ENABLED=0")
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("go %s: %v\n%s", strings.Join(arguments, " "), err, output)
	}
}

// Output runs a program that must succeed, and returns its standard output.
func Output(t testing.TB, program string, arguments ...string) string {
	t.Helper()
	var messages strings.Builder
	command := exec.CommandContext(t.Context(), program, arguments...)
	command.Stderr = &messages
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s%s", program, strings.Join(arguments, " "), err, output, &messages)
	}
	return string(output)
}
