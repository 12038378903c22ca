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
	var names, units, columns []string
	addColumn := func(name, unit, kind string) {
		names, units, columns = append(names, name), append(units, unit), append(columns, kind)
	}
	for axis := range r.Axes {
		kind := "l"
		if long(r.keyWords(axis)) || slices.ContainsFunc(r.words[axis], long) {
			kind = wrappedColumn
		}
		addColumn(r.keyWords(axis), "", kind)
	}
	addColumn("Runs", "", "r")
	for _, m := range r.headline() {
		addColumn(r.title(m), "("+m.unit+")", "r")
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
