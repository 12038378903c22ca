package daemon

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"net/netip"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"testbed/internal/linux/privilege"
	"testbed/internal/model/forward"
	"testbed/internal/node/feed"
	"testbed/internal/node/host"
	"testbed/routing"
	"testbed/setting"
	"testbed/units"
)

const usage = `Usage: router --interface NAME [--protocol NAME] [--set KEY=VALUE]...

Routes a mobile ad hoc network. The first interface must be up and have the
node's addresses. The kernel forwards; the router finds the routes.

  --interface NAME   a radio; may be repeated
  --wire NAME        a wired interface; may be repeated
  --announce CIDR    a prefix that lies behind this node; may be repeated
  --protocol NAME    one of %s (default aodv)
  --set KEY=VALUE    a protocol setting; may be repeated
  --flood KEY=VALUE  carry broadcasts beside the protocol, with this setting
                     of the protocol flood, such as rule=counter; may be repeated
  --settings         list the protocol's settings and exit
  --prefix CIDR      the whole network, or 0.0.0.0/0 for any address
                     (default: the first interface's prefix)
  --nodes N          how many nodes the network has, for protocols that ask
  --restarted[=BOOL] whether neighbours may still route through this node
                     (default: whether a router ran on it since the host started)
  --seed N           the source of the router's randomness (default: random)
  --log              show the protocol's own log
  --log-from TIME, --log-until TIME
                     show only that part of it, as in 1m30s
`

type flags struct {
	host.Options
	listSettings  bool
	restartedSaid bool
}

// Main runs the router, and exits: with 0, with 1 for a failure, or with 2 for bad usage.
func Main(protocols routing.Catalog) {
	log.SetFlags(log.Ltime | log.Lmicroseconds | log.Lmsgprefix)
	log.SetPrefix("router: ")
	f, err := parse(os.Args[1:], protocols)
	switch {
	case errors.Is(err, flag.ErrHelp):
		_, err = fmt.Printf(usage, strings.Join(protocols.Names(), ", "))
	case err != nil:
		fmt.Fprintf(os.Stderr, "router: %v\nSee `router --help`.\n", err)
		os.Exit(2)
	case f.listSettings:
		err = listSettings(f.Config)
	default:
		err = run(f)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "router:", err)
		os.Exit(1)
	}
}

func listSettings(config routing.Config) error {
	for _, s := range config.Settings() {
		if _, err := fmt.Printf("%-22s %-8v %s\n", s.Key, s, s.Help); err != nil {
			return err
		}
	}
	return nil
}

func parse(arguments []string, protocols routing.Catalog) (f flags, err error) {
	var assignments, flooding, attack []string
	set := flag.NewFlagSet("router", flag.ContinueOnError)
	set.SetOutput(new(strings.Builder)) // Main reports errors
	set.Func("interface", "", func(name string) error { return f.addInterface(name, false) })
	set.Func("wire", "", func(name string) error { return f.addInterface(name, true) })
	set.Func("announce", "", func(text string) error {
		prefix, err := netip.ParsePrefix(text)
		f.Announces = append(f.Announces, prefix.Masked())
		return err
	})
	protocol := set.String("protocol", "aodv", "")
	set.Func("set", "", func(text string) error {
		assignments = append(assignments, text)
		return nil
	})
	set.Func("flood", "", func(text string) error {
		flooding = append(flooding, text)
		return nil
	})
	set.Func("attack", "", func(text string) error {
		attack = append(attack, text)
		return nil
	})
	set.BoolVar(&f.listSettings, "settings", false, "")
	set.TextVar(&f.Prefix, "prefix", netip.Prefix{}, "")
	set.IntVar(&f.NetworkSize, "nodes", 0, "")
	set.BoolVar(&f.Restarted, "restarted", false, "")
	set.Uint64Var(&f.Seed, "seed", rand.Uint64(), "")
	logs := set.Bool("log", false, "")
	set.DurationVar(&f.LogFrom, "log-from", 0, "")
	set.DurationVar(&f.LogUntil, "log-until", 0, "")
	set.BoolVar(&f.Fed, "feed", false, "")
	if err := set.Parse(arguments); err != nil {
		return f, err
	}
	set.Visit(func(given *flag.Flag) { f.restartedSaid = f.restartedSaid || given.Name == "restarted" })
	switch {
	case set.NArg() > 0:
		return f, fmt.Errorf("unexpected argument %q", set.Arg(0))
	case len(f.Interfaces) == 0 && !f.listSettings:
		return f, errors.New("--interface is needed")
	case f.Prefix.IsValid() && !f.Prefix.Addr().Is4():
		return f, errors.New("--prefix must be IPv4")
	case f.NetworkSize < 0:
		return f, errors.New("--nodes must not be negative")
	}
	if f.Protocol, err = protocols.Find(*protocol); err != nil {
		return f, err
	}
	if meant, own := os.Getenv(feed.ProtocolVariable), feed.Identity(f.Protocol); meant != "" && meant != own {
		return f, fmt.Errorf("this router's %s is %s, and the lab's is %s: build both programs from one module", f.Protocol.Name, own, meant)
	}
	if err := f.checkAnnounces(); err != nil {
		return f, err
	}
	if f.LogUntil == 0 && (*logs || f.LogFrom > 0) {
		f.LogUntil = units.Longest
	}
	if attack != nil {
		if !f.Fed {
			return f, errors.New("--attack is for a testbed lab, whose medium drops the data")
		}
		f.Attack = new(routing.DefaultAttack())
		if err := assign(f.Attack.Settings(), "--attack", attack); err != nil {
			return f, err
		}
	}
	f.Config = f.Protocol.Defaults()
	if flooding != nil {
		if f.Flooding = protocols.Flooding(f.Protocol); f.Flooding == nil || f.Protocol.IPProtocol == routing.FloodProtocol {
			return f, fmt.Errorf("--flood: this router has no flooding to run beside %s", f.Protocol.Name)
		} else if err := configure(f.Flooding, "--flood", flooding); err != nil {
			return f, err
		}
	}
	return f, configure(f.Config, "--set", assignments)
}

