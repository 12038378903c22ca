package dsr

import (
	"time"

	"testbed/routing"
	"testbed/routing/internal/srcroute"
	"testbed/setting"
	"testbed/units"
)

// Definition describes the protocol.
func Definition() routing.Definition {
	return routing.Definition{
		Name: "dsr", Summary: "Dynamic Source Routing, RFC 4728",
		IPProtocol: srcroute.Protocol, Classify: srcroute.Classify, Unwrap: srcroute.Unwrap,
		OnlyReadsOverheard: true, Attacks: true,
		Defaults: func() routing.Config { return defaults() },
	}
}

// config is the variables of section 9 and appendix A, and the choices that the RFC leaves open.
type config struct {
	srcroute.Config
	nonpropagatingTimeout time.Duration
	cachedReplies         bool
	replyDelay            time.Duration
	salvage               bool
	snoop                 bool
	shorten               bool
	gratuitousHoldoff     time.Duration
	cache                 lifetimes
}

func defaults() *config {
	return &config{
		Config: srcroute.Defaults(), nonpropagatingTimeout: 30 * time.Millisecond, cachedReplies: true, replyDelay: 2 * time.Millisecond,
		salvage: true, snoop: true, shorten: true, gratuitousHoldoff: time.Second,
		cache: lifetimes{
			longest: 300 * time.Second, shortest: time.Second, initial: 25 * time.Second, useExtends: 120 * time.Second, increase: 4, decrease: 2,
		},
	}
}

func (c *config) Settings() []setting.Setting {
	const ms, longest = time.Millisecond, 24 * time.Hour
	return append(c.Config.Settings(),
		setting.Duration("nonprop_request_timeout", &c.nonpropagatingTimeout, 0, time.Minute, "wait after a first request to the neighbours only; 0 sends none"),
		setting.Bool("cached_replies", &c.cachedReplies, "answer requests from the cache"),
		setting.Duration("reply_delay", &c.replyDelay, 0, time.Second, "H: a cached reply waits this long for each hop, and gives way to a route as short"),
		setting.Bool("salvage", &c.salvage, "at a break, send the packet on by a cached route"),
		setting.Bool("snoop", &c.snoop, "learn from overheard packets, on 802.11"),
		setting.Bool("shorten", &c.shorten, "tell a source when an overheard packet shows a shorter route"),
		setting.Duration("grat_reply_holdoff", &c.gratuitousHoldoff, ms, longest, "least time between two such replies to a source"),
		setting.Duration("route_cache_timeout", &c.cache.longest, ms, longest, "longest life of a cached link"),
		setting.Duration("min_lifetime", &c.cache.shortest, ms, longest, "shortest life of a cached link"),
		setting.Duration("init_stability", &c.cache.initial, ms, longest, "life of a link between nodes of which nothing is known"),
		setting.Duration("use_extends", &c.cache.useExtends, 0, longest, "least life left to a link that is used"),
		setting.Number("stability_incr_factor", &c.cache.increase, 0, 1000, "a used link's ends gain this times the time since its last use"),
		setting.Number("stability_decr_factor", &c.cache.decrease, 1, 1000, "a broken link's ends have their stability divided by this"),
	)
}

// TunableKeys implements routing.Tunable.
func (c *config) TunableKeys() []string {
	return []string{"jitter", "nonprop_request_timeout", "cached_replies", "salvage", "shorten"}
}

func (c *config) Validate() error       { return nil }
func (c *config) Needs() routing.Senses { return 0 }
func (c *config) Headroom() units.Bytes { return srcroute.Headroom(c.MaxHops) }
func (c *config) Overhears() bool       { return c.snoop }
