package invariants

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"testbed/internal/testkit/simtest"
	"testbed/routing/builtin"
)

// This file draws the scenarios.

var (
	macs   = []string{"ideal", "802.11b", "802.11g", "802.11p"}
	models = []string{
		"static", "random-waypoint", "random-walk", "random-direction", "gauss-markov", "manhattan", "group",
	}
)

// A split is a way to part the first nodes from the others.
type split string

const (
	whole    split = "whole"
	distant  split = "distant"  // by their areas, throughout
	unlisted split = "unlisted" // no listed link joins them
	cut      split = "cut"      // every link between them, for a time
	moved    split = "moved"    // the others jump away
	switched split = "switched" // the others are off for a time
)

const farAway = 50_000 // metres, beyond any frame's reach

// A partition says when two sides have no link. It is known from how the scenario was drawn, not from the run.
type partition struct {
	split       split
	firstOther  int     // the nodes from this one on are the second side
	from, until float64 // seconds
}

func (p partition) parts(a, b int) bool { return (a < p.firstOther) != (b < p.firstOther) }

// A scenario is one that has been drawn.
type scenario struct {
	text string
	partition
}

type drawing struct {
	*rand.Rand
	partition
	protocol, mac string
	nodes         int
	duration      float64
	lines, events []string
	meshed        bool // it has a second radio and wires, and whatever else its protocol allows
	built         bool // it has buildings, and may have a jammer and SINR
}

// draw takes the protocols and MACs in turn, so that a short search meets every pair of them.
func draw(seed uint64) scenario {
	protocols := builtin.Protocols().Names()
	d := drawing{Rand: rand.New(rand.NewPCG(seed, 0))}
	d.protocol = protocols[int(seed)%len(protocols)]
	d.mac = macs[int(seed)/len(protocols)%len(macs)]
	d.meshed = int(seed)/len(protocols)/len(macs)%2 == 1
	d.nodes = 4 + d.IntN(9)
	d.duration = d.time(6, 20)
	d.add("seed: %d\nduration: %gs", seed, d.duration)
	if d.oneIn(3) {
		d.add("warmup: %gs", d.time(1, 4))
	}
	d.drawPartition()
	d.drawNodes()
	d.drawRadio()
	d.drawTraffic()
	if d.meshed {
		d.drawMesh()
	}
	d.drawEvents()
	return scenario{strings.Join(d.lines, "\n") + "\n", d.partition}
}

func (d *drawing) add(format string, values ...any) {
	d.lines = append(d.lines, fmt.Sprintf(format, values...))
}

func (d *drawing) schedule(at float64, format string, values ...any) {
	d.events = append(d.events, fmt.Sprintf("  - {time: %gs, action: %s}", at, fmt.Sprintf(format, values...)))
}

func (d *drawing) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d *drawing) pick(choices ...string) string { return choices[d.IntN(len(choices))] }

// rarely is the text one time in so many, and otherwise nothing.
func (d *drawing) rarely(n int, text string) string {
	if d.oneIn(n) {
		return text
	}
	return ""
}

// time is often a whole second, so that packets, events, ticks and samples fall together.
func (d *drawing) time(least, most float64) float64 {
	at := least + d.Float64()*(most-least)
	if d.oneIn(2) && math.Floor(at) >= least {
		return math.Floor(at)
	}
	return math.Round(at*1000) / 1000
}

func (d *drawing) pair() (a, b int) {
	a = d.IntN(d.nodes)
	return a, (a + 1 + d.IntN(d.nodes-1)) % d.nodes
}

// left is where a node's area begins.
func (d *drawing) left(node int) int {
	if d.split == distant && node >= d.firstOther {
		return farAway
	}
	return 0
}

func (d *drawing) place(node int) string {
	return fmt.Sprintf("[%d, %d]", d.left(node)+d.IntN(600), d.IntN(300))
}

func (d *drawing) drawPartition() {
	splits := []split{whole, distant, unlisted, cut, moved, switched}
	d.split, d.firstOther = splits[d.IntN(len(splits))], 2+d.IntN(d.nodes-3)
	d.from, d.until = math.Inf(-1), math.Inf(1)
	switch d.split {
	case whole:
		d.firstOther = d.nodes
	case cut, moved, switched:
		d.from = d.time(1, d.duration/2)
		if d.oneIn(3) {
			d.from = (1000*math.Ceil(d.from) - 1) / 1000 // just before a packet is sent
		}
		if d.oneIn(2) {
			d.until = d.time(d.from+1, d.duration-1)
		}
		for node := d.firstOther; node < d.nodes; node++ {
			d.part(node)
		}
	}
}

