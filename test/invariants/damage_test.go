package invariants

import (
	"maps"
	"slices"
	"testing"
)

// The chain is cut in the middle for a while, and its last battery runs out.
const sound = `
duration: 5s
placement: chain
nodes: [n0, n1, n2, {name: n3, battery: 0.15J}]
routing: {expanding_ring: false}
traffic: [{from: 0, to: 2, rate: 2, stop: 5s}, {from: 1, to: 0, rate: 2}]
events: [{time: 1.2s, action: cut, link: [n1, n2]}, {time: 3s, action: restore, link: [n1, n2]}]
`

// Each invariant must hold of a sound result, and fail when some part of it is damaged.
func TestEveryInvariantCanFail(t *testing.T) {
	tried, failed := map[string]string{}, map[string]bool{}
	note := func(damaged *result) {
		for invariant, verdict := range check(damaged) {
			failed[invariant] = failed[invariant] || verdict != ""
		}
	}
	for _, warmup := range []string{"warmup: 0s", "warmup: 0.7s"} {
		r := simulate(t, scenario{sound + warmup, partition{cut, 2, 1.2, 3}})
		verdicts := check(r)
		expectAllHold(t, verdicts)
		maps.Copy(tried, verdicts)
		for file, rows := range r.tables {
			damage := func(with table) {
				r.tables[file] = with
				note(r)
				r.tables[file] = rows
			}
			for column := range rows[0] {
				for _, cell := range []string{"0", "1000", ""} {
					damage(withCells(rows, column, cell))
				}
			}
			if len(rows) > 1 {
				damage(rows[1:])
			}
		}
		for _, damage := range []func(*result){
			func(r *result) { r.from = -1 }, // what crossed before the cut is now said to have crossed it
			func(r *result) { r.bare += " " },
			func(r *result) {
				r.again = maps.Clone(r.again)
				r.again["packets.csv"] += "\n"
			},
		} {
			damaged := *r
			damage(&damaged)
			note(&damaged)
		}
	}
	for _, invariant := range slices.Sorted(maps.Keys(tried)) {
		if !failed[invariant] {
			t.Errorf("no damage broke this: %s", invariant)
		}
	}
	t.Log(len(tried), "invariants")
}

// withCells copies a table, with one column overwritten in every other row.
func withCells(rows table, column, cell string) table {
	rows = slices.Clone(rows)
	for i := 0; i < len(rows); i += 2 {
		rows[i] = maps.Clone(rows[i])
		rows[i][column] = cell
	}
	return rows
}
