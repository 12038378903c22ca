// Testbed, with the watchdog.
package main

import (
	"watchdog"

	"testbed/cmd/testbed/verbs"
)

func main() { verbs.Main(watchdog.Protocols()) }
