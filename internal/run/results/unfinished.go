package results

import (
	"fmt"
	"strings"
)

// Progress is how far an application had got at the end of a run.
type Progress string

// The stages.
const (
	NeverStarted Progress = "never_started"
	StillRunning Progress = "still_running"
	SwitchedOff  Progress = "switched_off"
	Finished     Progress = "finished"
)

// An UnfinishedApp is an application that did not end by itself on a node, and so neither passed nor failed.
type UnfinishedApp struct {
	App     int      `json:"app"` // its place in the scenario's list, from 0
	Node    string   `json:"node"`
	Program string   `json:"program"`
	State   Progress `json:"state"`
}

var progressWords = map[Progress]string{
	NeverStarted: "never started on", StillRunning: "was still running on", SwitchedOff: "was switched off with",
}

// printUnfinished gives a line to each application and state.
func printUnfinished(apps []UnfinishedApp, row func(label, text string)) {
	const mostNamed = 8
	var groups []UnfinishedApp
	nodes := map[UnfinishedApp][]string{}
	for _, app := range apps {
		group := UnfinishedApp{App: app.App, Program: app.Program, State: app.State}
		if nodes[group] == nil {
			groups = append(groups, group)
		}
		nodes[group] = append(nodes[group], app.Node)
	}
	label := "unfinished"
	for _, group := range groups {
		all := nodes[group]
		names := strings.Join(all[:min(len(all), mostNamed)], ", ")
		if len(all) > mostNamed {
			names += fmt.Sprintf(" and %d more", len(all)-mostNamed)
		}
		row(label, fmt.Sprintf("app%d (%s) %s %s", group.App, group.Program, progressWords[group.State], names))
		label = ""
	}
}
