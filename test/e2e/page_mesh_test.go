package e2e

import (
	"path/filepath"
	"testing"

	"testbed/internal/testkit/labtest"
)

const wireColour, secondChannel = "#d9d2c3", "#0f9fb0"

func tellWiresChannelsAndGatewaysApart(b *browser) {
	t := b.t
	_, folder := labtest.Run(t, "sim", filepath.Join(labtest.Root(t), "examples", "town.yaml"), "--set",
		"events=[{time: 60s, action: off, node: hall}, {time: 80s, action: cut, link: [school, mill], interface: eth0}]")
	b.open(labtest.Replay(t, folder))
	b.seek(20)
	b.shows("#facts", "2 channels · 5 wires")
	b.shows("#legend", "wlan0 wlan1 Wire Gateway Has a subnet")
	b.shows("#census", "22 directed links")
	b.until(painted(250, -25, wireColour) + " && " + painted(475, 65, linkColour) + " && !" + painted(750, 25, wireColour))
	b.until(painted(750, 25, secondChannel) + " || " + painted(750, 45, secondChannel) + " || " + painted(750, 5, secondChannel))

	b.seek(50)
	b.shows("#flows", "laptop → 172.16.0.1 CBR, 3 hops to hall")
	b.clickAt(0, 0)
	b.shows("#node-interfaces", "wlan0 (802.11g), wlan1 (802.11g), eth0 (wire), eth1 (wire)")
	b.shows("#node-links", "library (wlan1), library (eth1, 1 ms, 1,000 Mbit/s), cafe (wlan0)")
	b.shows("#tables", "Metric 0.0.0.0/0 hall, eth0 96")
	b.photograph("town")

	b.seek(97)
	b.shows("#flows", "laptop → 172.16.0.1 CBR, 6 hops to works")
	b.shows("#census", "18 directed links")
	b.clickAt(1650, -150)
	b.shows("#node-announces", "0.0.0.0/0")
	b.photograph("town-later")
}

func TestPageCutsOneInterface(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.Begin(t)
	lab := labtest.Up(t, "radio: {mac: 802.11b}\nnodes: [{name: a, at: [0, 0]}, {name: b, at: [200, 0]}]\nwires: [[a, b]]", "--listen", "127.0.0.1:0")
	b := newBrowser(t)
	b.open(lab.Page)
	b.clickAt(0, 0)
	b.until(`!$("#impair [name=delay]").checkVisibility()`)
	b.choose("#interface", "eth0")
	b.until(`$("#impair [name=delay]").checkVisibility()`)
	b.click("#cut")
	b.shows("#events", "cut a b")
	b.until(`$("#node-links").innerText === "b (wlan0)"`)
	b.photograph("interface-cut")
	if links := lab.Now().Links; links != 2 {
		t.Errorf("%d directed links are left", links)
	}
}
