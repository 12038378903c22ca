// Package validation compares the testbed with ns-2 and with Bianchi's model. `make validate` runs all of it and
// prints the tables that docs/evidence/validation.md leads to; `make test` runs those that do not call slow.
package validation

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

// slow is for the checks that take minutes.
func slow(t *testing.T) {
	t.Helper()
	if os.Getenv("TESTBED_VALIDATE") == "" {
		t.Skip("`make validate` runs this")
	}
}

func reference(t testing.TB, parts ...string) string {
	t.Helper()
	return filepath.Join(append([]string{labtest.Root(t), "testdata", "reference"}, parts...)...)
}

func readRows(t testing.TB, folder string) []labtest.Row {
	t.Helper()
	return labtest.ReadTable(t, reference(t, folder, "results.csv"))
}

// filesOf is the part of a scenario that names a pair of reference files.
func filesOf(base string) string {
	return fmt.Sprintf("mobility: {trace: %q}\ntraffic: [{file: %q}]\n", base+".ns_movements", base+".flows.csv")
}

// A table is logged as Markdown when its test ends.
type table struct{ strings.Builder }

func newTable(t *testing.T, columns ...string) *table {
	labtest.Slow(t)
	tab := &table{}
	tab.add(columns...)
	tab.WriteString(strings.Repeat("|---", len(columns)) + "|\n")
	t.Cleanup(func() { t.Log("\n" + tab.String()) })
	return tab
}

func (tab *table) add(cells ...string) { tab.WriteString("| " + strings.Join(cells, " | ") + " |\n") }

func fixed(value float64, decimals int) string { return strconv.FormatFloat(value, 'f', decimals, 64) }
