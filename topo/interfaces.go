package topo

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"testbed/internal/model/forward"
	"testbed/internal/model/mesh"
	"testbed/setting"
)

// This file is about which interfaces nodes have.

// FirstRadio is the name of the interface that Scenario.Radio describes.
const FirstRadio = mesh.FirstRadio

// Limits on them.
const (
	MaxRadios     = mesh.MostRadios        // channels, the first included
	MaxInterfaces = forward.MostInterfaces // of one node
	MaxWires      = 10000
)

// A Channel is a radio, by the name of its interface. Channels do not disturb each other.
type Channel struct {
	Name string
	Radio
}

// Channels lists the first radio, and then the others.
func (s *Scenario) Channels() []Channel { return append([]Channel{{FirstRadio, s.Radio}}, s.Radios...) }

// HasRadio reports whether the node has an interface on a channel.
func (n *Node) HasRadio(name string) bool {
	return n.Radios == nil && name == FirstRadio || slices.Contains(n.Radios, name)
}

// ChannelsInUse leaves out those that no node has.
func (s *Scenario) ChannelsInUse() []Channel {
	return slices.DeleteFunc(s.Channels(), func(c Channel) bool {
		return !slices.ContainsFunc(s.Nodes, func(n Node) bool { return n.HasRadio(c.Name) })
	})
}

// MACName names the radios' MAC or, if they differ, all of them, as in 802.11b+ideal. Wires alone are ideal.
func (s *Scenario) MACName() string {
	var names []string
	for _, c := range s.ChannelsInUse() {
		names = append(names, string(c.MAC))
	}
	if names == nil {
		return string(Ideal)
	}
	slices.Sort(names)
	return strings.Join(slices.Compact(names), "+")
}

// SharedAir is the MAC of the first radio in use that is not ideal, or "".
func (s *Scenario) SharedAir() MAC {
	for _, c := range s.ChannelsInUse() {
		if c.MAC != Ideal {
			return c.MAC
		}
	}
	return ""
}

var (
	// Linux allows 15 bytes. A dot would split the name of a sysctl, and of a --set.
	interfacePattern = regexp.MustCompile(`^[a-z][a-z0-9_-]{0,14}$`)
	reservedPattern  = regexp.MustCompile(`^(lo|all|default|(eth|manet|wire)[0-9]*)$`)
)

// readRadioNames goes before the nodes and the links, which use them.
func (l *loader) readRadioNames(top section) error {
	s := section{top.get("radios"), "radios"}
	if s.shape != mapping && s.shape != absent {
		return top.fault("radios", "expected names and their keys, such as wlan1: {mac: 802.11g}")
	}
	for _, e := range s.entries {
		switch {
		case e.key == FirstRadio:
			return s.fault(e.key, "is the scenario's `radio`: give its keys there")
		case !interfacePattern.MatchString(e.key):
			return s.fault(e.key, "is not a name for an interface: use up to 15 of a-z, 0-9, '-' and '_', starting with a letter")
		case reservedPattern.MatchString(e.key):
			return s.fault(e.key, "is a name that wires, the router or Linux use: choose another, such as wlan1")
		case len(l.Radios)+1 == MaxRadios:
			return s.fault(e.key, "too many radios: the most is %d", MaxRadios)
		}
		l.Radios = append(l.Radios, Channel{Name: e.key})
	}
	return nil
}

func (l *loader) radioNames() []string {
	names := []string{FirstRadio}
	for _, c := range l.Radios {
		names = append(names, c.Name)
	}
	return names
}

func (l *loader) parseRadioName(text string) (string, error) {
	name := strings.ToLower(text)
	if !slices.Contains(l.radioNames(), name) {
		return "", fmt.Errorf("%w. Further radios are described under `radios`", setting.Unknown("radio", text, l.radioNames()))
	}
	return name, nil
}

func (l *loader) readNodeRadios(s section, node *Node) (err error) {
	if !s.has("radios") {
		return nil
	}
	node.Radios, err = several(s, "radios", "[wlan0, wlan1]", l.parseRadioName)
	return err
}

// checkInterfaces is for when the nodes have all their radios and wires.
func (l *loader) checkInterfaces(top section) error {
	for i, node := range l.Nodes {
		count := len(l.wiresOf[i]) + len(node.Radios)
		if node.Radios == nil {
			count++
		}
		s := l.nodeSection(top, i)
		if count == 0 {
			return s.fault("radios", "%s has neither a radio nor a wire", node.Name)
		}
		if count > MaxInterfaces {
			return s.fault("radios", "%s has %d radios and wires: the most is %d", node.Name, count, MaxInterfaces)
		}
	}
	used := l.ChannelsInUse()
	for _, c := range l.Radios {
		if !slices.ContainsFunc(used, func(u Channel) bool { return u.Name == c.Name }) {
			l.warn(section{top.get("radios"), "radios"}.fault(c.Name, "no node has this radio: name it in a node's `radios`"))
		}
	}
	return nil
}

// nodeSection is where a node is written, or else the scenario's start.
func (l *loader) nodeSection(top section, node int) section {
	if items := top.get("nodes").items; node < len(items) {
		return nodeItem(items[node], node)
	}
	return section{value: &value{origin: top.origin}}
}

// A joint is a radio or a wire that two nodes share.
type joint struct {
	name, peersName string // of the interface at each
	radio           *Radio // nil for a wire
	wire            *Wire
}

func (l *loader) joints(node, peer string) (all []joint) {
	a, b := l.index[node], l.index[peer]
	for number, wire := range l.wiresOf[a] {
		if there := slices.Index(l.wiresOf[b], wire); there >= 0 {
			all = append(all, joint{name: mesh.WireName(number), peersName: mesh.WireName(there), wire: &l.Wires[wire]})
		}
	}
	for _, c := range l.Channels() {
		if l.Nodes[a].HasRadio(c.Name) && l.Nodes[b].HasRadio(c.Name) {
			all = append(all, joint{name: c.Name, peersName: c.Name, radio: &c.Radio})
		}
	}
	return all
}

// jointsNamed is all that two nodes share, or the one with a name. A wire may be called as at either end.
func (l *loader) jointsNamed(node, peer, name string) ([]joint, error) {
	all := l.joints(node, peer)
	if len(all) == 0 {
		return nil, fmt.Errorf("%s and %s share no radio and no wire", node, peer)
	}
	if name == "" {
		return all, nil
	}
	var own, theirs []string
	for _, j := range all {
		own, theirs = append(own, j.name), append(theirs, j.peersName)
	}
	for _, names := range [][]string{own, theirs} {
		if i := slices.Index(names, strings.ToLower(name)); i >= 0 {
			return all[i : i+1], nil
		}
	}
	return nil, fmt.Errorf("%s has no interface %.20q that leads to %s, only %s", node, name, peer, strings.Join(own, ", "))
}