// part schedules what takes a node from the first side, and what brings it back.
func (d *drawing) part(node int) {
	both := func(away, back string) {
		d.schedule(d.from, "%s", away)
		if d.until < d.duration {
			d.schedule(d.until, "%s", back)
		}
	}
	switch d.split {
	case cut:
		for peer := range d.firstOther {
			link := fmt.Sprintf("link: [n%d, n%d]", peer, node)
			both("cut, "+link, "restore, "+link)
		}
	case moved:
		move := fmt.Sprintf("move, node: n%d, to: ", node)
		both(move+fmt.Sprintf("[%d, 0]", farAway+d.IntN(400)), move+d.place(node))
	case switched:
		both(fmt.Sprintf("off, node: n%d", node), fmt.Sprintf("on, node: n%d", node))
	}
}

func (d *drawing) drawNodes() {
	d.add("routing: %s", simtest.Brisk(d.protocol))
	if d.oneIn(3) {
		d.add("energy: {battery: [%.2fJ, %.2fJ]}", 0.02*d.duration, 0.12*d.duration)
	}
	d.add("area: {width: 600, height: 300}")
	d.add("mobility: {model: %s, speed: [1, %s]}", d.pick(models...), d.pick("5", "20", "60"))
	d.add("nodes:")
	for node := range d.nodes {
		keys := fmt.Sprintf("name: n%d, area: {x: %d, width: 600, height: 300}", node, d.left(node))
		keys += d.rarely(12, ", drops: "+d.pick("30%", "100%"))
		keys += d.rarely(12, ", radio: {range: "+d.pick("120", "400")+"}")
		keys += d.rarely(12, fmt.Sprintf(", waypoints: [{time: 2s, to: %s, speed: 50}]", d.place(node)))
		if d.meshed {
			keys += d.rarely(2, ", radios: [wlan0, wlan1]")
		}
		if d.announces() && node > 0 && (node == 1 || d.oneIn(4)) {
			keys += ", announces: [0.0.0.0/0]"
		}
		d.add("  - {%s}", keys)
	}
	if d.built = d.split != unlisted && d.oneIn(3); d.built && d.mac != "ideal" && d.oneIn(2) {
		kind := d.pick("start: 3s, stop: 5s", "burst: 10ms, idle: 30ms", "reactive: true, burst: 1ms, idle: 5ms")
		d.add("  - {name: n%d, at: %s, waypoints: [], jammer: {%s}}", d.nodes, d.place(0), kind)
	}
	if d.split == unlisted {
		d.drawLinks()
	}
}

// drawLinks joins each node to one or two earlier ones of its side.
func (d *drawing) drawLinks() {
	d.add("links:")
	for node := 1; node < d.nodes; node++ {
		for _, peer := range []int{node - 1, node - 2 - d.IntN(4)} {
			if peer >= 0 && !d.parts(node, peer) {
				keys := d.pick("", "", "", ", loss: 10%", ", delay: 15ms", ", rate: 100kbit", ", one_way: true")
				d.add("  - {between: [n%d, n%d]%s}", peer, node, keys)
			}
		}
	}
}

func (d *drawing) drawRadio() {
	keys := "mac: " + d.mac + ", queue: " + d.pick("3", "10", "50")
	if d.built {
		d.add("obstacles: {wall: 3dB, depth: 0.05dB, buildings: [{corners: [[200, 50], [300, 50], [320, 200], [200, 150]]}]}")
		keys += ", propagation: " + d.pick("two-ray", "log-distance", "log-distance, shadowing_distance: 30m")
	} else {
		keys += ", propagation: " + d.pick("two-ray", "two-ray", "free-space", "disk", "log-distance")
	}
	if d.built && d.mac != "ideal" {
		slowest := map[string]string{"802.11b": "1Mbit", "802.11g": "6Mbit", "802.11p": "3Mbit"}[d.mac]
		keys += d.pick("", ", reception: sinr, rate: "+slowest, ", reception: sinr, rate: ideal", ", reception: sinr, rate: minstrel")
	}
	if !strings.HasSuffix(keys, "disk") {
		keys += d.rarely(4, ", fading: "+d.pick("rayleigh", "nakagami, nakagami_m: 3"))
	}
	if d.mac == "ideal" {
		keys += d.rarely(2, ", rate: "+d.pick("0", "200kbit"))
		keys += d.rarely(3, ", loss: 10%") + d.rarely(3, ", delay: 20ms")
	} else {
		keys += d.rarely(3, ", rts_cts: true")
	}
	d.add("radio: {%s}", keys)
}

