# An ns-2 movement trace and a table of flows: 50 nodes on 1500 x 300 m.
# The trace gives the nodes, so there is no `nodes` key.
duration: 100s
mobility:
  trace: ../testdata/reference/routing/strip50-1.ns_movements
traffic:
  - {file: ../testdata/reference/routing/strip50-1.flows.csv}
