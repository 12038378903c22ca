package topo

import (
	"cmp"
	"fmt"
	"net/netip"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"testbed/internal/input/movement"
	"testbed/internal/input/textfile"
	"testbed/routing"
)

// Limits on file sizes, after unzipping.
const (
	largestScenario = 16 << 20
	largestTrace    = 1 << 30
	largestFlows    = 64 << 20
	largestGraph    = 64 << 20
	largestActivity = 64 << 20
	largestMap      = 64 << 20
)

type loader struct {
	*Scenario
	dir       string
	protocols routing.Catalog
	files     *fileCache
	warned    map[string]bool
	index     map[string]int  // of each node, by name
	trace     *movement.Trace // nil if there is none
	bare      barePoints

	wiresOf    map[int][]int // by node
	byAddress  map[netip.Addr]int
	announcers announcers

	valueNames   []string         // of the scenario's values and the nodes'
	unusedValues map[string]error // the warning for each
	groups       map[string]bool
	emptyGroups  map[string]bool // of items with a count of 0
	broadcasts   bool            // a flow goes to a group
	commands     int             // of events and expectations
}

// Load reads and checks a scenario and the files that it names. Each override is KEY=VALUE, as for --set.
// An error names the file, the line and the cause.
func Load(path string, protocols routing.Catalog, overrides ...string) (*Scenario, error) {
	text, err := textfile.Read(path, largestScenario)
	if err != nil {
		return nil, err
	}
	return Parse(path, text, protocols, overrides...)
}

// Parse is Load for text already read. The path names it in errors, and other files are found beside it.
func Parse(path, text string, protocols routing.Catalog, overrides ...string) (*Scenario, error) {
	root, err := parseTree(path, text, true)
	if err != nil {
		return nil, err
	}
	if root, err = overrideAll(root, overrides); err != nil {
		return nil, err
	}
	return build(path, root, protocols, newFileCache())
}

// checkVersion goes first: a newer file may well have keys that are unknown here, and its version explains them best.
func checkVersion(root *value) error {
	if top := (section{root, ""}); top.has("version") && top.get("version").text != fmt.Sprint(Version) {
		return top.fault("version", "this testbed reads version %d, not %q", Version, top.get("version").text)
	}
	return nil
}

func build(path string, root *value, protocols routing.Catalog, files *fileCache) (*Scenario, error) {
	l := loader{Scenario: defaults(), dir: filepath.Dir(path), protocols: protocols, files: files, warned: map[string]bool{}}
	l.Name, l.unusedValues = nameFromFile(path), map[string]error{}
	if err := checkVersion(root); err != nil {
		return nil, err
	}
	root, err := l.spellOutNodes(root)
	if err != nil {
		return nil, err
	}
	top, err := open(root, "", l.settings(),
		"nodes", "version", "origin", "links", "area", "mobility", "radio", "energy", "routing", "traffic", "events", "apps",
		"radios", "wires", "obstacles", "expect", "values", "image", "attackers")
	if err != nil {
		return nil, err
	}
	for _, read := range []func(section) error{
		l.readProgramKeys, l.readOrigin, l.readArea, l.readMobility, l.readObstacles, l.readRadioNames, l.readNodes,
		l.readLinksAndWires, l.checkPlacement, l.checkInterfaces, l.checkAddresses, l.readRadios,
		l.checkObstacles, l.checkJammers, l.readEnergy,
		l.readTraffic, l.readEvents, l.readRouting, l.checkFlooding, l.checkSignals, l.readApps, l.checkAbilities,
		l.readAttackers, l.readExpectations,
		l.checkClock, l.checkWarmup, l.checkTimePasses,
	} {
		if err := read(top); err != nil {
			return nil, err
		}
	}
	moves := section{top.get("mobility"), "mobility"}
	l.warnOfLongTick(moves)
	l.warnOfHeights(moves)
	l.warnOfDegrees()
	l.warnOfUnusedValues()
	return l.Scenario, nil
}

var notInName = regexp.MustCompile(`[^\pL\pM\pN_.-]+`)

// nameLike is the name nearest to a text, or "" if there is none.
func nameLike(text string) string {
	name := strings.Trim(notInName.ReplaceAllString(text, "-"), "_.-")
	if name, err := parseName(strings.ToValidUTF8(name[:min(len(name), longestName)], "")); err == nil {
		return name
	}
	return ""
}

func nodeNameLike(text string) string { return nameLike(norm.NFC.String(text)) }

func nameFromFile(path string) string {
	name := strings.TrimSuffix(filepath.Base(path), ".gz")
	return cmp.Or(nameLike(strings.TrimSuffix(name, filepath.Ext(name))), "lab")
}

// warn says a thing once, however many nodes share the line at fault.
func (l *loader) warn(note error) {
	if text := note.Error(); !l.warned[text] {
		l.Warnings, l.warned[text] = append(l.Warnings, text), true
	}
}

// warnUnused is not an error, so that one file can serve while --set changes the model, the MAC or the protocol.
func (l *loader) warnUnused(s section, inUse []string, because string) {
	for _, e := range s.entries {
		if !slices.Contains(inUse, e.key) && s.has(e.key) {
			l.warn(s.fault(e.key, "has no effect with %s", because))
		}
	}
}

func (l *loader) checkWarmup(top section) error {
	if l.Duration > 0 && l.Warmup >= l.Duration {
		return top.fault("warmup", "%v leaves nothing of a duration of %v, which includes it", l.Warmup, l.Duration)
	}
	return nil
}

func (l *loader) readProgramKeys(top section) (err error) {
	if l.Values, err = l.readValues(top); err == nil {
		l.Image, err = l.readImage(top)
	}
	return err
}

func (l *loader) readArea(top section) error {
	_, err := open(top.get("area"), "area", l.Area.settings())
	return err
}

func (l *loader) readEnergy(top section) error {
	if l.Radio.MAC == LoRa {
		l.Energy = loraEnergy()
	}
	s, err := open(top.get("energy"), "energy", l.Energy.settings(), "battery")
	if err != nil {
		return err
	}
	if err := readSpan(s, "battery", &l.Energy.Battery, parseBattery); err != nil {
		return err
	}
	if l.Energy.EndAtFirstEmpty && l.Energy.Battery.Max == 0 && !slices.ContainsFunc(l.Nodes, func(n Node) bool { return n.Battery > 0 }) {
		l.warn(s.fault("end_at_first_empty", "has no effect, since no node has a battery"))
	}
	return nil
}
