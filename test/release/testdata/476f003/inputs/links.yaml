duration: 3s
clock: 2
links:
  - {file: graph.json, quality: true, delay: 2ms}
  - [c, d]
  - {between: [d, a], delay: 5ms, loss: 2%, rate: 1Mbit, one_way: true}
traffic: [{from: a, to: c}]
