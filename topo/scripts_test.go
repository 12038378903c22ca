package topo_test

import (
	"fmt"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

const ftpScript = `set ns [new Simulator]
%s
set tcp [new Agent/TCP/Reno]
set sink [new Agent/TCPSink]
$ns attach-agent $n0 $tcp
$ns attach-agent $n1 $sink
$ns connect $tcp $sink
set ftp(0) [$tcp attach-app FTP]
$ns at 1 "$ftp(0) start"
%s`

func TestScriptsMayWatchTheirAgentsButNotChangeThem(t *testing.T) {
	const (
		refused = "This is a whole ns-2 script"
		plot    = "proc plot {a {f 1}} {\n global ns\n # plots $a\n set w [$a set cwnd_]\n puts $f \"[$ns " +
			"now] [$a set ack_]\"\n" +
			" $ns at [expr [$ns now]+0.1] \"plot $a $f\"\n}"
	)
	for _, c := range []struct{ above, below, want string }{
		{"", plot + "\n$ns at 1 \"plot $tcp $log\"", ""},
		{"", "$ns at 1 [list plot $tcp]\n" + plot, ""},
		{"proc outer {x y} {plot $y}\n" + plot, "outer 1 $tcp", ""},
		{"", "proc finish {} {\nglobal tcp\nputs \"sent [$tcp set ndatapack_]\"\nexit 0\n}\n$ns at 9 finish", ""},
		{"Agent/TCP set nam_tracevar_ true", "$tcp attach $file\n$tcp trace cwnd_\n$ns add-agent-trace $tcp " +
			"t\n$tcp trace rtt_ $to", ""},
		{"", "set w [$tcp set window_]\nputs \"$tcp has [$tcp set window_]\"\n$ns at 2 {puts [$tcp set cwnd_]}", ""},
		{"", "$ns at 4 \"$ftp(0) stop\"\n$ns at 4.5 \"$ns detach-agent $n0 $tcp ; $ns detach-agent $n1 $sink\"", ""},

		{"", "$ns at 4 \"$ns detach-agent $n1 $sink\"", "line 10 detaches an agent while this source still sends"},
		{"proc slow {a} {$a set window_ 1}", "$ns at 2 \"slow $tcp\"", refused},
		{"proc slow {a} {$a set window_ [expr 1]}", "slow $tcp", refused},
		{"proc slow {a} {$a set window_ \"1\"}", "slow $tcp", refused},
		{"proc slow {a} {set b $a; $b reset}", "slow $tcp", refused},
		{"proc halt {a} {$a stop}\nproc outer {a} {halt $a}", "outer $ftp(0)", refused},
		{"", "elsewhere $tcp", refused},
		{"", "$ns at 2 \"$tcp set window_ 1\"", refused},
		{"", "$tcp set window_ [expr 2*3]", refused},
		{"Agent/TCP set maxcwnd_ 4", "", refused},
		{"proc slow {} {global tcp; $tcp set window_ 1}", "$ns at 2 slow", "t:2: this may change an agent or a source"},
		{"", "foreach i {0} {$ftp($i) produce 5}", "t:10: this may change an agent or a source"},
	} {
		s, err := load(t, nil, "s.yaml", withTraffic, "t", fmt.Sprintf(ftpScript, c.above, c.below))
		said := fmt.Sprint(err)
		if err == nil {
			said = strings.Join(s.Warnings, "\n")
		}
		fine := err == nil && len(s.Traffic) == 1 && s.Traffic[0].Window == 20000 && !strings.Contains(said, "may change")
		if !strings.Contains(said, c.want) || fine != (c.want == "") {
			t.Errorf("%s\n%s\ngot:  %s\nwant: %s", c.above, c.below, said, c.want)
		}
	}
}

func TestSizesAndWindowsOfATCPAgent(t *testing.T) {
	for _, c := range []struct{ above, below, want, warning string }{
		{"", "$tcp set packetSize_ 1500", "1500 1460 30000", "t:10: a TCP packet of 1500 bytes does not fit in a frame"},
		{"", "$tcp set packetSize_ 40", "40 88 800", "t:10: a TCP packet of 40 bytes is smaller"},
		{"Agent/TCP set packetSize_ 9000", "", "9000 1460 180000", "t:2: a TCP packet of 9000 bytes"},
		{"Agent/TCP/Reno set window_ 2; Agent/TCP set window_ 5; Agent/TCP/Vegas set window_ 7", "", "1000 1000 2000", ""},
		{"Agent/TCP set window_ 5", "$tcp set window_ 3; Agent/TCP set packetSize_ 500", "1000 1000 3000", ""},
	} {
		s, err := load(t, nil, "s.yaml", withTraffic, "t", fmt.Sprintf(ftpScript, c.above, c.below))
		labtest.Must(t, err)
		f, said := s.Traffic[0], strings.Join(s.Warnings, "\n")
		if got := fmt.Sprint(f.Size, f.Segment, f.Window); got != c.want || !strings.Contains(said, c.warning) {
			t.Errorf("%s %s gave %s, and %s", c.above, c.below, got, said)
		}
	}
	_, err := load(t, nil, "s.yaml", withTraffic, "t", udpSource+"$cbr set packetSize_ 4")
	if !strings.HasPrefix(fmt.Sprint(err), "t:10: size") {
		t.Error(err)
	}
}
