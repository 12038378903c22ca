# A flow whose only relay walks away at 10 s, after another has walked in. Compare what a break costs when it is
# sensed by a failed transmission with what it costs by missed hellos:
#   testbed sim examples/relay.yaml
#   testbed sim examples/relay.yaml --set routing.link_feedback=false
duration: 30s
nodes:
  - {name: source, at: [0, 0]}
  - {name: leaver, at: [200, 0], waypoints: [{time: 10s, to: [200, 600], speed: 20}]}
  - {name: comer, at: [200, -400], waypoints: [{time: 0s, to: [200, -50], speed: 30}]}
  - {name: sink, at: [400, 0]}
traffic:
  - {type: cbr, from: source, to: sink, rate: 20, start: 1s}
