package builtin

import (
	"testbed/routing"
	"testbed/routing/aodv"
	"testbed/routing/babel"
	"testbed/routing/dsdv"
	"testbed/routing/dsr"
	"testbed/routing/emaodv"
	"testbed/routing/erp"
	"testbed/routing/flood"
	"testbed/routing/gpsr"
	"testbed/routing/hush"
	"testbed/routing/lunar"
	"testbed/routing/nclbr"
	"testbed/routing/ncpr"
	"testbed/routing/none"
	"testbed/routing/olsr"
	"testbed/routing/reqset"
)

// Protocols returns a new catalog, to which a program may append its own.
func Protocols() routing.Catalog {
	return routing.Catalog{
		aodv.Definition(),
		ncpr.Definition(),
		lunar.Definition(),
		erp.Definition(),
		emaodv.Definition(),
		nclbr.Definition(),
		hush.Definition(),
		dsr.Definition(),
		reqset.Definition(),
		olsr.Definition(),
		dsdv.Definition(),
		babel.Definition(),
		gpsr.Definition(),
		flood.Definition(),
		none.Definition(),
	}
}
