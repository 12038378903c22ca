package topo

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"time"

	"golang.org/x/text/unicode/norm"

	"testbed/internal/input/movement"
	"testbed/linkmodel"
	"testbed/setting"
	"testbed/units"
)

// This file lists the keys that take a single value, with their defaults and bounds. The reader and the writer
// both work from it.

const (
	longestLength units.Metres = 1e8
	fastest       units.Speed  = 1e6
	// A station must sense, within a slot, a frame that began in the one before. That takes it 2 µs.
	shortestSlot = 5 * time.Microsecond

	// ns-2's.
	defaultPower      units.Watts  = 0.28183815
	defaultRange      units.Metres = 250
	defaultSenseRange units.Metres = 550
)

var (
	parseLength     = setting.Between(units.ParseMetres, 1, longestLength)
	parseCoordinate = setting.Between(units.ParseMetres, -longestLength, longestLength)
	parseLinkRate   = setting.Between(parseBitRate, 1000, 10e9)
	parseSpeed      = setting.Between(units.ParseSpeed, 0, fastest)
	parseTime       = setting.Between(units.ParseDuration, 0, units.Longest)
	parseBattery    = setting.Between(units.ParseJoules, 0, 1e12)
	parseDraw       = setting.Between(units.ParseWatts, 0, 1e6)
	parseBitRate    = setting.Between(units.ParseBitRate, 0, 10e9)

	// Names become host names, file names, metric labels and CSV cells, and must be harmless as each.
	namePattern = regexp.MustCompile(`^[\pL\pN][\pL\pM\pN_.-]*$`)
)

const longestName = 63

func parseName(text string) (string, error) {
	if !namePattern.MatchString(text) || len(text) > longestName {
		return "", fmt.Errorf("%.80q is not a name: use up to %d bytes of letters, digits, '-', '_' and '.', "+
			"starting with a letter or a digit", text, longestName)
	}
	return text, nil
}

// parseNodeName gives one spelling to a letter that Unicode can store whole, or as a letter and an accent.
func parseNodeName(text string) (string, error) { return parseName(norm.NFC.String(text)) }

func parsePower(text string) (units.Watts, error) {
	if watts, err := units.ParseWatts(text); err == nil && watts < 0 {
		return 0, fmt.Errorf("a bare number is watts, which cannot be negative: did you mean %gdBm?", float64(watts))
	}
	return setting.Between(units.ParseWatts, 1e-30, 1e6)(text)
}

func parseText(text string) (string, error) { return text, nil }

func parseSeed(text string) (uint64, error) {
	seed, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a whole number from 0 up", text)
	}
	return seed, nil
}

// defaults follow ns-2's wireless radio. Those that depend on other keys are set as the sections are read.
func defaults() *Scenario {
	return &Scenario{
		Seed:      1,
		Area:      Area{Width: 1000, Height: 1000},
		Placement: Random, Spacing: 200,
		Medium: Auto,
		Clock:  AutoClock,
		Mobility: Mobility{
			Model: Static, Tick: 100 * time.Millisecond, Speed: Span[units.Speed]{1, 10},
			Interval: 5 * time.Second, Memory: 0.75, HeadingDeviation: 45, PitchDeviation: 10,
			Block: 100, Turn: 0.5, GroupSize: 5, GroupRadius: 100, MemberSpeed: 1,
		},
		Radio: Radio{
			Radio: linkmodel.Radio{
				Path:  linkmodel.Path{Propagation: linkmodel.TwoRay, TxPower: defaultPower, Frequency: 914e6, AntennaHeight: 1.5, Exponent: 3},
				Range: defaultRange, Shadowing: 4, Rate: 2e6, Delay: time.Millisecond,
			},
			MAC: Ideal, Queue: 50, Capture: 10, ShortTries: 7, LongTries: 4, Fading: NoFading, NakagamiM: 1,
			NoiseFigure: 7, Detect: defaultDetect,
		},
		Energy: Energy{Transmit: 0.660, Receive: 0.395, Idle: 0.035},
	}
}

