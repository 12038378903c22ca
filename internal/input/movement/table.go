package movement

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"testbed/internal/input/tcl"
)

var (
	decimalComma       = regexp.MustCompile(`^[-+]?\d*,\d+([eE][-+]?\d+)?$`)
	maybeThousands     = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[,.]\d{3}$`)
	surelyDecimalComma = regexp.MustCompile(`(?m)(^|[;\t| ])"?-?(0,\d+|\d+,(\d{1,2}|\d{4,}))"?($|[;\t| ])`)
)

// A tableReader takes a table's rows. With no id, they are one node's if they have times, and else a node each.
type tableReader struct {
	logbook
	*layout
	unit          time.Duration
	decimalCommas bool // some cell surely has one
	byID          map[string]*log
	// The columns of a place. In degrees, the first is the latitude.
	first, second column
}

func (r *reading) readTable(text string, l *layout) error {
	t := tableReader{logbook: logbook{reading: r}, layout: l, unit: time.Second, byID: map[string]*log{}}
	t.decimalCommas = l.separator != ',' && strings.Contains(text, ",") && surelyDecimalComma.MatchString(text)
	if slices.ContainsFunc(l.names, func(name string) bool { return headingOf(name) == "timems" }) {
		t.unit = time.Millisecond
	}
	t.choosePlaceColumns()
	if r.Format == FCD || r.Format == "" && l.sumo {
		return t.readSteps(text)
	}
	if err := t.checkHeader(); err != nil {
		return r.fault(l.header, err)
	}
	t.logged, t.anonymous = t.inDegrees && l.has(timeColumn), !l.has(idColumn)
	if l.bounds != nil {
		t.corner = &l.bounds.least
	}
	if err := t.eachRow(text, t.row); err != nil {
		return err
	}
	if err := t.tidy(); err != nil {
		return err
	}
	if r.Format == "" && l.bounds == nil && l.has(xColumn, yColumn) {
		t.warnOfSteps()
	}
	t.warnOfHeights()
	return t.addNodes()
}

func (t *tableReader) choosePlaceColumns() {
	t.first, t.second, t.inDegrees = xColumn, yColumn, t.Options.Coordinates == LatLon
	switch {
	case !t.has(xColumn, yColumn) && t.has(latColumn, lonColumn):
		t.first, t.second, t.inDegrees = latColumn, lonColumn, true
	case t.Options.Coordinates == LonLat:
		t.first, t.second, t.inDegrees = yColumn, xColumn, true
	}
}

func (t *tableReader) eachRow(text string, take func(cells []string, line int) error) error {
	var cells []string
	number := 0
	for line := range strings.Lines(text) {
		if number++; line[0] == '#' && brokenCell.MatchString(line) {
			return t.fault(number, fmt.Errorf("%s is a spreadsheet's error, not a value", brokenCell.FindString(line)))
		} else if number <= t.header || strings.HasPrefix(strings.TrimSpace(line), "#") {
			continue
		}
		if cells = split(cells[:0], line, t.separator); len(cells) > 0 {
			if err := take(cells, number); err != nil {
				return t.fault(number, err)
			}
		}
	}
	return nil
}

// At the start of a row a spreadsheet's error would pass for a comment.
var brokenCell = regexp.MustCompile(`^#(N/A|[A-Z][A-Z/0]+[!?])`)

var aboutTime = regexp.MustCompile(`time|date|^sec|^step|^frame|^tick`)

// checkHeader lets other columns be, but not one that may be the time.
func (t *tableReader) checkHeader() error {
	if t.twice != "" {
		return fmt.Errorf("the column %.60q says what an earlier one does: name the columns in mobility.columns, with skip for the others", t.twice)
	}
	if !t.places() {
		return errors.New("no columns are headed x and y: name them in mobility.columns, or leave mobility.format out")
	}
	var others []string
	for _, name := range t.names {
		switch heading := headingOf(name); {
		case headings[heading] != ignored || heading == "" || heading == "skip":
		case aboutTime.MatchString(heading) && !t.has(timeColumn):
			return fmt.Errorf("the column %.60q may be the time, but in what unit? Name the columns in mobility.columns, such as [id, time, x, y]", name)
		default:
			others = append(others, name)
		}
	}
	if len(others) > 0 {
		t.warn(t.header, "the column(s) %.200q are ignored; mobility.columns says what each is", strings.Join(others, ", "))
	}
	return nil
}

// row skips a row that lacks its time or its place, and any other that is damaged if the table is a logger's.
func (t *tableReader) row(cells []string, line int) error {
	id := t.cell(cells, idColumn)
	if t.has(idColumn) && id+t.cell(cells, t.first)+t.cell(cells, t.second) == "" { // a time step with no node in it
		return nil
	}
	f, flaw := t.fixOf(t.layout, cells, line)
	lacking := errors.Is(flaw, errEmpty) && t.has(timeColumn)
	switch {
	case flaw != nil && !lacking && (!t.logged || errors.Is(flaw, errThousands)):
		return flaw
	case flaw != nil && !lacking:
		t.skipDamaged(line, flaw)
		return nil
	}
	l, err := t.logOf(id, line)
	switch {
	case err != nil:
		return err
	case lacking:
		t.skip(line, flaw)
	default:
		t.add(l, f)
	}
	return nil
}

var (
	errEmpty     = errors.New("is empty")
	errThousands = errors.New("could be a decimal or have a thousands separator: write decimals with a " +
		"point, and thousands with no separator")
)

// isBlank holds for what programs write where they have no value.
func isBlank(cell string) bool {
	return len(cell) <= 4 && slices.Contains([]string{"", "-", "nan", "na", "n/a", "null", "none"}, strings.ToLower(cell))
}

// fixOf reads a row's time and place, from the columns of a layout.
func (t *tableReader) fixOf(l *layout, cells []string, line int) (f fix, err error) {
	if len(cells) > len(l.names) {
		return f, fmt.Errorf("this row has %d cells, and the table %d columns", len(cells), len(l.names))
	}
	if l.has(idColumn) && l.cell(cells, idColumn) == "" {
		return f, fmt.Errorf("%.60s is empty", l.names[l.at[idColumn]-1])
	}
	var texts [kindsOfColumn]string
	for _, kind := range []column{timeColumn, t.first, t.second, zColumn} {
		cell := l.cell(cells, kind)
		if isBlank(cell) && l.has(kind) && kind != zColumn {
			return f, fmt.Errorf("%.60s %w", l.names[l.at[kind]-1], errEmpty)
		}
		if texts[kind], err = t.withPoint(cell); err != nil {
			return f, err
		}
	}
	var timeErr, heightErr error
	f.time, f.dated, timeErr = parseTime(cmp.Or(texts[timeColumn], "0"), t.unit)
	values, err := numbers(texts[t.first], texts[t.second])
	f.first, f.second, f.line = values[0], values[1], int32(line)
	if !isBlank(texts[zColumn]) {
		f.z, heightErr = tcl.Number(texts[zColumn])
		f.hasZ = true
	}
	return f, cmp.Or(timeErr, err, heightErr)
}

// warnOfHeights counts the rows that have none, in a table that has a column for them.
func (t *tableReader) warnOfHeights() {
	var lacking, all, first int
	for _, l := range t.logs {
		all += len(l.fixes)
		for _, f := range l.fixes {
			if !f.hasZ {
				lacking++
				first = min(cmp.Or(first, int(f.line)), int(f.line))
			}
		}
	}
	if lacking > 0 && lacking < all && !t.Flat {
		t.warn(first, "%d row(s), first this one, have no height; there the node keeps the one that it has, or else 0",
			lacking)
	}
}

// withPoint writes a decimal comma as a point, and a minus sign as a hyphen.
// Semicolons are what spreadsheets write where the comma is decimal.
func (t *tableReader) withPoint(cell string) (string, error) {
	cell = strings.Replace(cell, "−", "-", 1)
	comma := strings.Contains(cell, ",")
	if (comma && !t.decimalCommas && t.separator != ';' || !comma && t.decimalCommas) && maybeThousands.MatchString(cell) {
		return "", fmt.Errorf("%q %w", cell, errThousands)
	}
	if comma && decimalComma.MatchString(cell) {
		return strings.Replace(cell, ",", ".", 1), nil
	}
	return cell, nil
}

// plainID gives one spelling to an id that a spreadsheet, or Unicode, has two for.
func plainID(id string) string {
	if whole, is := strings.CutSuffix(id, ".0"); is && nameOf(whole) != whole {
		return whole
	}
	return norm.NFC.String(id)
}

func (t *tableReader) logOf(id string, line int) (*log, error) {
	id = cmp.Or(plainID(id), "0")
	if !t.has(idColumn) && !t.has(timeColumn) {
		id = strconv.Itoa(len(t.logs))
	}
	l := t.byID[id]
	switch {
	case l == nil && len(t.logs) == t.MostNodes:
		return nil, t.tooMany()
	case l == nil && slices.Contains([]string{"total", "totals", "sum", "mean", "average"}, headingOf(id)):
		return nil, fmt.Errorf("the row %q looks like a spreadsheet's summary, not a node: remove it, or rename the node", id)
	case l == nil && strings.ContainsRune(id, utf8.RuneError):
		return nil, fmt.Errorf("the id %.60q is not UTF-8: save the file as UTF-8", id)
	case l == nil:
		l = &log{Node: Node{Name: nameOf(id), Line: line}}
		t.logs, t.byID[id] = append(t.logs, l), l
	case !t.has(timeColumn):
		return nil, fmt.Errorf("%.60q has a second place, but the table has no time", id)
	}
	return l, nil
}
