package movement

import (
	"encoding/csv"
	"errors"
	"regexp"
	"slices"
	"strings"

	"testbed/setting"
)

// A column is what a table's cells mean.
type column uint8

const (
	ignored column = iota
	idColumn
	timeColumn
	xColumn
	yColumn
	zColumn
	latColumn
	lonColumn
	kindsOfColumn
)

// headings are in lower case, less all but letters and digits. Those with "vehicle" are of SUMO's xml2csv.
var headings = func() map[string]column {
	known := map[string]column{}
	for kind, words := range map[column]string{
		idColumn:   "id node nodeid name vehicle vehicleid",
		timeColumn: "time t times ts timems timestamp datetime seconds timestep timesteptime",
		xColumn:    "x xm posx xpos vehiclex",
		yColumn:    "y ym posy ypos vehicley",
		zColumn:    "z zm posz zpos vehiclez height heightm alt altm altitude altitudem ele elevation elevationm",
		latColumn:  "lat latitude latdeg latitudedeg",
		lonColumn:  "lon lng long longitude londeg longitudedeg",
	} {
		for word := range strings.FieldsSeq(words) {
			known[word] = kind
		}
	}
	return known
}()

var notInHeading = regexp.MustCompile(`[^a-z0-9]+`)

func headingOf(cell string) string { return notInHeading.ReplaceAllString(strings.ToLower(cell), "") }

// mostColumns keeps one endless line from filling the memory.
const mostColumns = 256

// A layout is how a table is written.
type layout struct {
	separator byte // a space stands for any run of spaces and tabs
	names     []string
	at        [kindsOfColumn]int // counted from 1; 0 if there is no such column
	twice     string             // a heading that says what an earlier one did
	header    int                // its line, or 0
	sumo      bool               // the header is one that SUMO writes
	bounds    *bounds            // of the ONE; nil for any other table
}

func newLayout(separator byte, names []string) *layout {
	l := &layout{separator: separator, names: names}
	for i, name := range names {
		if kind := headings[headingOf(name)]; kind != ignored && l.at[kind] > 0 {
			l.twice = name
		} else {
			l.at[kind] = i + 1
		}
	}
	return l
}

func (l *layout) has(kinds ...column) bool {
	return !slices.ContainsFunc(kinds, func(kind column) bool { return l.at[kind] == 0 })
}

// cell is "" for a column that the table or the row lacks.
func (l *layout) cell(cells []string, kind column) string {
	if at := l.at[kind]; at > 0 && at <= len(cells) {
		return cells[at-1]
	}
	return ""
}

func (l *layout) places() bool { return l.has(xColumn, yColumn) || l.has(latColumn, lonColumn) }

// CheckColumns refuses a list of a table's columns, with spaces between, that could not be read by.
func CheckColumns(columns string) error {
	l := newLayout(' ', strings.Fields(columns))
	for _, name := range l.names {
		if headings[headingOf(name)] == ignored && name != "skip" {
			return setting.Unknown("column", name, []string{"id", "time", "time_ms", "x", "y", "z", "lat", "lon", "skip"})
		}
	}
	if !l.places() || l.twice != "" || len(l.names) > mostColumns {
		return errors.New("expected x and y, or lat and lon, and no column twice; such as [id, time, x, y]")
	}
	return nil
}

// split appends a line's cells, less any empty ones at its end. It stops after more than mostColumns.
func split(cells []string, line string, separator byte) []string {
	all := strings.SplitSeq(line, string(rune(separator)))
	if separator == ' ' {
		all = words(line)
	} else if strings.Contains(line, `"`) && strings.Count(line, string(rune(separator))) < mostColumns {
		reader := csv.NewReader(strings.NewReader(line))
		reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = rune(separator), true, separator != '\t'
		quoted, _ := reader.Read() // with lazy quotes any line is a record
		all = slices.Values(quoted)
	}
	for cell := range all {
		if cells = append(cells, strings.Trim(strings.TrimSpace(cell), `"`)); len(cells) > mostColumns {
			break
		}
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

const separators = ";|\t, "

// findHeader looks among the first lines. A title may stand above it, and it may be a comment just above the rows.
func findHeader(text string) *layout {
	const furthest = 50
	var (
		commented *layout
		number    int
	)
	for line := range strings.Lines(text) {
		if number++; number > furthest {
			break
		}
		bare := strings.TrimLeft(line, "#% \t")
		isComment := strings.ContainsAny(line[:len(line)-len(bare)], "#%")
		if !isComment && strings.TrimSpace(line) != "" {
			if commented != nil && len(split(nil, line, commented.separator)) == len(commented.names) && isRow(line) {
				return commented
			} else if commented, bare = nil, line; isRow(line) && len(split(nil, line, separatorOf(line))) > 1 || strings.HasPrefix(line, "$") {
				break
			}
		}
		if l := headerIn(bare); l != nil {
			if l.header = number; !isComment {
				return l
			}
			commented = l
		}
	}
	return nil
}

func headerIn(line string) *layout {
	for _, separator := range []byte(separators) {
		l := newLayout(separator, split(nil, line, separator))
		l.sumo = l.isSUMO()
		if (l.places() || l.sumo) && (separator != ' ' || !isSentence(l)) {
			return l
		}
	}
	return nil
}

// isSentence tells a title such as "The x and y of each node" from a header.
func isSentence(l *layout) bool {
	return slices.ContainsFunc(l.names, func(name string) bool { return strings.EqualFold(name, "and") || strings.HasSuffix(name, ",") })
}