func (d *drawing) drawTraffic() {
	d.add("traffic:")
	d.add("  - {from: n0, to: n%d, rate: 4}", d.nodes-1) // across the partition
	for range 1 + d.IntN(4) {
		from, to := d.pair()
		keys := d.pick(
			"type: cbr, rate: 10", "type: cbr, rate: 200, count: 150", "type: cbr, rate: 5, jitter: true",
			"type: poisson, rate: 8", "type: onoff, rate: 15",
			"type: tcp, rate: 5", "type: tcp, count: 60, congestion: "+d.pick("cubic", "newreno"),
		)
		keys += ", size: " + d.pick("8", "512", "512", "1472", "1473", "4000") // the last two go in fragments
		keys += d.rarely(3, fmt.Sprintf(", stop: %gs", d.duration))            // some are on their way at the end
		d.add("  - {from: n%d, to: n%d, start: %gs, %s}", from, to, d.time(0, 4), keys)
	}
}

// outside is an address behind any gateway.
const outside = "172.16.0.1"

func (d *drawing) announces() bool {
	return d.meshed && (d.protocol == "olsr" || d.protocol == "babel")
}

// drawMesh goes on with the flows, and then adds a radio, and wires that stay on one side.
func (d *drawing) drawMesh() {
	flow := func() string {
		return d.pick("type: cbr", "type: tcp") + ", rate: 5, size: " + d.pick("512", "1453", "4000")
	}
	if d.announces() {
		d.add("  - {from: n0, to: %s, %s}", outside, flow())
	}
	if from, to := d.pair(); d.protocol == "babel" {
		d.add("  - {from: n%d, to: n%d, ip: 6, %s}\nip: both", from, to, flow())
	}
	d.add("radios: {wlan1: {range: %s, queue: 5}}", d.pick("150", "500"))
	d.add("wires:\n  - [n0, n1]")
	for range d.IntN(4) {
		if a, b := d.pair(); !d.parts(a, b) {
			d.add("  - {between: [n%d, n%d]%s}", a, b, d.pick("", ", loss: 10%", ", delay: 15ms", ", rate: 100kbit, queue: 3"))
		}
	}
	if !d.oneIn(3) {
		d.schedule(d.time(1, d.duration-1), "cut, link: [n0, n1], interface: eth0")
	}
}

// drawEvents draws none that could join the sides.
func (d *drawing) drawEvents() {
	for range d.IntN(5) {
		at, later := d.time(0, d.duration/2), d.time(d.duration/2+0.01, d.duration-0.01)
		node, peer := d.pair()
		link := fmt.Sprintf("link: [n%d, n%d]%s", node, peer, d.rarely(3, ", one_way: true"))
		steered := node >= d.firstOther && (d.split == moved || d.split == switched)
		switch action := d.pick("move", "off", "cut", "impair", "pause"); {
		case action == "move" && !steered:
			d.schedule(at, "move, node: n%d, to: %s%s", node, d.place(node), d.rarely(2, ", speed: 80"))
		case action == "off" && !steered:
			d.schedule(at, "off, node: n%d", node)
			d.schedule(later, "on, node: n%d", node)
		case (action == "cut" || action == "impair") && !d.parts(node, peer) && d.split != unlisted:
			if action == "impair" {
				link += ", loss: 30%"
			}
			d.schedule(at, "%s, %s", action, link)
			d.schedule(later, "restore, link: [n%d, n%d]", node, peer)
		case action == "pause":
			d.schedule(at, "pause")
			d.schedule(later, "resume")
		}
	}
	if len(d.events) > 0 {
		d.add("events:\n%s", strings.Join(d.events, "\n"))
	}
}
