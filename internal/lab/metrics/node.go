package metrics

import (
	"maps"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"testbed/internal/model/counters"
	"testbed/internal/model/energy"
	"testbed/internal/model/mac"
	"testbed/routing"
	"testbed/units"
)

// These series start at 0: rate() misses the events with which a series begins, and often they come in one burst.
var (
	commonTypes = []routing.MessageType{routing.Request, "rrep", "rerr", "hello"}
	commonDrops = []routing.DropReason{
		routing.NoRoute, routing.BufferFull, routing.BufferTimeout, routing.Unacknowledged, routing.TTLExpired, routing.NodeOff,
		routing.DropReason(mac.QueueFull), routing.DropReason(mac.LinkLoss), routing.DropReason(mac.OutOfRange),
		routing.DropReason(mac.RetryLimit), routing.DropReason(mac.LinkBroken), routing.DropReason(mac.BatteryEmpty),
	}
)

// withZeros is a copy of counts that has every one of the keys.
func withZeros[K comparable, V any](counts map[K]V, keys []K) map[K]V {
	all := make(map[K]V, len(keys))
	for _, key := range keys {
		all[key] = counts[key]
	}
	maps.Copy(all, counts)
	return all
}

// Traffic adds what passed a node's interface, and the data that was lost there.
func (p *Page) Traffic(t *counters.Traffic, drops map[routing.DropReason]uint64) {
	for kind, volume := range withZeros(t.Control, commonTypes) {
		p.counter("control_packets_total", "Routing packets transmitted.", volume.Packets, "type", string(kind))
		p.counter("control_bytes_total", "IP bytes of the routing packets transmitted.", volume.Bytes, "type", string(kind))
	}
	p.counter("control_sent_packets_total", "Routing packets transmitted, of all types together.", t.ControlTotal().Packets)
	p.counter("data_sent_packets_total", "The node's own data packets transmitted.", t.Sent)
	p.counter("data_forwarded_packets_total", "Other nodes' data packets transmitted.", t.Forwarded)
	p.counter("data_delivered_packets_total", "Data packets received that were addressed to the node.", t.Delivered)
	for reason, count := range withZeros(drops, commonDrops) {
		p.counter("data_dropped_packets_total", "Data packets that the node's router or interface gave up.", count, "reason", string(reason))
	}
}

// Interface is the state of one of a node's.
type Interface struct {
	Name, Network, Kind string
	counters.Interface
	Queued int
	Energy units.Joules
}

// Interface adds one.
func (p *Page) Interface(i *Interface) {
	own := labels{"interface", i.Name}
	p.gauge("interface_info", "The network that an interface is on.", 1, "interface", i.Name, "network", i.Network, "kind", i.Kind)
	for class, volume := range map[string]counters.Volume{"data": i.Data, "control": i.Control} {
		p.counter("interface_sent_packets_total", "Packets that the interface transmitted.", volume.Packets, "interface", i.Name, "class", class)
		p.counter("interface_sent_bytes_total", "Their IP bytes.", volume.Bytes, "interface", i.Name, "class", class)
	}
	p.counter("interface_received_packets_total", "Data packets that the interface took.", i.Received, own...)
	p.gauge("interface_queue_length_packets", "Packets waiting in the interface's queue.", float64(i.Queued), own...)
	p.counter("interface_queue_drops_total", "Packets that its queue refused.", i.QueueDrops, own...)
	p.counter("interface_collisions_total", "Frames for the interface that another frame ruined.", i.Collisions, own...)
	p.value(prometheus.CounterValue, "interface_energy_used_joules_total", "Energy that the interface has drawn.", float64(i.Energy), own)
}

// Queue adds a node's interface queues, together.
func (p *Page) Queue(length, capacity int, drops uint64) {
	p.gauge("queue_length_packets", "Packets waiting in the interface queue.", float64(length))
	p.gauge("queue_capacity_packets", "Packets that the interface queue holds.", float64(capacity))
	p.counter("queue_drops_total", "Packets refused by a full interface queue.", drops)
}

// Radio adds what only a lab knows of a node.
func (p *Page) Radio(delay *counters.Histogram, collisions uint64, meter energy.Reading) {
	p.histogram("delay_seconds", "One-way delay of the scenario's packets delivered to the node.", delay, 100*time.Microsecond)
	p.counter("collisions_total", "Frames for the node that another frame ruined.", collisions)
	p.value(prometheus.CounterValue, "energy_used_joules_total", "Energy that the radio has drawn.", float64(meter.Used), nil)
	if meter.Capacity > 0 {
		p.gauge("battery_joules", "Energy left in the battery.", float64(meter.Left()))
	}
}

// Router adds what a node's router knows. It is nil if the router did not answer.
func (p *Page) Router(r *counters.Router) {
	p.gauge("router_up", "Whether the router answered.", truth(r != nil))
	if r == nil {
		return
	}
	p.gauge("routes", "Usable routes.", float64(r.Routes))
	p.gauge("neighbours", "Neighbours heard lately.", float64(r.Neighbours))
	p.histogram("route_discovery_seconds", "Time taken by the discoveries that found a route.", &r.Discoveries, time.Millisecond)
	p.counter("route_discovery_failures_total", "Discoveries that found no route.", r.FailedDiscoveries)
	p.counter("malformed_messages_total", "Routing messages that could not be decoded.", r.MalformedMessages)
	if r.OriginalBytes > 0 {
		p.counter("coding_original_bytes_total", "Bytes of the packets that the node had to code.", r.OriginalBytes)
		p.counter("coding_coded_bytes_total", "Bytes of the blocks that it sent them as.", r.CodedBytes)
	}
	for _, d := range r.Decisions {
		p.counter("route_requests_total", "Route requests received, by what was done with them.", d.Count, "action", string(d.Action), "reason", d.Reason)
	}
	for _, m := range r.Measures {
		p.counter("measure_values_total", "Values that the protocol has given a measure of its own.", m.Count, "name", m.Name)
		p.gauge("measure_amount", "The sum of those values.", m.Sum, "name", m.Name)
	}
	p.histogram("router_lag_seconds", "How late the router handled messages and timers.", &r.Lag, 100*time.Microsecond)
}