func (f *flags) addInterface(name string, wired bool) error {
	if slices.ContainsFunc(f.Interfaces, func(other routing.Interface) bool { return other.Name == name }) {
		return errors.New("it is given twice")
	}
	if len(f.Interfaces) == forward.MostInterfaces {
		return fmt.Errorf("too many interfaces: the most is %d", forward.MostInterfaces)
	}
	f.Interfaces = append(f.Interfaces, routing.Interface{Name: name, Wired: wired})
	return nil
}

func (f *flags) checkAnnounces() error {
	for _, prefix := range f.Announces {
		if !f.Protocol.Announces || prefix.Addr().Is6() && !f.Protocol.RoutesIPv6 {
			return fmt.Errorf("%s cannot announce %v", f.Protocol.Name, prefix)
		}
	}
	return nil
}

func (f *flags) interfaceNames() string {
	var names []string
	for _, own := range f.Interfaces {
		names = append(names, own.Name)
	}
	return strings.Join(names, ", ")
}

// A configurable is a protocol's Config, or a Flooding.
type configurable interface {
	Settings() []setting.Setting
	Validate() error
}

func configure(config configurable, flag string, assignments []string) error {
	if err := assign(config.Settings(), flag, assignments); err != nil {
		return err
	}
	return config.Validate()
}

func assign(settings []setting.Setting, flag string, assignments []string) error {
	for _, assignment := range assignments {
		key, value, _ := strings.Cut(assignment, "=")
		s, known := setting.Find(settings, key)
		if !known {
			return fmt.Errorf("%s %s: %w", flag, assignment, setting.Unknown("key", key, setting.Keys(settings)))
		}
		if err := s.Set(value); err != nil {
			return fmt.Errorf("%s %s: %w", flag, assignment, err)
		}
	}
	return nil
}

func run(f flags) error {
	if !f.Fed && !f.restartedSaid {
		f.Restarted = ranBefore(f.Interfaces[0].Name)
	}
	host, err := host.Open(f.Options)
	if err != nil {
		return err
	}
	defer host.Close()
	if !f.Fed { // a lab stops its routers through the feed
		markRun(f.Interfaces[0].Name)
		signals := make(chan os.Signal, 1)
		signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)
		go func() { // it ends at the first signal, or with the process
			<-signals
			host.Stop()
		}()
	}
	if err := privilege.Shed(); err != nil {
		return err
	}
	log.Printf("%s on %s as %v", f.Protocol.Name, f.interfaceNames(), host.Node().Address)
	if f.Restarted {
		log.Print("this is a restart, so the protocol may keep quiet for a while; --restarted=false skips that")
	}
	return host.Run()
}
