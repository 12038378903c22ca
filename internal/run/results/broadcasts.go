package results

import (
	"fmt"
	"strings"
	"time"
)

// Broadcasts is the fate of the messages of one flow to a group, or of all. It is all undefined if there is no such flow.
type Broadcasts struct {
	Messages     *uint64 `json:"broadcasts,omitempty"`
	Reachable    *uint64 `json:"reachable,omitempty"`
	Reached      *uint64 `json:"reached,omitempty"`
	Reachability Figure  `json:"reachability,omitempty"`
	Saved        Figure  `json:"saved_rebroadcasts,omitempty"`
	Latency      Figure  `json:"broadcast_latency_s,omitempty"`
	Duplicates   Figure  `json:"duplicates,omitempty"`
}

const broadcastColumns = "broadcasts,reachable,reached,reachability,saved_rebroadcasts,broadcast_latency_s,duplicates"

func (b *Broadcasts) cells() []string {
	return []string{
		anyCount(b.Messages), anyCount(b.Reachable), anyCount(b.Reached),
		figure(b.Reachability), figure(b.Saved), figure(b.Latency), figure(b.Duplicates),
	}
}

func anyCount(n *uint64) string {
	if n == nil {
		return ""
	}
	return count(*n)
}

func (s *Summary) printBroadcasts(row func(label, text string)) {
	switch {
	case s.Messages == nil:
		return
	case s.Reachability == nil:
		row("broadcasts", fmt.Sprintf("%d, with nobody in reach", *s.Messages))
	default:
		row("broadcasts", fmt.Sprintf("%d, which reached %d of the %d receivers that had a path (%s)", *s.Messages, *s.Reached, *s.Reachable, percentage(*s.Reachability)))
	}
	if s.Latency != nil && s.Saved != nil {
		row("spread", fmt.Sprintf("in %s on average; %s of rebroadcasts saved; %.1f duplicates a reception", span(*s.Latency), percentage(*s.Saved), *s.Duplicates))
	}
	if *s.Reached < *s.Reachable {
		row("missed", fmt.Sprintf("%d%s", *s.Reachable-*s.Reached, breakdown(s.Misses)))
	}
}

// A Distance is a row of distances.csv: the receivers that were so far from a broadcast's source when it was sent.
type Distance struct {
	From, To          float64
	Offered, Received uint64
}

func distancesTable(rows []Distance) []byte {
	return table("from_m,to_m,offered,received,delivery_ratio", rows, func(_ int, d Distance) []string {
		return []string{number(d.From), number(d.To), count(d.Offered), count(d.Received), figure(Ratio(float64(d.Received), float64(d.Offered)))}
	})
}

// A Broadcast is a row of broadcasts.csv.
type Broadcast struct {
	Flow, Number                                 uint32
	Sent                                         time.Duration
	Reachable, Reached, Rebroadcasts, Duplicates uint64
	Latency                                      Figure
	Missed                                       []Miss
}

// A Miss is a receiver that had a path, and did not get a message.
type Miss struct{ Node, Reason string }

// A BroadcastTable writes broadcasts.csv row by row.
type BroadcastTable struct{ *growingTable }

// NewBroadcastTable begins the file.
func (f *Folder) NewBroadcastTable() (*BroadcastTable, error) {
	table, err := f.newGrowingTable(BroadcastsFile, "flow,packet,sent_s,reachable,reached,rebroadcasts,duplicates,latency_s,missed")
	if err != nil {
		return nil, err
	}
	return &BroadcastTable{table}, nil
}

// Add writes a row.
func (t *BroadcastTable) Add(b *Broadcast) {
	missed := make([]string, len(b.Missed))
	for i, miss := range b.Missed {
		missed[i] = miss.Node + ":" + miss.Reason
	}
	t.write(count(uint64(b.Flow)), count(uint64(b.Number)), exact(b.Sent), count(b.Reachable), count(b.Reached),
		count(b.Rebroadcasts), count(b.Duplicates), figure(b.Latency), strings.Join(missed, " "))
}
