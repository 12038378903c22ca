package results

import (
	"fmt"
	"strings"
)

// An Incident is something that befalls a node's processes, after which the run is not trusted.
type Incident string

// The incidents, in the summary's words.
const (
	RouterDied    Incident = "the router died"
	AppFailed     Incident = "an application failed"
	RouterStalled Incident = "the router stalled"
	AppStalled    Incident = "an application stalled"
	RebootFailed  Incident = "a reboot failed"
	RebootLate    Incident = "a reboot was slow"
	LeftTheClock  Incident = "a program did not follow the clock"
)

var incidents = []Incident{RouterDied, AppFailed, RouterStalled, AppStalled, RebootFailed, RebootLate, LeftTheClock}

type incidentOn struct {
	kind Incident
	node string
}

func (e *Evidence) nodesWith(kind Incident) *[]string {
	switch kind {
	case RouterDied:
		return &e.RoutersDied
	case AppFailed:
		return &e.AppsFailed
	case RouterStalled:
		return &e.RoutersStalled
	case AppStalled:
		return &e.AppsStalled
	case LeftTheClock:
		return &e.OffClock
	case RebootLate:
		return &e.RebootsLate
	}
	return &e.RebootsFailed
}

// Add records an incident on a node, and how it came about.
func (e *Evidence) Add(kind Incident, node, how string) {
	nodes := e.nodesWith(kind)
	*nodes = append(*nodes, node)
	if e.how == nil {
		e.how = map[incidentOn]string{}
	}
	e.how[incidentOn{kind, node}] = how
}

// incidentProblems names every node, and says how it came about on the first few.
func (e *Evidence) incidentProblems() (problems []string) {
	const explained = 5
	for _, kind := range incidents {
		var nodes []string
		for i, node := range *e.nodesWith(kind) {
			if how := e.how[incidentOn{kind, node}]; how != "" && i < explained {
				node += " (" + how + ")"
			}
			nodes = append(nodes, node)
		}
		if len(nodes) > 0 {
			problems = append(problems, fmt.Sprintf("%s on %s", kind, strings.Join(nodes, ", ")))
		}
	}
	return problems
}
