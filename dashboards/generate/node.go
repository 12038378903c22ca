package main

import "github.com/grafana/grafana-foundation-sdk/go/units"

var nodeBoard = board{
	uid: nodeUID, title: "testbed: node", description: "One node of a lab: its queue, overhead, delay, energy, drops and lag.",
	variables: []variable{labVariable, {"node", "Node", lab.value("queue_length_packets")}},
	link:      link{"The whole lab", labUID},
	figures: []panel{
		figure("Router up", units.BoolYesNo, node.last("router_up"), "Whether the router answered the last scrape."),
		figure("Delivered here", units.Short, node.last("delay_seconds_count"), "The scenario's packets delivered to this node since time 0."),
		node.meanDelay(),
		figure("Forwarded", units.Short, node.last("data_forwarded_packets_total"), "Other nodes' data packets transmitted since time 0."),
		node.controlSent(),
		node.energyUsed(),
	},
	rows: []row{
		{"Data", []panel{
			{
				title: "Packets", unit: units.PacketsPerSecond, description: "Data at the interface: the node's own, others', and those for it.",
				queries: []query{
					{"sent", node.rate("data_sent_packets_total")},
					{"forwarded", node.rate("data_forwarded_packets_total")},
					{"delivered", node.rate("data_delivered_packets_total")},
				},
			},
			node.delay(),
			node.drops(),
		}},
		{"Queue", []panel{
			{
				title: "Queue", unit: units.Short, description: "Packets in the node's queues at each scrape, and the most that they hold.",
				queries: []query{{"waiting", node.value("queue_length_packets")}, {"capacity", node.value("queue_capacity_packets")}},
			},
			node.losses(),
		}},
		{"Interfaces", []panel{
			{
				title: "Sent by interface", unit: units.BytesPerSecondSI, description: "IP bytes that each radio or wire transmits, data and control together.",
				queries: []query{{"{{interface}}", sumBy("interface", node.rate("interface_sent_bytes_total"))}},
			},
			{
				title: "Queue by interface", unit: units.Short, description: "Packets in each interface's queue at each scrape.",
				queries: []query{{"{{interface}}", node.value("interface_queue_length_packets")}},
			},
			{
				title: "Losses by interface", unit: units.PacketsPerSecond, description: "Packets that each queue refuses, and frames that others ruin.",
				queries: []query{
					{"{{interface}} queue", node.rate("interface_queue_drops_total")},
					{"{{interface}} collisions", node.rate("interface_collisions_total")},
				},
			},
		}},
		{"Overhead", []panel{node.controlPackets(), node.controlBytes(), node.requests()}},
		{"Routing", []panel{
			{
				title: "Routes and neighbours", unit: units.Short, description: "Usable routes, and neighbours heard lately, as the router reports them.",
				queries: []query{{"routes", node.value("routes")}, {"neighbours", node.value("neighbours")}},
			},
			node.discoveries(),
			{
				title: "Position", unit: units.Meter, description: "Where the node is.",
				queries: []query{{"{{axis}}", node.value("node_position_meters")}},
			},
		}},
		{"Energy and lag", []panel{
			{
				title: "Power", unit: units.Watt, description: "What the radios draw.",
				queries: []query{{"power", node.rate("energy_used_joules_total")}},
			},
			{
				title: "Battery", unit: units.Joule, description: "Energy left.", empty: "No battery",
				queries: []query{{"left", node.value("battery_joules")}},
			},
			{
				title: "Lag", unit: units.Seconds, limit: lagLimit,
				description: "How late the router handled messages and timers: the 99th percentile, estimated from buckets. Above the line, the host is not keeping up.",
				queries:     []query{node.routerLag()},
			},
		}},
	},
}
