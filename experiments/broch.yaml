# The classic study: delivery and overhead against pause time. docs/evidence/classic-study.md has the results.
base: scenarios/broch.yaml
seeds: 3
vary:
  mobility.pause: [0s, 30s, 60s, 120s, 300s, 600s, 900s]
  protocol:
    - {name: aodv, routing.protocol: aodv, routing.hello: never}
    - {name: dsr, routing.protocol: dsr}
    - {name: dsdv, routing.protocol: dsdv}
    - {name: dsdv-no-feedback, routing.protocol: dsdv, routing.link_feedback: false}
    - {name: olsr, routing.protocol: olsr}
    - {name: hush, routing.protocol: hush}
baseline: aodv
labels: {aodv: AODV, dsr: DSR, dsdv: DSDV, dsdv-no-feedback: "DSDV, no feedback", olsr: OLSR}
