package topo

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"testbed/routing"
	"testbed/setting"
)

// routingRule allows every protocol's keys, as the loader does, and says whose each one is.
func routingRule(protocols routing.Catalog) *rule {
	uses := map[string][]keyUse{}
	for _, protocol := range protocols {
		elsewhere := protocol.Defaults()
		if bounded, is := elsewhere.(routing.SpeedBounded); is {
			bounded.BoundSpeed(fastest)
		}
		if tuned, is := elsewhere.(routing.RadioTuned); is {
			tuned.TuneTo(time.Second, time.Second, 0)
		}
		others := elsewhere.Settings()
		for i, s := range protocol.Defaults().Settings() {
			r := settingRule(s)
			if s.String() != others[i].String() { // it depends on the scenario
				r.Default = ""
			}
			uses[s.Key] = append(uses[s.Key], keyUse{protocol.Name, r})
		}
	}
	for key, r := range object("", defaultExternal().settings(), programRules()).Properties {
		uses[key] = append(uses[key], keyUse{ExternalName, r})
	}
	uses["routes"] = append(uses["routes"], keyUse{StaticName, routesRule()})
	names := append(protocols.Names(), ExternalName)
	if protocols.Count(StaticName) == 0 {
		names = append(names, StaticName)
	}
	name := protocolOf(section{value: new(value)})
	all := object("the protocol, and its settings", []setting.Setting{
		setting.Choice("protocol", &name, names, "the routing protocol"),
	}, nil)
	for key := range uses {
		all.Properties[key] = mergeUses(uses[key])
	}
	return all
}

// A keyUse is what one protocol makes of a key.
type keyUse struct {
	protocol string
	*rule
}

// mergeUses takes what any of the protocols takes. It has a default only if they agree on one.
func mergeUses(uses []keyUse) *rule {
	merged := rule{Default: uses[0].Default}
	var meanings []string
	users := map[string][]string{}
	for _, use := range uses {
		meaning := use.Description
		if use.Default != "" {
			meaning += fmt.Sprintf(" (default %s)", strings.Trim(string(use.Default), `"`))
		}
		if users[meaning] == nil {
			meanings = append(meanings, meaning)
		}
		users[meaning] = append(users[meaning], use.protocol)
		if use.Default != merged.Default {
			merged.Default = ""
		}
		if !slices.ContainsFunc(merged.AnyOf, use.takesTheSameAs) {
			shape := *use.rule
			shape.Description, shape.Default = "", ""
			merged.AnyOf = append(merged.AnyOf, &shape)
		}
	}
	if len(merged.AnyOf) == 1 {
		merged.AnyOf[0].Default = merged.Default
		merged = *merged.AnyOf[0]
	}
	for i, meaning := range meanings {
		meanings[i] = strings.Join(users[meaning], ", ") + ": " + meaning
	}
	merged.Description = strings.Join(meanings, "\n")
	return &merged
}
