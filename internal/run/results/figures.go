package results

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"strconv"
	"strings"
)

// This file finds figures by the names that they have in the files.

// Figures are numbers by name. A name that is known may be undefined.
type Figures map[string]Figure

// Figures lists those of summary.json. One inside another has a dotted name, as in drops.no_route.
func (s *Summary) Figures() Figures {
	content, _ := json.Marshal(s) // it has no NaN
	figures := Figures{}
	figures.add("", content)
	return figures
}

func (f Figures) add(prefix string, object json.RawMessage) {
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(object, &fields) // what is no object has none
	for name, field := range fields {
		var value Figure
		if json.Unmarshal(field, &value) == nil {
			f[prefix+name] = value
		} else {
			f.add(prefix+name+".", field)
		}
	}
}

// Figures lists the cells of a row of flows.csv.
func (f Flow) Figures() Figures { return cellsOf(flowsTable([]Flow{f})) }

// Figures lists the cells of a row of nodes.csv.
func (n Node) Figures() Figures { return cellsOf(nodesTable([]Node{n})) }

func cellsOf(table []byte) Figures {
	records, _ := csv.NewReader(bytes.NewReader(table)).ReadAll() // it has just been written
	figures := Figures{}
	for i, name := range records[0] {
		figures[name] = nil
		if value, err := strconv.ParseFloat(strings.TrimSpace(records[1][i]), 64); err == nil {
			figures[name] = &value
		}
	}
	return figures
}
