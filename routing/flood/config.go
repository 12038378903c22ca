package flood

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/routing"
	"testbed/setting"
	"testbed/units"
)

// Name is the protocol's.
const Name = "flood"

// Definition describes the protocol, with the built-in rules and any others. Of two with one name the later counts.
func Definition(others ...func() Rule) routing.Definition {
	rules := append(slices.Clip(builtIn), others...)
	return routing.Definition{
		Name: Name, Summary: "flooding, of broadcasts and of all other data", IPProtocol: routing.FloodProtocol,
		Classify: routing.Packet.FloodType, Unwrap: unwrap,
		Defaults: func() routing.Config { return newConfig(rules, "always") },
		Beside: func(protocol routing.Definition) routing.Flooding {
			switch strings.ToLower(protocol.Name) {
			case "olsr":
				return newConfig(rules, "mpr")
			case "none":
				return newConfig(rules, oneHopName)
			}
			return newConfig(rules, "always")
		},
	}
}

// With is a catalog whose flooding has further rules.
func With(catalog routing.Catalog, rules ...func() Rule) routing.Catalog {
	others := slices.DeleteFunc(slices.Clone(catalog), func(d routing.Definition) bool { return d.Beside != nil })
	return append(others, Definition(rules...))
}

func unwrap(packet routing.Packet) routing.Packet {
	if _, inner := packet.Flooded(); inner != nil {
		return inner
	}
	return packet
}

type config struct {
	makers []func() Rule
	rules  []Rule // one of each, which hold the settings
	rule   string

	hopLimit           hopLimit
	delay, slot, frame time.Duration
	neighbourInterval  time.Duration
	note               units.Bytes
}

const longestNote = 1400

func newConfig(makers []func() Rule, rule string) *config {
	c := &config{makers: makers, rule: rule, hopLimit: automatic, neighbourInterval: 2 * time.Second}
	for _, newRule := range makers {
		c.rules = append(c.rules, newRule())
	}
	c.TuneTo(500*time.Microsecond, 2500*time.Microsecond, longestNote)
	return c
}

// TuneTo implements routing.RadioTuned. In a delay of four frames, a node has often heard a neighbour before its own turn.
func (c *config) TuneTo(slot, frame time.Duration, room units.Bytes) {
	c.slot, c.frame, c.delay, c.note = slot, frame, max(10*time.Millisecond, 4*frame), min(max(room, 0), longestNote)
}

// chosen is the place of the rule.
func (c *config) chosen() int {
	for i, rule := range slices.Backward(c.rules) {
		if rule.Name() == c.rule {
			return i
		}
	}
	return 0
}

func (c *config) commonSettings() []setting.Setting {
	var names []string
	for _, rule := range c.rules {
		if !slices.Contains(names, rule.Name()) {
			names = append(names, rule.Name())
		}
	}
	return []setting.Setting{
		setting.Choice("rule", &c.rule, names, "which nodes pass a flooded packet on"),
		setting.Of("hop_limit", &c.hopLimit, parseHopLimit, "times that it may be passed on; auto is the rule's own, or 63"),
		setting.Duration("delay", &c.delay, 0, time.Hour, "longest random wait before passing it on"),
		setting.Duration("slot", &c.slot, time.Microsecond, time.Minute, "the unit of the waits of `managed`"),
		setting.Duration("frame_time", &c.frame, 0, time.Hour, "the airtime of a packet, as rules reckon it"),
		setting.Of("note", &c.note, setting.Between(units.ParseBytes, 0, longestNote), "the most bytes that a rule may add to a copy"),
		setting.Duration("neighbour_interval", &c.neighbourInterval, 100*time.Millisecond, 5*time.Minute,
			"longest gap between hellos, for a rule that knows its neighbours"),
	}
}

// Settings has every rule's. A key that several have is the chosen one's, and sets them all.
func (c *config) Settings() []setting.Setting {
	all := c.commonSettings()
	common := len(all)
	for _, rule := range c.rules {
		for _, own := range rule.Settings() {
			if i := slices.IndexFunc(all, func(s setting.Setting) bool { return s.Key == own.Key }); i < 0 {
				all = append(all, own)
			} else if i >= common {
				all[i] = setting.Both(all[i], own)
			}
		}
	}
	return all
}

// KeysInUse implements routing.Selective.
func (c *config) KeysInUse() []string {
	rule := c.rules[c.chosen()]
	keys := append(setting.Keys(rule.Settings()), "rule")
	if _, social := rule.(Social); social {
		keys = append(keys, "neighbour_interval")
	}
	if _, notes := rule.(Noter); notes {
		keys = append(keys, "note")
	}
	switch rule.(type) {
	case oneHop:
		return keys
	case *managed, *thrifty:
		return append(keys, "hop_limit", "slot", "frame_time")
	case always, *gossip, *counter, *distance, mpr, covering, *ncpr:
		return append(keys, "hop_limit", "delay")
	}
	return append(keys, "hop_limit", "delay", "slot", "frame_time")
}

// leastNote is what the rule cannot do without.
func (c *config) leastNote() units.Bytes {
	if _, is := c.rules[c.chosen()].(*distance); is {
		return placeSize
	}
	return 0
}

func (c *config) Validate() error {
	if c.note < c.leastNote() {
		return fmt.Errorf("rule: %s adds %d bytes to each copy, and a frame has room for %d: send less", c.rule, c.leastNote(), c.note)
	}
	return nil
}

func (c *config) Needs() routing.Senses {
	if needer, is := c.rules[c.chosen()].(Needer); is {
		return needer.Needs()
	}
	return 0
}

// Headroom implements routing.Encapsulator.
func (c *config) Headroom() units.Bytes {
	return routing.IPHeaderSize + routing.FloodHeaderSize + c.leastNote()
}

// Overhears implements routing.Encapsulator.
func (*config) Overhears() bool { return false }

func (c *config) New(host routing.Host) routing.Protocol { return c.NewBeside(host, nil) }

// newRule makes a node's own, with the settings.
func (c *config) newRule() Rule {
	i := c.chosen()
	rule, given := c.makers[i](), c.rules[i].Settings()
	for k, own := range rule.Settings() {
		_ = own.Set(given[k].String()) // a setting takes what it prints
	}
	return rule
}

type hopLimit int

const automatic hopLimit = -1

const usualHopLimit = 63

func (h hopLimit) String() string {
	if h == automatic {
		return "auto"
	}
	return strconv.Itoa(int(h))
}

func parseHopLimit(text string) (hopLimit, error) {
	if strings.EqualFold(text, "auto") {
		return automatic, nil
	}
	limit, err := setting.Between(units.ParseInteger, 0, 254)(text)
	return hopLimit(limit), err
}

func (c *config) hopsFor(rule Rule) int {
	if limiter, is := rule.(Limiter); is && c.hopLimit == automatic {
		return min(max(limiter.HopLimit(), 0), 254)
	} else if c.hopLimit == automatic {
		return usualHopLimit
	}
	return int(c.hopLimit)
}
