package verbs

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"testbed/internal/model/ethernet"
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

	raised, listed bool // some node has a height; the scenario lists its links
}

type previewNode struct {
	Name    string            `json:"name"`
	Address string            `json:"address"`
	X       units.Metres      `json:"x"`
	Y       units.Metres      `json:"y"`
	Speed   units.Speed       `json:"speed_m_s"`
	Z       units.Metres      `json:"z"`
	Off     bool              `json:"off"`
	Range   units.Metres      `json:"range_m,omitempty"` // absent where the scenario lists its links
	Drops   units.Probability `json:"drops,omitempty"`

	notes []string
}

type previewLink struct {
	From     string            `json:"from"`
	To       string            `json:"to"`
	Distance *units.Metres     `json:"distance_m"` // null where the scenario lists its links
	Power    float64           `json:"power_dbm"`
	SNR      units.Decibels    `json:"snr_db"`
	Loss     units.Probability `json:"loss"`
	Delay    float64           `json:"delay_s"`
	Rate     units.BitRate     `json:"rate_bit_s"`
	OneWay   bool              `json:"one_way"`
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
	world := plan.New(s).At(t)
	p := preview{Time: t.Seconds(), Links: []previewLink{}, raised: world.Raised(), listed: s.Links != nil}
	rows := make(reach.Table, len(s.Nodes))
	for i := range rows {
		rows[i] = slices.DeleteFunc(world.Links.AppendFrom(nil, i), func(link reach.Link) bool { return !link.InRange })
	}
	for i, state := range world.States {
		p.Nodes = append(p.Nodes, describeNode(s, i, state, world.Off[i]))
		for _, link := range rows[i] {
			shown := previewLink{
				From: s.Nodes[i].Name, To: s.Nodes[link.To].Name, Power: link.Power.DBm(), SNR: s.Radio.SNR(link.Power),
				Loss: link.Loss, Delay: link.Delay.Seconds(), Rate: link.Rate, OneWay: !reach.Find(rows[link.To], i).InRange,
			}
			if !p.listed {
				shown.Distance = new(state.Place().Distance(world.States[link.To].Place()))
			}
			p.Links = append(p.Links, shown)
		}
	}
	return p
}

func describeNode(s *topo.Scenario, node int, state mobility.State, off bool) previewNode {
	n := previewNode{
		Name: s.Nodes[node].Name, Address: ethernet.Address(node).String(), X: state.Position.X, Y: state.Position.Y, Z: state.Height,
		Speed: state.Speed(), Off: off, Drops: s.Nodes[node].Drops,
	}
	if off {
		n.notes = append(n.notes, "off")
	}
	if s.Links == nil {
		if n.Range = s.RadioOf(node).Range; n.Range != s.Radio.Range {
			n.notes = append(n.notes, fmt.Sprintf("range %.0f m", n.Range))
		}
	}
	if n.Drops > 0 {
		n.notes = append(n.notes, fmt.Sprintf("drops %.4g%%", 100*n.Drops))
	}
	return n
}

func (p preview) show() error {
	inRange, oneWay := map[string][]string{}, 0
	for _, link := range p.Links {
		if link.OneWay {
			link.To, oneWay = ">"+link.To, oneWay+1
		}
		inRange[link.From] = append(inRange[link.From], link.To)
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
		last := inRange[n.Name]
		if len(n.notes) > 0 {
			last = append(last, "("+strings.Join(n.notes, ", ")+")")
		}
		fmt.Fprintf(table, "%s\t%s\t%.2f\t%.2f\t%s%.1f\t%s\n", n.Name, n.Address, n.X, n.Y, ifRaised(fmt.Sprintf("%.2f", n.Z)), n.Speed, strings.Join(last, " "))
	}
	if p.listed {
		fmt.Fprintln(table, "\nFROM\tTO\tDELAY\tLOSS\tRATE")
		for _, link := range p.Links {
			rate := map[bool]string{true: link.Rate.String(), false: "unlimited"}[link.Rate > 0]
			fmt.Fprintf(table, "%s\t%s\t%v\t%.4g%%\t%s\n", link.From, link.To, units.Seconds(link.Delay), 100*link.Loss, rate)
		}
	}
	return table.Flush()
}
