# The broadcast storm: Ni et al.'s rules on their maps, whose sides are 1 to 10 times the range. docs/tasks/broadcast.md has the results.
#   testbed sweep experiments/storm.yaml
base: scenarios/storm.yaml
seeds: 10
baseline: always
vary:
  rule:
    - {name: always, routing.rule: always}
    - {name: gossip-0.6, routing.rule: gossip, routing.chance: 0.6}
    - {name: counter-2, routing.rule: counter, routing.counter: 2}
    - {name: counter-3, routing.rule: counter, routing.counter: 3}
    - {name: counter-4, routing.rule: counter, routing.counter: 4}
    - {name: counter-6, routing.rule: counter, routing.counter: 6}
    - {name: distance-72, routing.rule: distance, routing.distance: 72}
    - {name: distance-147, routing.rule: distance, routing.distance: 147}
  map:
    - {name: 1, area: {width: 500, height: 500}}
    - {name: 3, area: {width: 1500, height: 1500}}
    - {name: 5, area: {width: 2500, height: 2500}}
    - {name: 7, area: {width: 3500, height: 3500}}
    - {name: 10, area: {width: 5000, height: 5000}}
labels: {map: "Side of the map, in ranges"}
