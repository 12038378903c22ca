// Router is the routing daemon that runs on every node of a lab, or on any Linux host.
package main

import (
	"testbed/cmd/router/daemon"
	"testbed/routing/builtin"
)

func main() { daemon.Main(builtin.Protocols()) }
