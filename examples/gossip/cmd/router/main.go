// Router, with gossip.
package main

import (
	"gossip"

	"testbed/cmd/router/daemon"
)

func main() { daemon.Main(gossip.Protocols()) }
