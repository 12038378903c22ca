package dsdv

// This file lists the smaller differences from ns-2.35's DSDV. docs/protocols/dsdv.md has those that matter most to
// results. All are from its dsdv/dsdv.cc, dsdv.h and tcl/mobility/dsdv.tcl.
//
//   - The first dump comes within 1.5 s. In ns-2, within 2 s.
//   - Jitter is up to 100 ms, before a triggered update. In ns-2 it is up to 10 ms, before every broadcast.
//   - While a route settles, dumps repeat the old one, so that it does not time out. ns-2's leave it out.
//   - A node that hears of itself as broken sends an update. In ns-2 it sends a dump.
//   - Silence is timed for each route, since part of a split dump may be lost. ns-2 times it for each neighbour.
