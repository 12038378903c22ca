$ns_ at 0.0 "$g(0) start"; # SUMO-ID: 0
$ns_ at 0.0 "$g(1) start"; # SUMO-ID: 1
$ns_ at 0.0 "$g(2) start"; # SUMO-ID: 2
$ns_ at 1.0 "$g(3) start"; # SUMO-ID: 3
$ns_ at 7.0 "$g(3) stop"; # SUMO-ID: 3
