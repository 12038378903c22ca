# Five nodes in a row, each in range of the next only. It runs until stopped:
#   sudo testbed up examples/chain.yaml --detach
#   sudo testbed exec a -- traceroute e
#   sudo testbed down
nodes:
  - {name: a, at: [0, 0]}
  - {name: b, at: [200, 0]}
  - {name: c, at: [400, 0]}
  - {name: d, at: [600, 0]}
  - {name: e, at: [800, 0]}
