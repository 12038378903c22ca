// Package babel is the Babel routing protocol, RFC 8966, with RFC 9229's IPv4 routes through IPv6 next hops. It is a
// distance-vector protocol that takes only routes which cannot loop, and asks a prefix's origin for a new sequence number
// when it has none of those left.
//
// It shows how to use a host's optional abilities: [routing.LinkHost] for interfaces and IPv6 multicast, and
// [routing.PrefixHost] for prefixes. Put [Definition] in a catalog, as package builtin does, and a scenario may say
// `protocol: babel`. docs/protocols/babel.md has its settings. Section numbers in comments are RFC 8966's.
package babel
