// Package reqset is source routing in four parts, each with its file: request sets (neighbours.go), a location filter
// (location.go), weighted disjoint paths (weight.go, paths.go), and coding across them (coding.go). It reads position,
// speed, battery and signal, so it runs in a lab or in the simulator.
//
// Put [Definition] in a catalog, as package builtin does, and a scenario may say `protocol: reqset`.
// docs/protocols/reqset.md has its settings, and each place where it departs from its source.
package reqset
