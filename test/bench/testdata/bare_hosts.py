"""Times Mininet on bare hosts and one Linux bridge. Prints the seconds to start, and to stop."""

import sys
import time

from mininet.net import Mininet
from mininet.nodelib import LinuxBridge
from mininet.topo import SingleSwitchTopo

Mininet.inited = True  # or it raises a dozen of the host's sysctls
began = time.monotonic()
net = Mininet(topo=SingleSwitchTopo(int(sys.argv[1])), switch=LinuxBridge, controller=None)
net.start()
started = time.monotonic()
net.stop()
print(started - began, time.monotonic() - started)
