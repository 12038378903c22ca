package host

import (
	"fmt"
	"strings"

	"github.com/containernetworking/plugins/pkg/utils/sysctl"

	"testbed/internal/linux/fabric"
	"testbed/routing"
)

// tuneKernel lets packets leave by the interface that they came in on, and come from nodes with no route back.
func (h *Host) tuneKernel() error {
	if h.tunHasIPv6() { // for routes only: with no address, it says nothing
		for _, s := range [][2]string{{"addr_gen_mode", "1"}, {"disable_ipv6", "0"}} {
			if err := fabric.SetSysctl("net/ipv6/conf/"+h.tunName()+"/"+s[0], s[1]); err != nil {
				return err
			}
		}
	}
	if h.options.Fed { // the lab has seen to the rest, and nothing need be put back
		return fabric.SetSysctl("net/ipv4/conf/all/accept_local", "1")
	}
	for _, s := range h.sysctls() {
		name, wanted := s[0], s[1]
		old, err := sysctl.Sysctl(name)
		if err == nil && strings.TrimSpace(old) == wanted {
			continue
		}
		if _, err := sysctl.Sysctl(name, wanted); err != nil {
			return fmt.Errorf("setting %s: %w", name, err)
		}
		h.undo = append(h.undo, func() { _, _ = sysctl.Sysctl(name, old) }) // the interface may have gone
	}
	return nil
}

func (h *Host) tunHasIPv6() bool {
	const leastMTU = 1280
	return h.rules.Self6.IsValid() && routing.ApplicationMTU(h.options.Config, h.node.MTU) >= leastMTU
}

func (h *Host) sysctls() (all [][2]string) {
	set := func(device, key, value string) {
		all = append(all, [2]string{"net/ipv4/conf/" + device + "/" + key, value})
	}
	forwarding := "1"
	if h.options.Protocol.IPProtocol != 0 { // the protocol forwards, and the kernel must not do so too
		forwarding = "0"
	}
	set(h.tunName(), "accept_local", "1") // for the ICMP errors that the router gives its own node
	set(h.tunName(), "rp_filter", "0")
	set("all", "send_redirects", "0")
	set("all", "rp_filter", "0")
	for _, own := range h.rules.Interfaces {
		set(own.Name, "accept_local", "1") // or a packet that comes back to its source is dropped without a word
		set(own.Name, "forwarding", forwarding)
		set(own.Name, "send_redirects", "0")
		set(own.Name, "accept_redirects", "0")
		set(own.Name, "rp_filter", "0")
	}
	if h.options.Protocol.RoutesIPv6 && h.rules.Self6.IsValid() {
		all = append(all, [2]string{"net/ipv6/conf/all/forwarding", "1"})
	}
	return all
}
