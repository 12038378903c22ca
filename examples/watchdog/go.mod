module watchdog

go 1.26.8

require testbed v0.0.0

replace testbed => ../..
