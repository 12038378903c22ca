package recorder

import (
	"time"

	"testbed/internal/run/results"
	"testbed/routing"
)

// A packetLog streams packets.csv. A delivered packet's row follows soon after it. A lost one might yet be sent again
// until the run ends, so its row waits for that. A nil log writes nothing.
type packetLog struct {
	table   *results.PacketTable // for whoever calls Sample and Finish
	waiting []Label              // delivered, and not yet written
}

// ListPackets has each packet written to a file in the folder. It is for before the run.
func (r *Recorder) ListPackets(folder *results.Folder) error {
	table, err := folder.NewPacketTable()
	if err == nil {
		r.packets = &packetLog{table: table}
	}
	if err == nil && r.spread != nil {
		err = r.listBroadcasts(folder)
	}
	return err
}

func (p *packetLog) arrived(label Label) {
	if p != nil {
		p.waiting = append(p.waiting, label)
	}
}

func (r *Recorder) namesOn(path pathID) []string {
	nodes := r.ledger.nodes(path)
	names := make([]string, len(nodes))
	for i, node := range nodes {
		names[i] = r.plan.Nodes[node].Name
	}
	return names
}

// writeArrivals writes the packets that were delivered by a time.
func (r *Recorder) writeArrivals(by time.Duration) {
	if r.packets == nil {
		return
	}
	var rows [64]results.Packet // the medium must not wait long for the lock
	for count := len(rows); count == len(rows); {
		r.mutex.Lock()
		for count = 0; count < min(len(rows), len(r.packets.waiting)); count++ {
			label := r.packets.waiting[count]
			f := r.ledger.find(label)
			if f.last > by {
				break
			}
			path := r.namesOn(r.ledger.wholePath(f, &r.plan.Flows[label.Flow]))
			rows[count] = results.Packet{Flow: label.Flow, Number: label.Packet, Sent: f.sent, Ended: f.last, Shortest: int(f.shortest), Path: path}
		}
		r.packets.waiting = r.packets.waiting[count:]
		r.mutex.Unlock()
		for i := range count {
			r.packets.table.Add(&rows[i])
		}
	}
	if r.realTime {
		r.packets.table.Flush()
	}
}

func (r *Recorder) writeLoss(label Label, f *fate, why routing.DropReason) {
	if r.packets != nil {
		r.packets.table.Add(&results.Packet{
			Flow: label.Flow, Number: label.Packet, Sent: f.sent, Ended: f.last, Shortest: int(f.shortest),
			Path: r.namesOn(r.ledger.lostPath(label, f)), LostAt: r.plan.Nodes[f.node].Name, Reason: string(why),
		})
	}
}
