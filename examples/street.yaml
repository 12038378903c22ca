# A walker goes round a block, while a jammer is on for ten seconds. Rates adapt, and buildings are in the way.
duration: 100s
radio:
  mac: 802.11g
  reception: sinr
  rate: minstrel
  propagation: log-distance
  frequency: 2412MHz
  tx_power: 16dBm
  shadowing_distance: 20m
obstacles:
  buildings:
    - {corners: [[10, 10], [90, 10], [90, 70], [10, 70]], height: 18m}
    - {corners: [[110, 10], [170, 10], [170, 40], [140, 40], [140, 70], [110, 70]]}
nodes:
  - {name: base, at: [0, 0]}
  - {name: south, at: [100, 0]}
  - {name: north, at: [100, 80]}
  - {name: east, at: [180, 0]}
  - name: walker
    at: [20, 0]
    waypoints:
      - {time: 5s, to: [100, 2], speed: 4}
      - {time: 26s, to: [100, 78], speed: 4}
      - {time: 46s, to: [180, 80], speed: 4}
  - {name: noise, at: [60, -20], jammer: {power: 0dBm, start: 75s, stop: 85s}}
traffic: [{from: base, to: walker, rate: 50}]