func (s *Scenario) settings() []setting.Setting {
	return []setting.Setting{
		setting.Of("name", &s.Name, parseName, "the lab's name"),
		setting.Of("seed", &s.Seed, parseSeed, "the source of all randomness"),
		setting.Duration("duration", &s.Duration, time.Millisecond, units.Longest, "the length of the run"),
		setting.Of("warmup", &s.Warmup, parseTime, "the first part of the run, which the results leave out"),
		setting.Choice("placement", &s.Placement, []Placement{Random, Grid, Chain}, "where the nodes start that have no place of their own"),
		setting.Of("spacing", &s.Spacing, parseLength, "between neighbours in a grid or a chain"),
		setting.Choice("medium", &s.Medium, []Medium{Auto, Netem, Userspace}, "the link engine of `up`"),
		setting.Of("clock", &s.Clock, parseClock, "how time runs under `up`: auto, virtual, elastic, real, or so many times slower than real time"),
		setting.Duration("location_age", &s.LocationAge, 0, 5*time.Minute, "how old the places are that the location service gives"),
		setting.Bool("ipv6", &s.IPv6, "give each node an IPv6 link-local address"),
		setting.Choice("ip", &s.IP, []IP{IP4, IP6, BothIP}, "the versions of IP that nodes route"),
	}
}

func (a *Area) settings() []setting.Setting {
	return []setting.Setting{
		setting.Of("width", &a.Width, parseLength, "extent along x"),
		setting.Of("height", &a.Height, parseLength, "extent along y"),
		setting.Span("altitude", &a.Altitude.Min, &a.Altitude.Max, setting.Between(units.ParseMetres, 0, longestLength), "the heights at which nodes start and move"),
	}
}

func (r *Region) settings() []setting.Setting {
	return append(r.Area.settings(),
		setting.Of("x", &r.Corner.X, parseCoordinate, "of the lower left corner"),
		setting.Of("y", &r.Corner.Y, parseCoordinate, "of the lower left corner"))
}

func (n *Node) radioSettings() []setting.Setting {
	return []setting.Setting{
		setting.Of("range", &n.Range, parseLength, "how far this node's frames can be read"),
		setting.Of("tx_power", &n.TxPower, parsePower, "this node's transmit power, instead of range"),
	}
}

// settings reads the delay and the loss aside, since a link need not have its own.
func (k *Link) settings(delay *time.Duration, loss *units.Probability) []setting.Setting {
	return []setting.Setting{
		setting.Duration("delay", delay, 0, time.Minute, "the link's one-way delay"),
		setting.Of("loss", loss, units.ParseProbability, "random loss on the link"),
		setting.Of("rate", &k.Rate, parseLinkRate, "the link's rate"),
		setting.Bool("one_way", &k.OneWay, "only from the first node to the second"),
		setting.Of("radio", &k.Radio, parseText, "the radio that the link is on; by default the first that both nodes have"),
	}
}

func (t *traceKeys) settings() []setting.Setting {
	formats := []movement.Format{
		auto, movement.NS2, movement.BonnMotion, movement.BonnMotion3D, movement.DisasterArea, movement.FCD, movement.GPX,
		movement.Table, movement.ONE,
	}
	return []setting.Setting{
		setting.Of("offset", &t.offset, parseTime, "the trace's time at which the run begins"),
		setting.Choice("format", &t.format, formats, "the kind of trace"),
		setting.Choice("coordinates", &t.coordinates, []movement.Coordinates{auto, movement.Metres, movement.LonLat, movement.LatLon}, "what the trace's x and y are"),
		setting.Choice("heights", &t.heights, []string{auto, useHeights, ignoreHeights}, "whether the trace's heights count; auto uses them, and warns if they alter a link"),
		setting.Choice("gaps", &t.gaps, []string{silentGaps, restartingGaps}, "what becomes of a router while the trace has lost sight of its node"),
	}
}

func (m *Mobility) settings() []setting.Setting {
	return slices.Insert(m.modelSettings(), 1, setting.Duration("tick", &m.Tick, time.Millisecond, time.Hour, "how often links are worked out"))
}

