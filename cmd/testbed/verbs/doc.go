// Package verbs is the testbed program, for a main that chooses which protocols it knows.
//
// Call [Main] with a catalog, and your program has every verb and flag of docs/reference/commands.md. Its scenarios may name any
// protocol in the catalog, and `init`, `schema` and the sweeps follow it too.
//
// `up` starts the program named `router` that is beside yours. Build that one with package daemon, from the same catalog.
// examples/gossip is a module with both.
package verbs
