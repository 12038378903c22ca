set udp [new Agent/UDP]
$ns_ attach-agent $node_(1) $udp
set null [new Agent/Null]
$ns_ attach-agent $node_(0) $null
set source [new Application/Traffic/Exponential]
$source set packetSize_ 200
$source set burst_time_ 300ms
$source set idle_time_ 200ms
$source set rate_ 16Kb
$source attach-agent $udp
$ns_ connect $udp $null
$ns_ at 0.5 "$source start"
