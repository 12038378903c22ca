// Router, with the watchdog.
package main

import (
	"watchdog"

	"testbed/cmd/router/daemon"
)

func main() { daemon.Main(watchdog.Protocols()) }
