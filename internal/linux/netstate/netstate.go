// Package netstate notes the state of a network namespace, and later puts it back as a reboot would.
//
// Everything here acts on the namespace of the calling thread.
package netstate

import (
	"errors"
	"fmt"

	"github.com/vishvananda/netlink"
)

// A State is a namespace as it was at one time. It had no firewall, IPsec or tracked connections.
type State struct {
	links    []netlink.Link
	sysctls  Sysctls
	entries  [][]entry // by table
	isExempt func(Route) bool
}

// A Route is as much of one as tells whose it is.
type Route struct {
	Protocol  uint8
	LinkIndex int
}

// Save notes the state. The sysctls are given because they are slow to read, and alike in many namespaces.
// Routes that are exempt are neither noted nor removed.
func Save(sysctls Sysctls, isExempt func(Route) bool) (*State, error) {
	links, err := netlink.LinkList()
	if err != nil {
		return nil, fmt.Errorf("listing interfaces: %w", err)
	}
	s := &State{links: links, sysctls: sysctls, isExempt: isExempt}
	for _, table := range tables {
		entries, err := table.list(isExempt)
		if err != nil {
			return nil, fmt.Errorf("listing %s: %w", table.name, err)
		}
		s.entries = append(s.entries, entries)
	}
	return s, nil
}

// Restore puts back as much as it can. An interface that has been deleted stays so, with all that was on it.
func (s *State) Restore() error {
	failures := []error{clearFirewall(), clearIPsec()}
	deleted, err := restoreLinks(s.links)
	failures = append(failures, err, s.sysctls.restore())
	for i, table := range tables {
		if err := table.restore(s.entries[i], deleted, s.isExempt); err != nil {
			failures = append(failures, fmt.Errorf("restoring %s: %w", table.name, err))
		}
	}
	forgetPathMTUs()
	return errors.Join(append(failures, dropClosingSockets())...)
}
