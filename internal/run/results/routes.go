package results

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"
	"time"

	"testbed/topo"
)

// A Convergence is a row of convergence.csv.
type Convergence struct {
	Event    *topo.Event // nil for the start
	Took     Figure      // undefined if it never came
	From, To string      // the pair that was the last to be led, or never was
}

// Slowest is the first row that never came, or else the first of the longest. There must be one.
func Slowest(rows []Convergence) Convergence {
	took := func(c Convergence) float64 { return *cmp.Or(c.Took, new(math.Inf(1))) }
	return slices.MaxFunc(rows, func(a, b Convergence) int { return cmp.Compare(took(a), took(b)) })
}

// Time is that of the row's event.
func (c *Convergence) Time() time.Duration { return cmp.Or(c.Event, new(topo.Event)).Time }

// String says what the row is about, but not how long it took.
func (c *Convergence) String() string {
	text := "after the start"
	if c.Event != nil {
		text = fmt.Sprintf("after `%v` at %s", c.Event, length(c.Event.Time.Seconds()))
	}
	switch {
	case c.From == "":
		return text
	case c.Took == nil:
		return fmt.Sprintf("%s, the tables still did not lead from %s to %s", text, c.From, c.To)
	}
	return fmt.Sprintf("%s, when the last pair was %s to %s", text, c.From, c.To)
}

func convergenceTable(rows []Convergence) []byte {
	const header = "time_s,action,node,peer,convergence_s,last_from,last_to"
	return table(header, rows, func(_ int, c Convergence) []string {
		e := cmp.Or(c.Event, &topo.Event{Action: "start"})
		return []string{number(e.Time.Seconds()), string(e.Action), e.Node, e.Peer, figure(c.Took), c.From, c.To}
	})
}

// A RouteChange is what has become of a route.
type RouteChange string

// The changes.
const (
	RouteSet         RouteChange = "set"
	RouteUnreachable RouteChange = "unreachable" // it is there, and leads to no neighbour
	RouteRemoved     RouteChange = "removed"
)

// A Route is a row of routes.csv.
type Route struct {
	Time                 time.Duration
	Node, Destination    string
	Change               RouteChange
	Prefix               netip.Prefix
	NextHops, Interfaces []string
	Table                uint32 // 0 is the main one
}

// A RouteTable writes routes.csv row by row.
type RouteTable struct{ *growingTable }

// NewRouteTable begins the file.
func (f *Folder) NewRouteTable() (*RouteTable, error) {
	table, err := f.newGrowingTable(RoutesFile, "time_s,node,change,prefix,destination,next_hop,interface,table")
	if err != nil {
		return nil, err
	}
	return &RouteTable{table}, nil
}

// Add writes a row.
func (t *RouteTable) Add(r *Route) {
	var table string
	if r.Table != 0 {
		table = count(uint64(r.Table))
	}
	t.write(exact(r.Time), r.Node, string(r.Change), r.Prefix.String(), r.Destination,
		strings.Join(r.NextHops, " "), strings.Join(r.Interfaces, " "), table)
}
