# GPSR, with fresh and with stale places, beside AODV, as drones fly faster. docs/tasks/drones.md is the guide.
#   testbed sweep experiments/drones.yaml
base: scenarios/swarm.yaml
seeds: 10
baseline: aodv
vary:
  mobility.speed: [5, 20, 40]
  protocol:
    - {name: aodv, routing.protocol: aodv}
    - {name: gpsr, routing.protocol: gpsr}
    - {name: gpsr-stale, routing.protocol: gpsr, location_age: 10s}
labels:
  gpsr-stale: GPSR, places 10 s old
  measures.perimeter_share: Share of hops in perimeter mode
