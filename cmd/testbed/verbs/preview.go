package verbs

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"testbed/internal/model/mobility"
	"testbed/internal/model/reach"
	"testbed/internal/run/plan"
	"testbed/routing"
	"testbed/topo"
	"testbed/units"
)

type preview struct {
	Time  float64       `json:"time_s"`
	Nodes []previewNode `json:"nodes"`
	Links []previewLink `json:"links"`

	raised, flat bool // some node has a height; there is one channel
}

type previewNode struct {
	Name    string             `json:"name"`
	Address string             `json:"address"`
	X       units.Metres       `json:"x"`
	Y       units.Metres       `json:"y"`
	Speed   units.Speed        `json:"speed_m_s"`
	Z       units.Metres       `json:"z"`
	Off     bool               `json:"off"`
	Range   units.Metres       `json:"range_m,omitempty"` // absent where the scenario lists its links
	Drops   units.Probability  `json:"drops,omitempty"`
	Jammer  string             `json:"jammer,omitempty"` // its kind
	Attack  routing.AttackKind `json:"attack,omitempty"`

	Address6   string         `json:"address6,omitempty"`
	Interfaces []string       `json:"interfaces"`
	Announces  []netip.Prefix `json:"announces,omitempty"`

	notes []string
}

type previewLink struct {
	From     string            `json:"from"`
	To       string            `json:"to"`
	Distance *units.Metres     `json:"distance_m"` // null for a wire, and where the scenario lists its links
	Power    float64           `json:"power_dbm"`
	SNR      units.Decibels    `json:"snr_db"`
	Loss     units.Probability `json:"loss"`
	Delay    float64           `json:"delay_s"`
	Rate     units.BitRate     `json:"rate_bit_s"`
	OneWay   bool              `json:"one_way"`

	Interface string `json:"interface"` // the sender's
	Network   string `json:"network"`
	Kind      string `json:"kind"` // its MAC, or "wire"

	BestRate units.BitRate `json:"best_rate_bit_s,omitempty"` // only with reception: sinr
}

func previewCommand(protocols routing.Catalog) *cobra.Command {
	var (
		flags  = scenarioFlags{protocols: protocols}
		at     string
		asJSON bool
	)
	command := &cobra.Command{
		Use:     "preview FILE",
		Short:   "Show where the nodes are, and their links, at one time",
		Example: "  testbed preview topo.yaml --at 30s --json",
		RunE: func(_ *cobra.Command, arguments []string) error {
			t, err := units.ParseDuration(at)
			if err == nil && t < 0 {
				err = errors.New("the time must not be negative")
			}
			if err != nil {
				return badInput{fmt.Errorf("--at: %w", err)}
			}
			scenario, err := flags.load(arguments[0])
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(look(scenario, t))
			}
			return look(scenario, t).show()
		},
	}
	flags.addTo(command)
	command.Flags().StringVar(&at, "at", "0s", "the `TIME` to look at")
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON, with each link's power, SNR and loss")
	return command
}

func look(s *topo.Scenario, t time.Duration) preview {
	p := plan.New(s)
	world := p.At(t)
	shown := preview{Time: t.Seconds(), Links: []previewLink{}, raised: world.Raised(), flat: p.Mesh.Flat}
	rows := make(reach.Table, len(p.Mesh.Interfaces))
	for i, own := range p.Mesh.Interfaces {
		links := world.Networks[own.Network].AppendFrom(nil, p.Mesh.Station(i))
		rows[i] = slices.DeleteFunc(links, func(link reach.Link) bool { return !link.InRange })
	}
	judges := p.Judges()
	for node, state := range world.States {
		shown.Nodes = append(shown.Nodes, describeNode(p, node, state, world.Off[node]))
		for _, iface := range p.Mesh.Nodes[node].Interfaces {
			network := p.NetworkOf(iface)
			for _, link := range rows[iface] {
				peer, back := network.Nodes[link.To], reach.Find(rows[network.First+link.To], p.Mesh.Station(iface))
				described := previewLink{
					From: s.Nodes[node].Name, To: s.Nodes[peer].Name, Power: link.Power.DBm(), SNR: network.Radio.SNR(link.Power),
					Loss: link.Loss, Delay: link.Delay.Seconds(), Rate: link.Rate,
					OneWay:    !back.InRange,
					Interface: p.Mesh.Interfaces[iface].Name, Network: network.Name, Kind: network.Kind(),
				}
				if judge := judges[p.Mesh.Interfaces[iface].Network]; judge != nil {
					quality := judge.Of(link.Power, back.Power)
					harm := world.Faults[p.Mesh.Interfaces[iface].Network][[2]int{p.Mesh.Station(iface), link.To}].Loss
					described.BestRate, described.Rate, described.Loss = quality.Best, quality.Rate, quality.Loss+(1-quality.Loss)*harm
				}
				if network.Graph == nil {
					described.Distance = new(state.Place().Distance(world.States[peer].Place()))
				}
				shown.Links = append(shown.Links, described)
			}
		}
	}
	return shown
}

