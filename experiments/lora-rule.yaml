# thrifty against managed. It was designed on lora-town.yaml with 40 and 150 nodes and seeds 1 to 3, so these are other towns and
# other seeds. docs/tasks/lora.md has the results.
#   testbed sweep experiments/lora-rule.yaml
base: scenarios/lora-town.yaml
seeds: [101, 102, 103, 104, 105, 106, 107, 108, 109, 110]
baseline: managed
vary:
  routing.rule: [managed, thrifty]
  town:
    - {name: village, nodes: 25, area: {width: 3km, height: 3km}}
    - {name: countryside, nodes: 60, area: {width: 20km, height: 20km}}
    - {name: valley, nodes: 80, area: {width: 15km, height: 2km}}
    - {name: suburb, nodes: 120, area: {width: 9km, height: 9km}, radio.preset: medium-fast}
    - {name: city, nodes: 250, area: {width: 8km, height: 5km}}