// modelSettings are those that a node may have of its own.
func (m *Mobility) modelSettings() []setting.Setting {
	models := []Model{Static, RandomWaypoint, RandomWalk, RandomDirection, GaussMarkov, Manhattan, Group}
	return []setting.Setting{
		setting.Choice("model", &m.Model, models, "how nodes move"),
		setting.Of("pause", &m.Pause, parseTime, "rest at each waypoint, edge or crossing"),
		setting.Bool("pause_first", &m.PauseFirst, "begin with a pause, as ns-2's setdest does"),
		setting.Bool("steady_state", &m.SteadyState, "start as if the nodes had always been moving"),
		setting.Duration("interval", &m.Interval, 10*time.Millisecond, units.Longest, "time between changes of course"),
		setting.Number("memory", &m.Memory, 0, 1, "how much of its course a node keeps"),
		setting.Number("heading_deviation", &m.HeadingDeviation, 0, 360, "standard deviation of the heading, in degrees"),
		setting.Number("pitch_deviation", &m.PitchDeviation, 0, 90, "with an altitude: standard deviation of the pitch, in degrees"),
		setting.Of("block", &m.Block, parseLength, "distance between streets"),
		setting.Of("turn", &m.Turn, units.ParseProbability, "chance of turning at a crossing"),
		setting.Int("group_size", &m.GroupSize, 1, MaxNodes, "nodes in a group"),
		setting.Of("group_radius", &m.GroupRadius, parseLength, "how far members stray from their centre"),
		setting.Of("member_speed", &m.MemberSpeed, parseSpeed, "speed of a member about its centre"),
	}
}

// keysInUse names the keys that the model reads.
func (m *Mobility) keysInUse() []string {
	return append([]string{"model", "tick"}, map[Model][]string{
		RandomWaypoint:  {"speed", "pause", "pause_first", "steady_state"},
		RandomWalk:      {"speed", "interval"},
		RandomDirection: {"speed", "pause"},
		GaussMarkov:     {"speed", "interval", "memory", "heading_deviation", "pitch_deviation"},
		Manhattan:       {"speed", "pause", "block", "turn"},
		Group:           {"speed", "pause", "group_size", "group_radius", "member_speed"},
	}[m.Model]...)
}

func (r *Radio) settings() []setting.Setting {
	laws := []linkmodel.Propagation{linkmodel.TwoRay, linkmodel.FreeSpace, linkmodel.LogDistance, linkmodel.Disk}
	return append([]setting.Setting{
		setting.Choice("propagation", &r.Propagation, laws, "the law of path loss"),
		setting.Of("range", &r.Range, parseLength, "how far a frame can be read"),
		setting.Of("tx_power", &r.TxPower, parsePower, "transmit power"),
		setting.Of("noise", &r.Noise, parsePower, "the noise floor, for SNR"),
		setting.Of("frequency", &r.Frequency, setting.Between(units.ParseHertz, 1e6, 1e12), "carrier frequency"),
		setting.Of("antenna_height", &r.AntennaHeight, setting.Between(units.ParseMetres, 0.1, 1e4), "height of every antenna"),
		setting.Number("exponent", &r.Exponent, 1, 10, "path-loss exponent"),
		setting.Of("shadowing", &r.Shadowing, setting.Between(units.ParseDecibels, 0, 30), "standard deviation of a frame's power"),
		setting.Of("shadowing_distance", &r.ShadowingDistance, setting.Between(units.ParseMetres, 0, longestLength),
			"makes shadowing stay, and change over this much movement; 0 draws it for each frame"),
		setting.Choice("fading", &r.Fading, []Fading{NoFading, Nakagami, Rayleigh}, "how each frame's power varies about the mean"),
		setting.Number("nakagami_m", &r.NakagamiM, 0.5, 100, "the shape of Nakagami fading: 1 is Rayleigh's, and more is milder"),
		setting.Choice("mac", &r.MAC, []MAC{Ideal, Dot11b, Dot11g, Dot11p, LoRa}, "how nodes share the air"),
		r.rateSetting(),
		setting.Int("queue", &r.Queue, 1, 100000, "the interface queue, in packets"),
		setting.Duration("delay", &r.Delay, 0, time.Minute, "one-way delay of each link"),
		setting.Of("loss", &r.Loss, units.ParseProbability, "random loss on each link"),
		setting.Of("basic_rate", &r.BasicRate, parseBitRate, "rate of broadcasts, RTS, CTS and ACK"),
		setting.Duration("slot", &r.Slot, shortestSlot, time.Millisecond,
			"the slot time, which DIFS, EIFS and the time-outs follow"),
		setting.Bool("rts_cts", &r.RTSCTS, "reserve the channel before each unicast"),
		setting.Of("carrier_sense", &r.SenseRange, parseLength, "how far a frame keeps the channel busy"),
		setting.Of("capture", &r.Capture, setting.Between(units.ParseDecibels, 0.1, 1000), "how much stronger a frame must be to survive an overlap"),
		setting.Int("short_tries", &r.ShortTries, 1, 1000, "tries of an RTS, or of data without one"),
		setting.Int("long_tries", &r.LongTries, 1, 1000, "tries of data after a CTS"),
		setting.Choice("reception", &r.Reception, []Reception{Threshold, SINR}, "what decides whether a frame is read"),
		setting.Of("noise_figure", &r.NoiseFigure, setting.Between(units.ParseDecibels, 0, 100), "what the receiver adds to thermal noise"),
		setting.Of("detect", &r.Detect, parsePower, "the weakest frame that a radio locks on to, and defers to"),
		setting.Of("interference_floor", &r.InterferenceFloor, parsePower, "the weakest frame that adds to the interference"),
	}, r.LoRa.settings()...)
}

