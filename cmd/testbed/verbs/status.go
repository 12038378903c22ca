package verbs

import (
	"fmt"
	"net/netip"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"testbed/internal/lab/control"
	"testbed/topo"
)

func statusCommand() *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use:               "status [LAB]",
		Short:             "Show running labs and their nodes",
		Long:              "Show a lab and its nodes, or every running lab. With --json, one LAB is an object\nand all labs are a list.",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeLab,
		RunE: func(command *cobra.Command, arguments []string) error {
			if len(arguments) == 0 {
				return showAll(command, asJSON)
			}
			lab, err := control.Find(command.Context(), arguments[0])
			if err != nil {
				return err
			}
			status, err := lab.Status(command.Context(), true)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(status)
			}
			printText(describeLab(status))
			return nil
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}

func showAll(command *cobra.Command, asJSON bool) error {
	statuses, err := control.Statuses(command.Context(), true)
	switch {
	case err != nil:
		return err
	case asJSON:
		return printJSON(statuses)
	case len(statuses) == 0:
		printText("No lab is running.\n")
		return nil
	}
	var texts []string
	for _, status := range statuses {
		texts = append(texts, describeLab(status))
	}
	printText(strings.Join(texts, "\n"))
	return nil
}

func describeLab(s control.Status) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s: %s, %s on %s links, process %d\n", s.Name, s.State, s.Protocol, s.Engine, s.PID)
	if s.State != control.Running {
		return text.String()
	}
	fmt.Fprintf(&text, "%.0f s in%s: %d directed links, %d packets sent, %d delivered%s\n",
		s.Elapsed, slowness(s), s.Links, s.Sent, s.Delivered, map[bool]string{true: "; movement is paused"}[s.Paused])
	fmt.Fprintf(&text, "Page:    %s\nMetrics: %s/metrics\nResults: %s\n\n", s.Page, s.URL, s.Out)
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "NODE\tADDRESS\tX\tY\tIN RANGE\tROUTES\tQUEUE\tBATTERY\tROUTER")
	if len(s.Nodes) > 0 && s.Nodes[0].Interfaces != nil {
		fmt.Fprint(table, "\tINTERFACES")
	}
	fmt.Fprintln(table)
	for _, n := range s.Nodes {
		battery, router := "-", "up"
		if n.Battery != nil {
			battery = fmt.Sprintf("%.1f J", *n.Battery)
		}
		switch {
		case n.Off:
			router = "off"
		case !n.RouterUp:
			router = "DEAD"
		case n.Protocol == topo.StaticName && n.RouterPID == 0:
			router = "none"
		}
		fmt.Fprintf(table, "%s\t%s\t%.0f\t%.0f\t%d\t%d\t%d\t%s\t%s%s\n",
			n.Name, bothAddresses(n.Address, n.Address6), n.X, n.Y, len(n.InRange), n.Routes, n.Queue, battery, router, interfacesCell(n))
	}
	_ = table.Flush() // a builder takes everything
	return text.String()
}

func bothAddresses(main, v6 string) string {
	if v6 == "" || v6 == main {
		return main
	}
	return main + " " + v6
}

// interfacesCell gives each with the number of nodes that it reaches.
func interfacesCell(n control.NodeStatus) string {
	if n.Interfaces == nil {
		return ""
	}
	var parts []string
	for _, own := range n.Interfaces {
		parts = append(parts, fmt.Sprintf("%s:%d", own.Name, len(own.InRange)))
	}
	if len(n.Announces) > 0 {
		parts = append(parts, "("+announcing(n.Announces)+")")
	}
	return "\t" + strings.Join(parts, " ")
}

func announcing(prefixes []netip.Prefix) string {
	return "announces " + strings.Trim(fmt.Sprint(prefixes), "[]")
}
