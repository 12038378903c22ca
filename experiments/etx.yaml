# Babel with ETX against the same Babel counting hops, on a lossy mesh. docs/reference/reception.md has the results.
#   testbed sweep experiments/etx.yaml
base: scenarios/lossy.yaml
seeds: 20
baseline: hops
vary:
  routing.metric: [hops, etx]
  radio.rate: [6Mbit, minstrel]
