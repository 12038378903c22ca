// Testbed, with gossip.
package main

import (
	"gossip"

	"testbed/cmd/testbed/verbs"
)

func main() { verbs.Main(gossip.Protocols()) }
