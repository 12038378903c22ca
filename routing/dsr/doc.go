// Package dsr is Dynamic Source Routing. Section numbers are those of RFC 4728.
//
// A source floods a request that records its way, and puts the route that comes back in every packet. Nodes cache the
// links that they learn, answer from that cache, and salvage packets round a break.
//
// Put [Definition] in a catalog, as package builtin does, and a scenario may say `protocol: dsr`.
// docs/protocols/dsr.md has its messages and settings, and departures.go where it departs from the RFC.
package dsr
