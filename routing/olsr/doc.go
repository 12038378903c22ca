// Package olsr is Optimized Link State Routing, RFC 3626, for IPv4. Every node keeps a route to every other.
// It learns its neighbours and theirs from hellos, and chooses the few, its multipoint relays (MPRs), that reach them all.
// Only those pass its floods on, and only they announce its links.
//
// Put [Definition] in a catalog, as package builtin does, and a scenario may say `protocol: olsr`.
// docs/protocols/olsr.md has its messages and settings. Section numbers in comments are the RFC's.
package olsr
