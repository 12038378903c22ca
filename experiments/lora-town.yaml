# What happens to reach and airtime as a LoRa town grows? docs/tasks/lora.md has the results.
#   testbed sweep experiments/lora-town.yaml
base: scenarios/lora-town.yaml
seeds: 5
baseline: usual
vary:
  change:
    - {name: usual, radio.preset: long-fast}
    - {name: medium-fast, radio.preset: medium-fast}
    - {name: short-fast, radio.preset: short-fast}
    - {name: 1-hop, routing.hop_limit: 1}
    - {name: 7-hops, routing.hop_limit: 7}
    - {name: 5%-routers, routing.router_share: 5%}
    - {name: 25%-routers, routing.router_share: 25%}
  nodes: [20, 50, 100, 200, 300]
