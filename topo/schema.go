package topo

import (
	"encoding/json"
	"fmt"
	"maps"
	"strings"
	"time"

	"testbed/routing"
	"testbed/units"
)

// Schema is a JSON Schema of scenario files, for editors. It knows keys, shapes and choices; bounds, units and rules
// between keys are left to Load.
func Schema(protocols routing.Catalog) string {
	s := defaults()
	root := object("A testbed scenario", s.settings(), rules{
		"version":   {Description: "the file's format", Enum: []literal{literalOf(fmt.Sprint(Version)), null}},
		"area":      object("where nodes are placed and the models move, from the origin", s.Area.settings(), nil),
		"origin":    pairOf("[latitude, longitude] of (0, 0), for places that are given in degrees", quantity("")),
		"nodes":     nodesRule(s),
		"links":     listOf("the only links that exist, instead of a range", linkRule()),
		"mobility":  mobilityRule(s.Mobility),
		"radio":     radioRule(s.Radio),
		"radios":    mapOf("further channels, by the name of their interface; `radio` gives their defaults", withoutDefaults(radioRule(s.Radio))),
		"wires":     listOf("cables, each between two nodes", wireRule()),
		"obstacles": obstaclesRule(),
		"attackers": withoutDefaults(object("nodes in no flow, drawn by the seed, that attack", new(Attackers).settings(), rules{"attack": attackRule()})),
		"energy": object("batteries, and what drains them", s.Energy.settings(), rules{
			"battery": spanRule("each node's charge; 0 is mains power", s.Energy.Battery),
		}),
		"routing": {Ref: routingRef},
		"traffic": listOf("the flows", flowRule()),
		"events":  listOf("actions at set times", eventRule()),
		"apps":    listOf("programs that nodes run beside their routers, under `up`", appRule()),
		"expect":  listOf("what must hold of the run", expectationRule()),
		"values":  mapOf("the text of placeholders of your own, for commands and configs", word("")),
		"image":   word("a folder or an archive: the root file system of the nodes' programs"),
	})
	root.Properties["clock"].AnyOf = []*rule{oneOf("", string(AutoClock), string(RealClock), string(ElasticClock), string(VirtualClock)), quantity("")}
	root.byDefault("name", "the file's name")
	root.byDefault("duration", "until stopped")
	root.byDefault("ipv6", "only if there are apps or external daemons")
	root.byDefault("ip", "4")
	root.Dialect = "http://json-schema.org/draft-07/schema#"
	root.Definitions = rules{"routing": routingRule(protocols.Distinct())}

	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(root) // every literal is valid JSON, and a Builder takes all that it is given
	return text.String()
}

const routingRef = "#/definitions/routing"

func nodesRule(s *Scenario) *rule {
	waypoint := object("a change of course", nil, rules{
		"time":  quantity("when the node sets out"),
		"to":    pointRule("where it goes"),
		"speed": quantity("how fast; without it the node jumps"),
	})
	waypoint.Required = []string{"time", "to"}
	node := object("a node, or just its name", nil, rules{
		"name":      word("the node's name; by default n and its place in the list"),
		"at":        pointRule("where it starts; by default a random place"),
		"battery":   quantity("its charge, or 0 for mains power; by default energy.battery"),
		"waypoints": listOf("a course that replaces the mobility model; [] keeps the node still", waypoint),
		"routing":   {Ref: routingRef},
		"radio":     object("its own range or power", new(Node).radioSettings(), nil),
		"radios":    wordsRule("the radios that it has; by default wlan0"),
		"address":   wordsRule("an address of its own, or one of each version"),
		"announces": wordsRule("the prefixes that lie behind it, such as 0.0.0.0/0 for a gateway"),
		"values":    mapOf("its own text for placeholders", word("")),
		"image":     word("its own root file system, or none for the host's"),
		"drops":     quantity("the share of other nodes' data that it drops"),
		"area":      regionRule(s),
		"jammer":    jammerRule(),
		"attack":    attackRule(),
		"group":     word("a name by which flows may mean it, with others"),
		"count":     quantity("makes so many nodes alike"),
		"role":      word("short for routing: {role: …}"),
		"mobility": withoutDefaults(object("its own model; what it does not give is the scenario's", s.Mobility.modelSettings(), rules{
			"speed": spanRule("its speed", s.Mobility.Speed),
			"area":  regionRule(s),
		})),
	})
	node.Type = append(node.Type, "string", "number")
	nodes := quantity("a count, for n0, n1, …, or a list")
	nodes.Type, nodes.Items, nodes.MaxItems = append(nodes.Type, "array"), node, MaxNodes
	return nodes
}

func regionRule(s *Scenario) *rule {
	return withoutDefaults(object("where this node is placed and moves", (&Region{Area: s.Area}).settings(), nil))
}

func withoutDefaults(r *rule) *rule {
	for _, property := range r.Properties {
		property.Default = ""
	}
	return r
}

func obstaclesRule() *rule {
	building := object("a building", nil, rules{
		"corners": listOf("its outline", pointRule("a corner")),
		"height":  quantity("of its roof; by default obstacles.height"),
	})
	building.Required = []string{"corners"}
	return object("buildings, which weaken the links that cross them", new(defaultObstacles()).settings(), rules{
		"file":      word("a map of them: GeoJSON in degrees, or SUMO's polygons"),
		"buildings": listOf("those that are typed here", building),
	})
}

