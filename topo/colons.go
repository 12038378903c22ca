package topo

import (
	"net/netip"
	"regexp"
	"strings"
)

// Between braces the YAML library takes a colon inside a word for the end of a key, which YAML does not. So that
// {announces: [fd07::/64]} reads as it should, it is shown a stand-in for the colons of IPv6 addresses.

const colonStandIn = "\ufdd0" // a noncharacter, which Unicode keeps for such uses

var mayBeIPv6 = regexp.MustCompile(`[0-9A-Fa-f]*:[0-9A-Fa-f]*:[0-9A-Fa-f:]*\s?`)

func hideColons(text string) string {
	return mayBeIPv6.ReplaceAllStringFunc(text, func(found string) string {
		address := strings.TrimSpace(found)
		if address != found { // a colon before a space does end a key
			address = strings.TrimSuffix(address, ":")
		}
		if _, err := netip.ParseAddr(address); err != nil {
			return found
		}
		return strings.ReplaceAll(address, ":", colonStandIn) + found[len(address):]
	})
}

func restoreColons(text string) string { return strings.ReplaceAll(text, colonStandIn, ":") }
