package sim

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/internal/run/results"
	"testbed/routing"
	"testbed/setting"
	"testbed/topo"
)

// tuningFile is in the result folder of a run whose settings were changed.
const tuningFile = "tuning.csv"

// A tuner keeps the settings that may change, and the record of those that did.
type tuner struct {
	nodes   []tunable
	changes int

	folder *results.Folder // may be nil
	file   io.WriteCloser  // nil until the first change
	table  *csv.Writer
}

type tunable struct {
	settings []setting.Setting
	refusal  string // why there are none
}

// A change is one of a node's settings, and what it was before.
type change struct {
	node    int
	setting setting.Setting
	was     string
}

// adopt takes the next node, and gives it a config of its own if that can be tuned.
func (t *tuner) adopt(r *topo.Routing) {
	keys, can := r.Config.(routing.Tunable)
	if !can {
		t.nodes = append(t.nodes, tunable{refusal: "has no setting that can change while it runs"})
		return
	}
	own := copyConfig(r)
	if own == nil {
		t.nodes = append(t.nodes, tunable{refusal: "cannot be tuned, as its Defaults and Settings do not make an equal Config"})
		return
	}
	r.Config = own
	fixed := func(s setting.Setting) bool { return !slices.Contains(keys.TunableKeys(), s.Key) }
	t.nodes = append(t.nodes, tunable{settings: slices.DeleteFunc(own.Settings(), fixed)})
}

// copyConfig is nil unless it can make an equal config that is not the same one.
func copyConfig(r *topo.Routing) routing.Config {
	own := r.Protocol.Defaults()
	if reflect.TypeOf(own).Kind() != reflect.Pointer || own == r.Config {
		return nil
	}
	settings := own.Settings()
	for _, given := range r.Config.Settings() {
		s, found := setting.Find(settings, given.Key)
		if !found || s.String() != given.String() && s.Set(given.String()) != nil {
			return nil
		}
	}
	if own.Validate() != nil || !reflect.DeepEqual(own, r.Config) {
		return nil
	}
	return own
}

// Tunable gives the present values of those settings of a node that Tune can change. It is empty if there is no such node.
func (s *Stepper) Tunable(node int) map[string]string {
	values := map[string]string{}
	if s.sim.checkNode(node) == nil {
		for _, setting := range s.tuner.nodes[node].settings {
			values[setting.Key] = setting.String()
		}
	}
	return values
}

// Tune changes settings of the protocol, written as in a scenario, at some nodes or else at all that have a router.
// A timer that is set already still runs its time. If there is an error, nothing has changed.
//
// The result folder lists the changes in tuning.csv, and the summary warns that there were some.
func (s *Stepper) Tune(values map[string]string, nodes ...int) error {
	if s.ended {
		return ErrEnded
	}
	if len(nodes) == 0 {
		for i, n := range s.sim.nodes {
			if n.routing.RunsRouter() {
				nodes = append(nodes, i)
			}
		}
	}
	if len(nodes) == 0 {
		return errors.New("no node has a router to tune")
	}
	var changes []change
	var err error
	for _, node := range nodes {
		if changes, err = s.set(changes, node, values); err != nil {
			break
		}
	}
	if err == nil && len(changes) > 0 {
		err = s.tuner.open()
	}
	if err != nil {
		for _, c := range changes {
			_ = c.setting.Set(c.was) // a setting accepts what it prints
		}
		return err
	}
	for _, c := range changes {
		s.sim.nodes[c.node].protocol.Retune(c.setting.Key)
		s.tuner.record(s.Now(), s.sim.plan.Nodes[c.node].Name, c.setting)
	}
	return nil
}

// set appends what it has changed, even if it fails.
func (s *Stepper) set(changes []change, node int, values map[string]string) ([]change, error) {
	if err := s.sim.checkNode(node); err != nil {
		return changes, err
	}
	own, r, name := &s.tuner.nodes[node], s.sim.nodes[node].routing, s.sim.plan.Nodes[node].Name
	if own.refusal != "" {
		return changes, fmt.Errorf("%s runs %s, which %s", name, r.Protocol.Name, own.refusal)
	}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		found, known := setting.Find(own.settings, key)
		if !known {
			return changes, fmt.Errorf("%s runs %s, which cannot change %.80q while it runs: it can change %s",
				name, r.Protocol.Name, key, strings.Join(setting.Keys(own.settings), ", "))
		}
		was := found.String()
		if err := found.Set(values[key]); err != nil {
			return changes, fmt.Errorf("%s: %w", key, err)
		}
		if found.String() != was {
			changes = append(changes, change{node, found, was})
		}
	}
	if err := r.Config.Validate(); err != nil {
		return changes, fmt.Errorf("at %s: %w", name, err)
	}
	return changes, nil
}

func (t *tuner) open() (err error) {
	if t.folder == nil || t.file != nil {
		return nil
	}
	if t.file, err = t.folder.Stream(tuningFile); err != nil {
		return err
	}
	t.table = csv.NewWriter(t.file)
	return t.table.Write([]string{"time_s", "node", "key", "value"})
}

func (t *tuner) record(now time.Duration, node string, s setting.Setting) {
	t.changes++
	if t.table != nil {
		at := strconv.FormatFloat(float64(now)/1e9, 'f', -1, 64)
		_ = t.table.Write([]string{at, node, s.Key, s.String()}) // the folder reports what could not be written
	}
}

// close keeps a tuned run from passing for one of its scenario alone.
func (t *tuner) close(summary *Summary) error {
	if t.changes > 0 {
		summary.Warnings = append(summary.Warnings, fmt.Sprintf(
			"an agent tuned the protocol, so the scenario alone does not repeat this run; changes in %s: %d", tuningFile, t.changes))
	}
	if t.table == nil {
		return nil
	}
	t.table.Flush()
	return cmp.Or(t.table.Error(), t.file.Close())
}