// keysInUse names the keys that the law of path loss and the MAC read.
func (r *Radio) keysInUse() []string {
	keys := append([]string{"propagation", "range", "tx_power", "noise", "fading", "mac", "rate", "queue"}, map[linkmodel.Propagation][]string{
		linkmodel.FreeSpace:   {"frequency"},
		linkmodel.TwoRay:      {"frequency", "antenna_height"},
		linkmodel.LogDistance: {"frequency", "exponent", "shadowing", "shadowing_distance"},
	}[r.Propagation]...)
	if r.Fading == Nakagami {
		keys = append(keys, "nakagami_m")
	}
	if r.MAC == Ideal {
		return append(keys, "delay", "loss")
	}
	if r.MAC == LoRa {
		return r.loraKeysInUse(keys)
	}
	keys = append(keys, "basic_rate", "slot", "rts_cts", "short_tries", "long_tries", "reception")
	if r.Reception != SINR {
		return append(keys, "carrier_sense", "capture")
	}
	idle := []string{"range", "noise"} // they follow from the others
	if r.Adaptation == Minstrel {
		idle = append(idle, "long_tries")
	}
	if r.Adaptation == Minstrel && !r.RTSCTS {
		idle = append(idle, "short_tries")
	}
	keys = slices.DeleteFunc(keys, func(key string) bool { return slices.Contains(idle, key) })
	return append(keys, "noise_figure", "detect", "interference_floor")
}

func (e *Energy) settings() []setting.Setting {
	return []setting.Setting{
		setting.Of("transmit", &e.Transmit, parseDraw, "power drawn while transmitting"),
		setting.Of("receive", &e.Receive, parseDraw, "power drawn while a frame arrives"),
		setting.Of("idle", &e.Idle, parseDraw, "power drawn otherwise"),
		setting.Bool("end_at_first_empty", &e.EndAtFirstEmpty, "end the run when the first battery is empty"),
	}
}

// TCP's bounds. The smallest segment is Linux's, and the largest fills a frame.
const (
	largestWindow                               = 1 << 30
	smallestSegment, largestSegment units.Bytes = 88, 1460
)

// settingsInUse leaves out those that are not set.
func (f *Flow) settingsInUse() []setting.Setting {
	return slices.DeleteFunc(f.settings(), func(s setting.Setting) bool {
		if s.Key == "burst" || s.Key == "idle" {
			return f.Type != OnOff
		}
		return s.Key != "from" && s.Key != "to" && slices.Contains([]string{"0", "0s", "false"}, s.String()) || s.String() == ""
	})
}

