package babel_test

import (
	"context"
	"fmt"
	"log"

	"testbed/routing"
	"testbed/routing/babel"
	"testbed/sim"
	"testbed/topo"
)

// A node reaches an address behind a gateway, by a radio and then a wire.
func Example() {
	scenario, err := topo.Parse("example.yaml", `
duration: 31s
nodes: [{name: cafe, at: [0, 0]}, {name: roof, at: [200, 0]}, {name: hall, radios: [], announces: [0.0.0.0/0]}]
wires: [[roof, hall]]
traffic: [{from: cafe, to: 172.16.0.1, start: 20s}]
routing: {protocol: babel}`, routing.Catalog{babel.Definition()})
	if err != nil {
		log.Fatal(err)
	}
	summary, err := sim.Run(context.Background(), scenario, sim.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(summary.Delivered, "of", summary.Sent)
	// Output: 40 of 40
}
