package steps

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"testbed/setting"
)

type verb string

const (
	doRun     verb = "run"
	doObserve verb = "observe"
	doSet     verb = "set"
	doForward verb = "forward"
	doDrop    verb = "drop"
	doStop    verb = "stop"
)

var verbs = []string{string(doRun), string(doObserve), string(doSet), string(doForward), string(doDrop), string(doStop)}

// A request is one of the agent's lines.
type request struct {
	Do       verb             `json:"do"`
	Version  *int             `json:"version"`
	Until    *float64         `json:"until_s"`
	To       *int             `json:"to"`
	Settings map[string]value `json:"settings"`
	Nodes    []*int           `json:"nodes"` // a null would otherwise pass for node 0
}

// A value is a setting's, as a scenario would have it.
type value string

// UnmarshalJSON takes text, a number, true or false.
func (v *value) UnmarshalJSON(text []byte) error {
	switch text[0] {
	case '"':
		return json.Unmarshal(text, (*string)(v))
	case '{', '[', 'n':
		return fmt.Errorf("a setting's value is text, a number, true or false, and not %.80s", text)
	}
	*v = value(text)
	return nil
}

func parse(line []byte) (r request, err error) {
	if !json.Valid(line) || bytes.TrimSpace(line)[0] != '{' {
		return r, fmt.Errorf(`expected one JSON object, such as {"do": "run"}, and got %.80q`, line)
	}
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&r)
	if r.Version != nil && *r.Version != Version { // that would explain any other fault
		return r, fmt.Errorf("the agent speaks version %d, and this program version %d", *r.Version, Version)
	}
	if wrong, is := errors.AsType[*json.UnmarshalTypeError](err); is {
		return r, fmt.Errorf("%s cannot be a JSON %.80s", wrong.Field, wrong.Value)
	} else if err != nil {
		return r, fmt.Errorf("%.200s", strings.TrimPrefix(err.Error(), "json: "))
	}
	return r, r.check()
}

func (r *request) check() error {
	switch {
	case r.Do == "":
		return fmt.Errorf(`it needs "do", which is one of %s`, strings.Join(verbs, ", "))
	case !slices.Contains(verbs, string(r.Do)):
		return setting.Unknown("request", fmt.Sprintf("%.80s", r.Do), verbs)
	case r.Until != nil && r.Do != doRun:
		return fmt.Errorf(`"until_s" goes with run, and not with %s`, r.Do)
	case r.To != nil && r.Do != doForward:
		return fmt.Errorf(`"to" goes with forward, and not with %s`, r.Do)
	case (r.Settings != nil || r.Nodes != nil) && r.Do != doSet:
		return fmt.Errorf(`"settings" and "nodes" go with set, and not with %s`, r.Do)
	case r.Do == doForward && r.To == nil:
		return errors.New(`forward needs "to", the number of the next hop`)
	case r.Do == doSet && len(r.Settings) == 0:
		return errors.New(`set needs "settings", such as {"hello_interval": "500ms"}`)
	case r.Nodes != nil && (len(r.Nodes) == 0 || slices.Contains(r.Nodes, nil)):
		return errors.New(`"nodes" lists the numbers of one node or more: leave it out to mean all`)
	}
	return nil
}

func (r *request) values() map[string]string {
	values := make(map[string]string, len(r.Settings))
	for key, text := range r.Settings {
		values[key] = string(text)
	}
	return values
}

func (r *request) nodes() (nodes []int) {
	for _, node := range r.Nodes {
		nodes = append(nodes, *node)
	}
	return nodes
}
