# What does each attack cost each protocol, as the attackers grow in number? docs/tasks/attacks.md is the guide.
#   testbed sweep experiments/attacks.yaml
base: scenarios/attacked.yaml
seeds: 10
baseline: aodv
vary:
  routing.protocol: [aodv, dsr, olsr]
  attackers.attack: [black-hole, grey-hole, request-flood]
  attackers.count: [0, 1, 5]
