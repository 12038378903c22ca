# A village on Meshtastic's default settings. Each node sends a short text to all about every ten minutes.
#   testbed sim examples/lora.yaml
duration: 1h
nodes:
  - {name: hill, at: [4km, 2km], role: router}
  - {count: 24}
area: {width: 8km, height: 4km}
radio: {mac: lora, preset: long-fast, propagation: log-distance, exponent: 3.5, shadowing: 0}
routing: {protocol: flood, rule: managed}
traffic: [{type: poisson, from: all, to: all, rate: 6/h}]
