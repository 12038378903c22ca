version: 1
base: scenario.yaml
seeds: 2
set: {duration: 7.5s}
vary:
  routing.protocol: [hush, {name: balanced, routing.protocol: lunar}]
  traffic.0.rate: [2, 8]
baseline: hush
labels: {balanced: balanced load, traffic.0.rate: First flow's rate, delivery_ratio: Share delivered}