func describeNode(p *plan.Plan, node int, state mobility.State, off bool) previewNode {
	s := p.Scenario
	n := previewNode{
		Name: s.Nodes[node].Name, Address: p.Mesh.Main(node).String(), X: state.Position.X, Y: state.Position.Y, Z: state.Height,
		Speed: state.Speed(), Off: off, Drops: s.Nodes[node].Drops, Announces: s.Nodes[node].Announces,
	}
	if address := s.Address6Of(node); address.IsValid() {
		n.Address6 = address.String()
	}
	for _, own := range p.Mesh.Describe(node) {
		n.Interfaces = append(n.Interfaces, own.Name)
	}
	if len(n.Announces) > 0 {
		n.notes = append(n.notes, announcing(n.Announces))
	}
	if off {
		n.notes = append(n.notes, "off")
	}
	if jammer := s.Nodes[node].Jammer; jammer != nil {
		n.Jammer = jammer.Kind()
		n.notes = append(n.notes, n.Jammer+" jammer")
	} else if s.Links == nil && s.Nodes[node].HasRadio(topo.FirstRadio) {
		if n.Range = s.RadioOf(node).Range; n.Range != s.Radio.Range {
			n.notes = append(n.notes, fmt.Sprintf("range %.0f m", n.Range))
		}
	}
	if attack := p.AttackOf(node); attack != nil {
		n.Attack, n.notes = attack.Kind, append(n.notes, string(attack.Kind))
	}
	if n.Drops > 0 {
		n.notes = append(n.notes, fmt.Sprintf("drops %.4g%%", 100*n.Drops))
	}
	return n
}

func (p preview) show() error {
	inRange, oneWay := map[[2]string][]string{}, 0 // by node and interface
	for _, link := range p.Links {
		if link.OneWay {
			link.To, oneWay = ">"+link.To, oneWay+1
		}
		key := [2]string{link.From, link.Interface}
		inRange[key] = append(inRange[key], link.To)
	}
	printf("At %g s: %d nodes, %d directed links", p.Time, len(p.Nodes), len(p.Links))
	if oneWay > 0 {
		printf("; %d, marked >, with no way back", oneWay)
	}
	printText("\n\n")
	table := tabwriter.NewWriter(&stdout, 0, 0, 2, ' ', 0)
	ifRaised := func(cell string) string { return map[bool]string{true: cell + "\t"}[p.raised] }
	fmt.Fprintf(table, "NODE\tADDRESS\tX\tY\t%sSPEED\tIN RANGE\n", ifRaised("Z"))
	for _, n := range p.Nodes {
		var last []string
		for _, name := range n.Interfaces {
			peers := strings.Join(inRange[[2]string{n.Name, name}], " ")
			if !p.flat {
				last = append(last, name+"["+peers+"]")
			} else if peers != "" {
				last = append(last, peers)
			}
		}
		if len(n.notes) > 0 {
			last = append(last, "("+strings.Join(n.notes, ", ")+")")
		}
		fmt.Fprintf(table, "%s\t%s\t%.2f\t%.2f\t%s%.1f\t%s\n",
			n.Name, bothAddresses(n.Address, n.Address6), n.X, n.Y, ifRaised(fmt.Sprintf("%.2f", n.Z)), n.Speed, strings.Join(last, " "))
	}
	ifMesh := func(cell string) string { return map[bool]string{false: cell + "\t"}[p.flat] }
	listed := slices.DeleteFunc(slices.Clone(p.Links), func(link previewLink) bool { return link.Distance != nil })
	if len(listed) > 0 {
		fmt.Fprintf(table, "\nFROM\tTO\t%sDELAY\tLOSS\tRATE\n", ifMesh("ON\tKIND"))
	}
	for _, link := range listed {
		rate := map[bool]string{true: link.Rate.String(), false: "unlimited"}[link.Rate > 0]
		fmt.Fprintf(table, "%s\t%s\t%s%v\t%.4g%%\t%s\n",
			link.From, link.To, ifMesh(link.Interface+"\t"+link.Kind), units.Seconds(link.Delay), 100*link.Loss, rate)
	}
	judged := slices.DeleteFunc(slices.Clone(p.Links), func(link previewLink) bool { return link.BestRate == 0 })
	if len(judged) > 0 {
		fmt.Fprintf(table, "\nFROM\tTO\t%sDISTANCE\tSNR\tBEST RATE\tRATE\tLOSS\n", ifMesh("ON"))
	}
	for _, link := range judged {
		fmt.Fprintf(table, "%s\t%s\t%s%.0fm\t%.1fdB\t%v\t%v\t%.1f%%\n",
			link.From, link.To, ifMesh(link.Interface), *link.Distance, link.SNR, link.BestRate, link.Rate, 100*link.Loss)
	}
	return table.Flush()
}
