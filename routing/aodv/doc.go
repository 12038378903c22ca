// Package aodv is Ad hoc On-Demand Distance Vector routing for unicast IPv4, and the core of its variants. Section
// numbers are those of RFC 3561; docs/protocols/aodv.md and departures.go list where it departs from the text.
//
// [Definition] is plain AODV, for a catalog. [Config] holds its settings.
//
// # Writing a variant
//
// The router keeps the tables, sequence numbers, replies, errors and hellos, and so keeps routes free of loops. A
// [Variant] makes only the decisions of route discovery. To write one:
//
//   - Embed [Plain] in a type, and override the methods that differ.
//   - Embed the *Config from [Defaults] in another, and add any settings. Its New method calls [NewRouter] with the variant.
//   - Give that config to [Define], and append the result to a catalog.
//
// For each request, a node's variant is called in this order. Hear reads every [Copy]. At the first, Collect says how
// long to gather more into a [Flood]. Choose picks the copy that the way back follows. Decide returns [Answer], [Forward]
// or [Suppress], whose reasons are counted in the results. Stamp then sets what the [Outgoing] request carries: a trailer,
// which [FindExtension] and [CheckExtensions] can read if it has the RFC's form, and the free bits of [RequestFlags].
// A variant that waits must say how long in Allowance, or discoveries time out early.
//
// Keep the [Router] to ask it for its neighbours and its routes in use. Package coverage works with neighbour sets.
package aodv
