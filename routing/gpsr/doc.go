// Package gpsr is Greedy Perimeter Stateless Routing, after Karp and Kung (2000). docs/protocols/gpsr.md has its settings
// and departures.
//
// A packet carries its destination's place. Each node gives it to the neighbour that is nearest to that. Where none is
// nearer than the node itself, the packet walks round the void by the right-hand rule, on links that do not cross.
package gpsr
