package report

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// latex is the overview as a tabular, which needs no package.
func (r *Report) latex() []byte {
	names, units, columns := make([]string, len(r.Axes)), make([]string, len(r.Axes)), make([]string, len(r.Axes))
	for axis := range r.Axes {
		names[axis], columns[axis] = r.keyWords(axis), "l"
		if long(names[axis]) || slices.ContainsFunc(r.words[axis], long) {
			columns[axis] = wrappedColumn
		}
	}
	names, units, columns = append(names, "Runs"), append(units, ""), append(columns, "r")
	for _, m := range r.headline() {
		names, units, columns = append(names, r.title(m)), append(units, "("+m.unit+")"), append(columns, "r")
	}

	var rows bytes.Buffer
	row := func(cells []string) {
		for i, text := range cells {
			switch cells[i] = latexText(text); {
			case columns[i] == wrappedColumn:
				cells[i] = `\raggedright ` + cells[i]
			case long(text):
				cells[i] = `\multicolumn{1}{` + wrappedColumn + `}{\raggedleft ` + cells[i] + `}`
			}
		}
		rows.WriteString(strings.Join(cells, " & ") + ` \\` + "\n")
	}
	row(names)
	row(units)
	rows.WriteString("\\hline\n")
	overview := r.overview(false)
	for i, cells := range overview.Rows {
		texts := make([]string, len(cells))
		for column, c := range cells {
			if texts[column] = c.Text; column < len(r.Axes) {
				texts[column] = r.valueWords(column, r.rows[i].values[column])
			}
		}
		row(texts)
	}

	start := "% Means, plus or minus half their 95% confidence intervals.\n"
	if overview.anyCut() {
		start += "% " + cutNote + "\n"
	}
	if strings.Contains(rows.String(), letterCommand) {
		start += letterDefinition
	}
	return fmt.Appendf(nil, "%s\\begin{tabular}{%s}\n\\hline\n%s\\hline\n\\end{tabular}\n", start, strings.Join(columns, ""), &rows)
}

const wrappedColumn = "p{27mm}"

func long(words string) bool { return utf8.RuneCountInString(words) > 24 }
