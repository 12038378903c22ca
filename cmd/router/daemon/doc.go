// Package daemon is the router program, for a main that chooses which protocols it speaks.
//
// Call [Main] with a catalog, name the program `router`, and put it beside a testbed that package verbs builds from the
// same catalog. docs/reference/router.md has its flags, and says how to run it outside a lab.
//
// A lab starts hundreds of these, so link little into it: with net/http and the Prometheus client each takes 40% longer
// to start. The lab serves its routers' metrics for them.
package daemon
