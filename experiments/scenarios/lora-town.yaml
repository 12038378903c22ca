# A town of LoRa nodes, each of which sends a short text to all twice an hour.
duration: 2h
warmup: 30min
nodes: 100
area: {width: 6km, height: 6km}
mobility: {tick: 1min}
radio: {mac: lora, preset: long-fast, propagation: log-distance, exponent: 3.5, shadowing: 6dB, shadowing_distance: 100m}
routing: {protocol: flood, rule: managed}
traffic: [{type: poisson, from: all, to: all, rate: 2/h}]
