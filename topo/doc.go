// Package topo reads scenario and experiment files: their keys, defaults and checks. docs/reference/scenario.md and
// docs/tasks/experiments.md describe the files.
//
// [Load] reads a [Scenario] and the traces and traffic files that it names; [Parse] takes text instead. Both are given
// the protocols that the file may name, and any overrides, written as for --set. An error names the file, the line and
// the cause. Show the scenario's Warnings to your user: they are what is allowed but probably not meant.
//
// A loaded scenario has every default filled in, and is ready for sim.Run or emu.Run. To change one, load it again with
// overrides, so that the checks are made again. [Scenario.Resolved] writes it as a file that needs no default.
//
// [LoadExperiment] reads a grid of scenarios. [Experiment.Points] lists the grid, and [Experiment.Scenario] loads one point.
//
// [Schema] is the JSON Schema of scenario files, for editors.
package topo
