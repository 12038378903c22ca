// Package routingtest tests a routing protocol on a virtual clock, with no root and no network. docs/tasks/extending.md shows it in use.
//
// Start with one call, which runs the checks that every protocol should pass:
//
//	func TestConformance(t *testing.T) { routingtest.Conform(t, Definition(), routingtest.Options{}) }
//
// Then test what is particular to yours:
//
//   - A [Network] is a few routers on links that you draw ([NewNetwork], [Graph]) or that follow their places ([NewField]).
//     It forwards data as a kernel would, and can lose, repeat and reorder. Nodes are known by their index.
//     [NewMesh] gives them wires, prefixes and IPv6.
//   - A [Transcript] plays a script to one router, and compares all that it does with the script.
//   - [Torment] searches for loops among fast-moving nodes. Call it with many seeds.
//   - A [Host] is the fake node under each of those, for a test that calls the protocol itself.
//
// There is no queue and no shared channel here. Use package sim for those, and for figures.
package routingtest
