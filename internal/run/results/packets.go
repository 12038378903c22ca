package results

import (
	"strconv"
	"strings"
	"time"
)

// A Packet is a row of packets.csv.
type Packet struct {
	Flow, Number uint32
	Sent, Ended  time.Duration // it ends when it is delivered or lost
	Shortest     int           // hops; 0 if there was no path
	Path         []string      // empty if it could not be traced
	LostAt       string
	Reason       string // empty if it was delivered
}

// A PacketTable writes packets.csv row by row.
type PacketTable struct{ *growingTable }

// NewPacketTable begins the file.
func (f *Folder) NewPacketTable() (*PacketTable, error) {
	const header = "flow,packet,sent_s,delivered_s,hops,shortest_hops,path,lost_at,lost_s,reason"
	table, err := f.newGrowingTable(PacketsFile, header)
	if err != nil {
		return nil, err
	}
	return &PacketTable{table}, nil
}

// Add writes a row.
func (t *PacketTable) Add(p *Packet) {
	var delivered, lost, hops, shortest string
	if p.Reason != "" {
		lost = exact(p.Ended)
	} else if delivered = exact(p.Ended); len(p.Path) > 0 {
		hops = strconv.Itoa(len(p.Path) - 1)
	}
	if p.Shortest > 0 {
		shortest = strconv.Itoa(p.Shortest)
	}
	t.write(count(uint64(p.Flow)), count(uint64(p.Number)), exact(p.Sent), delivered, hops, shortest, strings.Join(p.Path, " "), p.LostAt, lost, p.Reason)
}
