package topo

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"testbed/setting"
)

// The columns of a flow table, and the keys of a flow that they stand for. The last two are optional.
var (
	flowColumns = []string{"from", "to", "start_s", "stop_s", "packets_per_s", "payload_bytes", "type", "ip"}
	flowKeys    = []string{"from", "to", "start", "stop", "rate", "size", "type", "ip"}
)

// A flowTable is a CSV of flows, as a person or a spreadsheet may have saved it.
type flowTable struct {
	path          string
	separator     rune
	decimalCommas bool     // some cell surely has one
	skipped       int      // lines above the header
	keys          []string // by column; "" for one with no heading
}

func (l *loader) readFlowTable(path, text string) error {
	table, body, err := findHeader(path, text)
	if err != nil {
		return err
	}
	if at := brokenCell.FindStringIndex(body); at != nil {
		return origin{path, table.skipped + 1 + strings.Count(body[:at[0]], "\n")}.errorf("%s is a spreadsheet's error, not a value", body[at[0]:at[1]])
	}
	table.decimalCommas = table.separator != ',' && surelyDecimalComma.MatchString(body)
	reader := csv.NewReader(strings.NewReader(body))
	reader.Comma, reader.Comment, reader.FieldsPerRecord = table.separator, '#', -1
	reader.TrimLeadingSpace = table.separator != '\t'
	before := len(l.Traffic)
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if syntax, ok := errors.AsType[*csv.ParseError](err); ok {
			return origin{path, table.skipped + syntax.Line}.errorf("%w", syntax.Err)
		} else if err != nil {
			return err
		}
		line, _ := reader.FieldPos(0)
		if err := l.readFlowRow(table, origin{path, table.skipped + line}, cells); err != nil {
			return err
		}
	}
	if len(l.Traffic) == before {
		l.warn(origin{file: path}.errorf("has no flows"))
	}
	return nil
}

// findHeader returns the text from the header on. A title may stand above it.
func findHeader(path, text string) (*flowTable, string, error) {
	table := &flowTable{path: path}
	for line := range strings.Lines(text) {
		for _, separator := range ",;\t|" {
			headings := strings.Split(line, string(separator))
			for i, heading := range headings {
				headings[i] = headingOf(heading)
			}
			if slices.Contains(headings, "from") && slices.Contains(headings, "to") {
				table.separator = separator
				return table, text, nil
			}
		}
		text = text[len(line):]
		table.skipped++
	}
	return nil, "", origin{path, 1}.errorf("expected an ns-2 traffic file, or a table with the header %s", strings.Join(flowColumns[:6], ","))
}

func headingOf(cell string) string {
	words := strings.Fields(strings.ToLower(strings.ReplaceAll(cell, `"`, " ")))
	return strings.ReplaceAll(strings.Join(words, "_"), "-", "_")
}

// readHeader lets other columns be, since people keep notes beside their flows, but says so.
func (l *loader) readHeader(t *flowTable, at origin, cells []string) error {
	var unknown error
	t.keys = make([]string, len(cells))
	for i, cell := range cells {
		heading := headingOf(cell)
		column := slices.Index(flowColumns, heading)
		switch {
		case heading == "":
		case column < 0:
			t.keys[i], unknown = ignoredColumn, setting.Unknown("column", cell, flowColumns)
			l.warn(at.errorf("the column %.60q is ignored", cell))
		case slices.Contains(t.keys, flowKeys[column]):
			return at.errorf("the column %q is given twice", heading)
		default:
			t.keys[i] = flowKeys[column]
		}
	}
	for column, key := range flowKeys[:6] {
		if !slices.Contains(t.keys, key) {
			return at.errorf("%w", cmp.Or(unknown, fmt.Errorf("the column %q is missing", flowColumns[column])))
		}
	}
	return nil
}

const ignoredColumn = "-"

var (
	// At the start of a row it would pass for a comment.
	brokenCell     = regexp.MustCompile(`(?m)^#(N/A|[A-Z][A-Z/0]+[!?])`)
	decimalComma   = regexp.MustCompile(`^\d*,\d+([eE][-+]?\d+)?$`)
	maybeThousands = regexp.MustCompile(`^[1-9]\d{0,2}[,.]\d{3}$`)
	// A whole cell that has a comma and cannot be thousands.
	surelyDecimalComma = regexp.MustCompile(`(?m)(^|[;\t|])"?(0,\d+|\d+,(\d{1,2}|\d{4,}))"?($|[;\t|])`)
)

// isAmbiguous goes by the rest of the file. Semicolons are what spreadsheets write where the comma is decimal.
func (t *flowTable) isAmbiguous(cell, key string) bool {
	if strings.Contains(cell, ".") {
		return t.decimalCommas
	}
	return key == "size" || !t.decimalCommas && t.separator != ';'
}

func (l *loader) readFlowRow(t *flowTable, at origin, cells []string) error {
	if t.keys == nil {
		return l.readHeader(t, at, cells)
	}
	if strings.TrimSpace(strings.Join(cells, "")) == "" {
		return nil
	}
	row := &value{origin: at, shape: mapping}
	for i, cell := range cells {
		cell = strings.TrimSpace(cell)
		switch {
		case cell == "" || i < len(t.keys) && t.keys[i] == ignoredColumn:
			continue
		case i >= len(t.keys) || t.keys[i] == "":
			return at.errorf("%q is in column %d, which has no heading", cell, i+1)
		case maybeThousands.MatchString(cell) && t.isAmbiguous(cell, t.keys[i]):
			return at.errorf("%q could be a decimal or have a thousands separator: write decimals as the rest of the file does, and thousands with no separator", cell)
		case decimalComma.MatchString(cell):
			cell = strings.Replace(cell, ",", ".", 1)
		}
		row.entries = append(row.entries, entry{key: t.keys[i], at: at, value: &value{origin: at, shape: scalar, text: cell}})
	}
	flow := Flow{Type: CBR}
	s, err := open(row, "", flow.settings(), "start")
	if err != nil {
		return err
	}
	for column, key := range flowKeys[:6] {
		if optional := key == "stop" || key == "rate" && flow.Type == TCP; !optional && !s.has(key) {
			return at.errorf("%s is empty", flowColumns[column])
		}
	}
	return l.addFlow(s, flow)
}
