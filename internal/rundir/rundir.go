// Package rundir names the folder for what lasts only until the host restarts.
package rundir

import (
	"cmp"
	"os"
)

// Path holds running labs' sockets, and the marks by which a router knows that it has restarted.
func Path() string { return cmp.Or(os.Getenv("TESTBED_RUN_DIR"), "/run/testbed") }
