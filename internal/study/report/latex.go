package report

import (
	"bytes"
	"fmt"
	"strings"
)

var latexText = strings.NewReplacer(
	`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "#", `\#`, "$", `\$`, "%", `\%`, "&", `\&`, "_", `\_`, "~", `\textasciitilde{}`,
	"^", `\textasciicircum{}`, "<", `\textless{}`, ">", `\textgreater{}`, "|", `\textbar{}`, "[", "{[}", "*", "{*}",
	"±", `$\pm$`, "–", "--", "\n", " ", "\r", " ",
)

// latex is the overview as a tabular, which needs no package.
func (r *Report) latex() []byte {
	var b bytes.Buffer
	row := func(cells []string) {
		for i, text := range cells {
			cells[i] = latexText.Replace(text)
		}
		b.WriteString(strings.Join(cells, " & ") + ` \\` + "\n")
	}
	var head []string
	for axis := range r.Axes {
		head = append(head, r.keyWords(axis))
	}
	head = append(head, "Runs")
	for _, m := range r.headline() {
		head = append(head, withUnit(r.title(m), m.unit))
	}
	fmt.Fprintf(&b, "%% Means, plus or minus half their 95%% confidence intervals.\n\\begin{tabular}{%s%s}\n\\hline\n",
		strings.Repeat("l", len(r.Axes)), strings.Repeat("r", len(head)-len(r.Axes)))
	row(head)
	b.WriteString("\\hline\n")
	for i, cells := range r.overview().Rows {
		texts := make([]string, len(cells))
		for column, c := range cells {
			if texts[column] = c.Text; column < len(r.Axes) {
				texts[column] = r.valueWords(column, r.rows[i].values[column])
			}
		}
		row(texts)
	}
	b.WriteString("\\hline\n\\end{tabular}\n")
	return b.Bytes()
}
