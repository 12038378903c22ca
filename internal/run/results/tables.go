package results

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"strconv"
	"strings"
	"time"

	"testbed/topo"
)

func count(n uint64) string   { return strconv.FormatUint(n, 10) }
func number(v float64) string { return strconv.FormatFloat(v, 'g', 10, 64) }

func exact(at time.Duration) string { return strconv.FormatFloat(float64(at)/1e9, 'f', -1, 64) }

func figure(f Figure) string {
	if f == nil {
		return ""
	}
	return number(*f)
}

func table[Row Flow | Node | Interface | Event | Convergence | Distance | float64](header string, rows []Row, cells func(int, Row) []string) []byte {
	records := [][]string{strings.Split(header, ",")}
	for i, row := range rows {
		records = append(records, cells(i, row))
	}
	var b bytes.Buffer
	_ = csv.NewWriter(&b).WriteAll(records) // writing to memory cannot fail
	return b.Bytes()
}

func flowsTable(flows []Flow) []byte {
	const header = "flow,type,from,to,start_s,stop_s,packets_per_s,payload_bytes," +
		"sent,delivered,lost,delivery_ratio,delay_mean_s,delay_p50_s,delay_p95_s,throughput_bit_s,retransmissions,timeouts," +
		"goodput_bit_s,jitter_s,hops_mean,path_stretch,unreachable,ip,outage_s," + broadcastColumns
	return table(header, flows, func(i int, f Flow) []string {
		forOne := func(cell string) string { return map[bool]string{true: cell}[f.Messages == nil] }
		return append([]string{
			strconv.Itoa(i), f.Type, f.From, f.To, number(f.Start), number(f.Stop), figure(f.Rate), strconv.Itoa(f.Size),
			forOne(count(f.Sent)), forOne(count(f.Delivered)), forOne(count(f.Lost)), figure(f.DeliveryRatio),
			figure(f.DelayMean), figure(f.DelayP50), figure(f.DelayP95), forOne(number(f.Throughput)), figure(f.Retransmissions), figure(f.Timeouts),
			figure(f.Goodput), figure(f.Jitter), figure(f.HopsMean), figure(f.PathStretch), forOne(count(*cmp.Or(f.Unreachable, new(uint64)))),
			map[bool]string{false: "4", true: "6"}[f.IPv6], figure(f.Outage),
		}, f.cells()...)
	})
}

func nodesTable(nodes []Node) []byte {
	const header = "node,address,x_m,y_m,data_sent,data_forwarded,data_delivered,control_packets,control_bytes,rreq_sent," +
		"queue_drops,collisions,discoveries,discoveries_failed,energy_j,battery_j,empty_at_s,z_m,address6," +
		"airtime_s,airtime_share,broadcasts_received,broadcasts_missed,attack"
	return table(header, nodes, func(_ int, n Node) []string {
		return []string{
			n.Name, n.Address, number(n.X), number(n.Y), count(n.Sent), count(n.Forwarded), count(n.Delivered),
			count(n.ControlPackets), count(n.ControlBytes), count(n.RequestsSent), count(n.QueueDrops), count(n.Collisions),
			count(n.Discoveries), count(n.FailedDiscoveries), number(n.Energy), figure(n.Battery), figure(n.EmptyAt), number(n.Z),
			n.Address6, number(n.Airtime), figure(n.AirtimeShare), anyCount(n.BroadcastsReceived), anyCount(n.BroadcastsMissed),
			n.Attack,
		}
	})
}

func interfacesTable(interfaces []Interface) []byte {
	const header = "node,interface,network,kind,hardware_address,data_packets,data_bytes,data_received," +
		"control_packets,control_bytes,queue_drops,collisions,energy_j"
	return table(header, interfaces, func(_ int, i Interface) []string {
		return []string{
			i.Node, i.Name, i.Network, i.Kind, i.Hardware, count(i.Data.Packets), count(i.Data.Bytes), count(i.Received),
			count(i.Control.Packets), count(i.Control.Bytes), count(i.QueueDrops), count(i.Collisions), number(i.Energy),
		}
	})
}

func delaysTable(percentiles []float64) []byte {
	return table("percentile,delay_s", percentiles, func(i int, delay float64) []string { return []string{strconv.Itoa(i + 1), number(delay)} })
}

func eventsTable(events []Event) []byte {
	const header = "time_s,by_hand,action,node,peer,one_way,x_m,y_m,speed_m_s,loss,delay_s,rate_bit_s,z_m,interface,detail"
	return table(header, events, func(_ int, e Event) []string {
		cell := func(given bool, value float64) string { return map[bool]string{true: number(value)}[given] }
		var delay Figure
		if e.Delay != nil {
			delay = new(e.Delay.Seconds())
		}
		moves := e.Action == topo.Move
		return []string{
			number(e.Time.Seconds()), strconv.FormatBool(e.ByHand), string(e.Action), e.Node, e.Peer, strconv.FormatBool(e.OneWay),
			cell(moves, float64(e.To.X)), cell(moves, float64(e.To.Y)), cell(e.Speed > 0, float64(e.Speed)),
			cell(e.Action == topo.Impair, float64(e.Loss)), figure(delay), cell(e.Rate > 0, float64(e.Rate)), figure((*float64)(e.Height)),
			e.Interface, e.Detail(),
		}
	})
}
