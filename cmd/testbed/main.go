// Testbed runs routing protocols on mobile ad hoc networks, emulated or simulated.
package main

import (
	"testbed/cmd/testbed/verbs"
	"testbed/routing/builtin"
)

func main() { verbs.Main(builtin.Protocols()) }
