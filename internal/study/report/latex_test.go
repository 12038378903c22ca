package report

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"testbed/internal/study/sweep"
	"testbed/internal/testkit/labtest"
)

func TestTheLaTeXTableHasWordsAndKeepsTextAsText(t *testing.T) {
	m, runs := made(2, varying, axis("routing.protocol", "aodv", `[a_b]\%`), axis("mobility.pause", "30s"))
	m.Labels = map[string]string{"routing_load": "NRL", "typo": "x"}
	table := string(newReport(t, m, runs).latex())
	for _, want := range []string{
		`{llrrrr}`, `Protocol & Pause time & Runs & Delivery ratio &`, `NRL \\`, `& (\%) & (ms) &`,
		`AODV & 30 s & 2 & 50.5 $\pm$ 6.4 &`, `{[}a\_b]\textbackslash{}\% &`,
	} {
		if !strings.Contains(table, want) {
			t.Errorf("%s is not in\n%s", want, table)
		}
	}
	if unused := UnusedLabels(m); !slices.Equal(unused, []string{"typo"}) {
		t.Error(unused)
	}
}

// typeset compiles a table on a page with 18 cm of text, and no package. It returns LaTeX's log, and the PDF's text.
func typeset(t *testing.T, r *Report) (log, text string) {
	t.Helper()
	const document = `\documentclass{article}\textwidth=18cm\oddsidemargin=-1cm
\begin{document}\noindent\input{table}\end{document}`
	dir := t.TempDir()
	labtest.Must(t, os.WriteFile(filepath.Join(dir, TableFile), r.latex(), 0o644))
	labtest.Must(t, os.WriteFile(filepath.Join(dir, "paper.tex"), []byte(document), 0o644))
	command := exec.CommandContext(t.Context(), "pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex")
	command.Dir, command.Env = dir, append(os.Environ(), "TEXMFVAR="+dir) // where it makes the fonts that it lacks
	said, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("pdflatex: %v:\n%s", err, said)
	}
	return string(said), labtest.Output(t, "pdftotext", "-layout", filepath.Join(dir, "paper.pdf"), "-")
}

func TestReportTableCompiles(t *testing.T) {
	if os.Getenv("TESTBED_VALIDATE") == "" {
		t.Skip("`make validate` runs this")
	}
	labtest.NeedTools(t, "pdflatex", "pdftotext")

	t.Run("long names fit the page", func(t *testing.T) {
		m, runs := made(2, func(_ []int, seed int) sweep.Outcome { return delivering(90 + 9*seed) },
			axis("routing.protocol", "aodv-with-link-layer-feedback-and-expanding-ring", "dsr"),
			axis("environment", "dense-urban-downtown-with-pedestrians-walking-slowly"), axis("traffic.0.rate", "2"))
		log, text := typeset(t, newReport(t, m, runs))
		if strings.Contains(log, "Overfull") || strings.Count(text, "(37 to 100)") != 2 {
			t.Errorf("%s\n%s", log, text)
		}
	})

	t.Run("a long heading fits the page", func(t *testing.T) {
		m, runs := made(2, varying, axis("p", "a", "b"))
		m.Labels = map[string]string{"routing_load": strings.Repeat("control packets sent ", 5)}
		if log, _ := typeset(t, newReport(t, m, runs)); strings.Contains(log, "Overfull") {
			t.Error(log)
		}
	})

	t.Run("awkward labels stay text", func(t *testing.T) {
		printed := map[string]string{
			`[1] 50% & #2`: `[1] 50% & #2`, `*$x$ {y}`: `*$x$ {y}`, `\input{nothing}`: `\input{nothing}`, "a--b <c|d>": "a--b <c|d>",
			"two\n\nlines\x01\x7f": "two lines", "α ≤ 2": "α ≤ 2", "Ж 日": "[U+0416] [U+65E5]", "😀": "[U+1F600]",
		}
		values := axis("a_b^c")
		for label := range printed {
			values.Values = append(values.Values, label)
		}
		m, runs := made(2, varying, values)
		m.Labels = map[string]string{"delivery_ratio": "100% & more"}
		_, text := typeset(t, newReport(t, m, runs))
		for _, want := range printed {
			if !strings.Contains(strings.ReplaceAll(text, " ", ""), strings.ReplaceAll(want, " ", "")) {
				t.Errorf("%s is not in\n%s", want, text)
			}
		}
	})

	t.Run("no letter stops it", func(t *testing.T) {
		var letters []rune
		for _, block := range [][2]rune{{0, 0x530}, {0x1e00, 0x2800}, {0xfb00, 0xfb10}, {0xfef0, 0xffff}} {
			for r := block[0]; r < block[1]; r++ {
				letters = append(letters, r)
			}
		}
		values := axis("letters")
		for part := range slices.Chunk(letters, 20) {
			values.Values = append(values.Values, string(part))
		}
		m, runs := made(1, varying, values)
		if r := newReport(t, m, runs); len(r.rows) == len(values.Values) {
			typeset(t, r)
		} else {
			t.Errorf("the table has only %d rows", len(r.rows))
		}
	})
}