func (f *Flow) settings() []setting.Setting {
	return []setting.Setting{
		setting.Choice("type", &f.Type, []FlowType{CBR, Poisson, OnOff, TCP}, "the kind of traffic"),
		setting.Of("from", &f.From, parseText, "the sending node, or a group of which each sends"),
		setting.Of("to", &f.To, parseText, "the receiving node, an address that some announce, all, or a group"),
		setting.Int("pairs", &f.Pairs, 1, MaxFlows, "how many random pairs"),
		setting.Of("group", &f.Group, parseText, "the group from which they are drawn"),
		setting.Of("rate", &f.Rate, parseFlowRate, "packets per second; or with a unit, such as 1/min or 64kbit"),
		setting.Of("size", &f.Size, setting.Between(units.ParseBytes, MinPayload, MaxPayload), "payload bytes"),
		setting.Duration("stop", &f.Stop, 1, units.Longest, "no packet is sent from this time on"),
		setting.Bool("jitter", &f.Jitter, "draw each gap from a half to one and a half times the mean"),
		setting.Int("count", &f.Count, 1, math.MaxInt32, "the most packets that the flow sends"),
		setting.Of("burst", &f.Burst, parseTime, "onoff: the mean time of sending"),
		setting.Of("idle", &f.Idle, parseTime, "onoff: the mean time between bursts"),
		setting.Of("window", &f.Window, setting.Between(units.ParseBytes, 1, largestWindow), "TCP: the most bytes on their way"),
		setting.Of("segment", &f.Segment, setting.Between(units.ParseBytes, smallestSegment, largestSegment),
			"TCP: the most payload bytes in a segment"),
		congestionSetting(&f.Congestion),
		setting.Choice("ip", &f.IP, []IP{IP4, IP6}, "the version of IP that it uses"),
	}
}

func congestionSetting(c *Congestion) setting.Setting {
	return setting.Choice("congestion", c, []Congestion{Cubic, NewReno}, "TCP: how it controls congestion")
}

var actions = []Action{Move, Off, On, Cut, Impair, Restore, Pause, Resume, Run, Send}

// settings reads the delay aside, since an event need not have one.
func (e *Event) settings(delay *time.Duration) []setting.Setting {
	return []setting.Setting{
		setting.Of("time", &e.Time, parseTime, "when it happens"),
		setting.Choice("action", &e.Action, actions, "what happens"),
		setting.Of("node", &e.Node, parseText, "the node to move or switch, or whose program is meant"),
		setting.Of("speed", &e.Speed, setting.Between(parseSpeed, 1e-6, fastest), "of a move; without it the node jumps"),
		setting.Bool("one_way", &e.OneWay, "only from the link's first node to its second"),
		setting.Of("loss", &e.Loss, units.ParseProbability, "random loss, on top of the link's own"),
		setting.Duration("delay", delay, 0, time.Minute, "the link's one-way delay"),
		setting.Of("rate", &e.Rate, parseLinkRate, "the link's rate"),
		setting.Of("interface", &e.Interface, parseText, "only the link on this interface; by default every link between the two"),
		setting.Of("signal", &e.Signal, parseSignal, "for the node's daemon, such as HUP or KILL"),
	}
}

func (a *App) settings() []setting.Setting {
	return []setting.Setting{
		setting.Of("node", &a.Node, parseText, "the node that runs it; by default every node"),
		setting.Of("start", &a.Start, parseTime, "when it starts"),
	}
}

func (e *External) settings() []setting.Setting {
	return []setting.Setting{
		setting.Int("port", &e.Port, 0, 65535, "the UDP port of the daemon's control packets"),
		setting.Int("ip_protocol", &e.IPProtocol, 0, 255, "the IP protocol of the daemon's control packets, if it has its own"),
		setting.Bool("overlay", &e.Overlay, "the daemon carries the data inside packets of its own"),
		setting.Choice("restart", &e.Restart, []Restart{RestartNever, RestartOnFailure, RestartAlways},
			"when a daemon that has ended is started again"),
		setting.Duration("restart_delay", &e.RestartDelay, time.Millisecond, units.Longest, "the wait before a restart"),
		setting.Int("metrics_port", &e.MetricsPort, 0, 65535, "the TCP port on which the daemon serves its own metrics"),
		setting.Of("metrics_path", &e.MetricsPath, parseURLPath, "the path of those metrics"),
	}
}