func jammerRule() *rule {
	jammer := object("makes the node send noise, and nothing else", new(defaultJammer()).settings(), nil)
	jammer.byDefault("power", "the radio's tx_power")
	return jammer
}

func attackRule() *rule {
	attack := object("how the node misbehaves: a kind, or that with its settings", new(routing.DefaultAttack()).Settings(), nil)
	attack.Type = append(attack.Type, "string")
	return attack
}

func linkRule() *rule {
	settings := append(new(Link).settings(new(time.Duration), new(units.Probability)), qualitySetting(new(bool)))
	link := withoutDefaults(object("a link, or a file of them, or just two nodes", settings, rules{
		"between": pairOf("its two nodes", word("")),
		"file":    word("a graph in JSON: NetJSON's, Freifunk's, NetworkX's or meshnet-lab's"),
	}))
	link.Type, link.Items, link.MinItems, link.MaxItems = []string{"object", "array"}, word(""), 2, 2
	return link
}

func wireRule() *rule {
	wire := object("a wire, or just its two nodes", new(defaultWire()).settings(), rules{"between": pairOf("its two nodes", word(""))})
	wire.Type, wire.Items, wire.MinItems, wire.MaxItems = []string{"object", "array"}, word(""), 2, 2
	return wire
}

func routesRule() *rule {
	route := object("", new(StaticRoute).settings(), nil)
	route.Type = []string{"object", "string", "number"}
	return mapOf("the next hop for each prefix or node, or for `default`", route)
}

func mobilityRule(m Mobility) *rule {
	columns := listOf("what a table's columns are: id, time, time_ms, x, y, z, lat, lon or skip", word(""))
	columns.Type = append(columns.Type, "string")
	return object("how nodes move", append(m.settings(), new(defaultTraceKeys()).settings()...), rules{
		"columns":  columns,
		"activity": word("SUMO's file of when each vehicle of an ns-2 trace is there"),
		"speed":    spanRule("the nodes' speed", m.Speed),
		"trace":    word("a movement file, instead of a model"),
	})
}

func radioRule(r Radio) *rule {
	r.LoRa = loraPreset(usualPreset)
	radio := object("propagation, and the MAC", append(r.settings(), presetSetting(new(usualPreset))), rules{
		"sensitivity": quantity("the least power that can be read, instead of range"),
	})
	radio.byDefault("noise", "10 dB below the sensitivity")
	radio.byDefault("carrier_sense", "in proportion to the range")
	radio.byDefault("reception", string(Threshold))
	radio.byDefault("interference_floor", "16 dB below the noise")
	rate := radio.Properties["rate"]
	rate.Pattern, rate.AnyOf = "", []*rule{oneOf("", string(IdealRate), string(Minstrel)), quantity("")}
	radio.byDefault("slot", "the MAC's own")
	radio.byDefault("basic_rate", "the MAC's slowest")
	radio.byDefault("rate", fmt.Sprintf("%v, or 54Mbit for %s and 6Mbit for %s", r.Rate, Dot11g, Dot11p))
	return radio
}

func flowRule() *rule {
	f := Flow{Type: CBR, Size: 512}
	flow := object("a flow, or a file of them", f.settings(), rules{
		"start": spanRule("when the first packet is sent", f.Start),
		"file":  word("a table of flows, instead of all the other keys but congestion"),
	})
	flow.byDefault("rate", "4, or 1/min on lora, or no limit for tcp")
	flow.byDefault("ip", "4, unless the nodes have only 6")
	flow.byDefault("burst", defaultSpell.String())
	flow.byDefault("idle", defaultSpell.String())
	flow.byDefault("congestion", string(Cubic))
	flow.byDefault("stop", EndMargin.String()+" before the end")
	return flow
}

func eventRule() *rule {
	event := object("an action, and when it is taken", new(Event).settings(new(time.Duration)), rules{
		"to":   pointRule("where a move goes"),
		"link": pairOf("the two nodes of the link to cut, impair or restore", word("")),
	})
	maps.Copy(event.Properties, programRules())
	event.Required = []string{"time", "action"}
	event.Properties["time"].Default = ""
	event.byDefault("delay", "its own")
	return event
}

func expectationRule() *rule {
	r := withoutDefaults(object("a figure's bounds, a path, or a command that must succeed",
		new(Expectation).settings(new(expectationKeys)), programRules()))
	r.Properties["path"] = listOf("the nodes through which the tables must lead", word(""))
	return r
}

func appRule() *rule {
	app := object("a program, and where it runs", new(App).settings(), programRules())
	app.Required = []string{"command"}
	return app
}

func programRules() rules {
	texts := listOf("that template's text, instead of config; or a text for each node", word(""))
	texts.Type = append(texts.Type, "string", "number", "boolean")
	return rules{
		"setup":       listOf("commands that must succeed before it starts", listOf("", word(""))),
		"env":         mapOf("its environment variables", word("")),
		"sysctls":     {Description: "the node's sysctls under net, set before it starts", Type: []string{"object", "null"}},
		"config_name": word("what messages call config_text"),
		"command":     listOf(`the program and its arguments; no shell reads them. Put a placeholder in quotes, as in "{{name}}"`, word("")),
		"config":      word("a template, from which each node gets the file that {{config}} names. Its name may have {{name}}"),
		"config_text": texts,
	}
}
