# How long does the network last, and how evenly is it loaded? docs/tasks/lifetime.md is the guide.
#   testbed sweep experiments/lifetime.yaml
base: scenarios/batteries.yaml
seeds: 10
baseline: aodv
vary:
  routing.protocol: [aodv, nclbr, erp, hush]
